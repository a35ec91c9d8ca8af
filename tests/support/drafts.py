"""A later draft of the ICD, and a session in it whose bits are written out by hand."""

from tests.support import wire
from tests.support.sessions import at, closing, connection, t_gam

DRAFT = """version = 1
name = "Week 7"

[fixed]
T_GAMRTIMEOUT = 3000

[variables.NID_GAMS]
bits = 8

[variables.T_NVGAMAXTTA]
bits = 8
scale = 100

[variables.T_HOLD]
label = "Hold time"
bits = 8
scale = 0.5
unit = "s"
names = { 255 = "For ever" }

[variables.Q_FIX]
bits = 1
names = { 0 = "No fix", 1 = "Fix" }

[variables.M_BIAS]
bits = 9
signed = true
scale = 0.25
unit = "m"
valid = [-50, 50]

[variables.M_TAG]
bits = 16
bit_string = true

[packets.210]
number = 200
append = ["T_HOLD"]

[packets.230]
name = "Monitor"
sender = "trackside"
in = [62]
table = "monitor"
fields = ["Q_FIX", "M_TAG", { when = "Q_FIX", is = [1], fields = [
    { repeat = "N_ITER", table = "biases", fields = ["NID_GSV", "M_BIAS"] },
] }]

[messages.62]
number = 72

[messages.80]
number = 62
name = "Heartbeat"
fields = ["T_HOLD"]
"""


def saved(folder, text=DRAFT):
    (path := folder / "draft.toml").write_text(text, encoding="utf-8")
    return str(path)


def monitor(*biases):
    """Packet 230, with G05 and the satellites after it. A bias is in steps of 0.25 m."""
    items = [part for place, bias in enumerate(biases) for part in ((8, 4 + place), (9, bias % 512))]
    return wire.track_packet(230, (1, 1), (16, 0xBEEF), (5, len(biases)), *items)


def opening():
    """T_NVGAMAXTTA is 90 steps of 100 ms, so T_GATIMEOUT is 3 s."""
    offer = wire.train_packet(51, (16, 0x0100), (5, 1), (5, 0), (5, 1), (16, 0x0100))
    values = wire.track_packet(200, (8, 90), (16, 5200), (16, 1000), (8, 61))
    asking = at(-1, 174, (8, 0), wire.position(), offer)
    return connection(-2) + asking + at(-0.8, 61, (8, 0), (6, 1), (5, 0), (8, 136), (16, 0x0100), values)


def ga(second, *packets):
    frame = wire.sbas_frame(63, second=t_gam(second) // 1000)
    return at(second, 72, (8, 0), wire.ga_packet(t_gam(second), frame), *packets)


def session(seconds=range(6), biases=(-49, 6)):
    flow = [event for second in seconds for event in ga(second, *[monitor(*biases)] * (second == 1))]
    return opening() + flow + at(0.5, 62, (8, 255)) + closing(max(seconds) + 0.5)
