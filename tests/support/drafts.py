"""A later draft of the ICD, a session in it whose bits are written out by hand, and random drafts."""

import json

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


WIDTHS = {
    **{
        "NID_GAMS": (1, 8),
        "NID_GAC": (8, 15),
        "NID_GAP": (6, 12),
        "NID_GAS": (1, 9),
        "Q_GAMT": (2, 9),
        "Q_GAT": (2, 9),
    },
    **{"T_GAM": (30, 40), "T_NVGAMBUR": (10, 33), "M_GAERR": (2, 20), "M_GAVER": (9, 24), "N_ITER": (3, 9)},
    **{"NID_GSV": (7, 16), "N_LASTND": (3, 9), "Q_GNSSNDT": (2, 15), "M_LNAVTGD": (8, 14), "M_CNAVSIGHEALTH": (3, 4)},
}
KINDS, PACKETS = [*range(60, 68), 146, *range(170, 177)], [210, 212, 215, 216, 217, 218, 0, 50, 51, 52]


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(each)}" for key, each in value.items()) + " }"
    return f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else json.dumps(value)


def random_draft(rng):
    variables = {name: {"bits": rng.randint(*WIDTHS[name])} for name in rng.sample(sorted(WIDTHS), 8)}
    variables[rng.choice(["T_NVGAMAXTTA", "T_NVGAMAXSYSTTA"])] = {"scale": rng.choice([2, 10, 100])}
    variables.setdefault("T_GAM", {"scale": 10})

    def variable(**keys):
        name = f"X_{len(variables)}"
        variables[name] = keys or {"bits": rng.randint(1, 30), "signed": rng.random() < 0.5, "unit": "m"}
        if not keys:
            variables[name] |= {"scale": rng.choice([1, 5, 0.1, 2**-20]), "offset": rng.choice([0, -7, 0.5])}
        return name

    def body(depth=0):
        items = [variable() for _ in range(rng.randint(1, 2))]
        if depth < 2 and rng.random() < 0.6:
            chooser = variable(bits=2, reserved=[[3, 3]])
            items += [chooser, {"when": chooser, "is": [1], "fields": body(depth + 1), "else": [variable()]}]
        if depth < 2 and rng.random() < 0.6:
            count = rng.choice([2, variable(bits=3)])
            items.append({"repeat": count, "table": f"t_{len(variables)}", "fields": body(depth + 1)})
        return items

    packets = {key: {"append": [variable()]} for key in rng.sample(PACKETS, 4)}
    packets[rng.choice(PACKETS[:6])] = {"number": 77}
    packets |= {230: {"sender": "trackside", "in": [62, 60], "fields": body()}}
    packets |= {100: {"sender": "train", "in": [146, 174], "fields": body()}}
    messages = {kind: {"append": body(2)} for kind in rng.sample(KINDS, 4)}
    for kind, number in zip(rng.sample(KINDS[:8], 3), (70, 71, 72), strict=True):
        messages.setdefault(kind, {})["number"] = number
    messages |= {rng.choice(KINDS[8:]): {"number": 200}, 90: {"fields": body()}, 190: {"fields": body()}}
    return {"version": 1, "variables": variables, "packets": packets, "messages": messages}


def as_toml(draft):
    return "\n".join(f"{key} = {toml(value)}" for key, value in draft.items())
