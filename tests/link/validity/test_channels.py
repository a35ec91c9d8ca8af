import pytest

from tests.support import files, wire
from tests.support import sessions as s

CHANNEL = "stream.channel"
EGNOS, BDSBAS = 1, 5
EAST, WEST = (13_000, 9_000), (15_000, -6_000)  # x and y of two geostationary places, in steps of 2600 m


def almanacs_47(*entries):
    """Each entry is a PRN, its provider, and whether it is marked as the sender's."""
    fields = (
        wire.bits((6, prn - 119), (5, provider), (1, marked)).ljust(106, "0") for prn, provider, marked in entries
    )
    return (47, *fields)


def almanacs_17(*entries):
    """Each entry is a PRN, its provider, and its place."""
    fields = (
        wire.bits((2, 0), (8, prn), (4, of), (4, 0), (15, x), (15, y)).ljust(67, "0") for prn, of, (x, y) in entries
    )
    return (17, *fields)


def position_9(place):
    return (9, (8, 0), (13, 0), (4, 0), *((30, steps * 32_500) for steps in place))  # in steps of 0.08 m


def carrying(band, *contents, **grant):
    """Message 61 names EGNOS and PRN 136. These contents come from second 3 on, among null messages."""
    named = [event for second, content in enumerate(contents, 3) for event in s.ga(second, content, band=band)]
    nulls = s.flow(0, 2, band=band) + s.flow(3 + len(contents), 9, band=band)
    return s.opening(service=int(band == "L5"), **grant) + nulls + named


test_the_sender = s.side_by_side(
    {
        "type 47 marks the granted one": (carrying("L5", almanacs_47((123, EGNOS, 0), (136, EGNOS, 1))),),
        "type 47 marks another": (
            carrying("L5", almanacs_47((123, EGNOS, 1), (136, EGNOS, 0))),
            (0, CHANNEL, "PRN 136", "PRN 123", "10 messages"),
        ),
        "type 47 marks all": (
            carrying("L5", almanacs_47((121, EGNOS, 1), (136, EGNOS, 1)), almanacs_47((123, EGNOS, 1))),
        ),
        "type 47 names another provider": (carrying("L5", almanacs_47((136, BDSBAS, 1))), (0, CHANNEL, "BDSBAS")),
        "the channel is unknown": (carrying("L5", almanacs_47((123, EGNOS, 1)), channel=255),),
        "the satellite changes": (
            carrying("L5", almanacs_47((136, EGNOS, 1)), (63,), almanacs_47((123, EGNOS, 1))),
            (5, CHANNEL, "5 messages"),
        ),
        "with a message 61": (
            carrying("L5", almanacs_47((136, EGNOS, 1)), (63,), almanacs_47((123, EGNOS, 1)))
            + s.at(4.5, wire.allocated, service=1, channel=123),
        ),
        "type 9 is at the granted place": (
            carrying("L1", position_9(EAST), almanacs_17((123, EGNOS, WEST), (136, EGNOS, EAST))),
        ),
        "type 9 is at another's": (
            carrying("L1", position_9(WEST), almanacs_17((123, EGNOS, WEST), (136, EGNOS, EAST))),
            (0, CHANNEL, "PRN 123"),
        ),
        "two share the place": (carrying("L1", position_9(EAST), almanacs_17((123, EGNOS, EAST), (136, EGNOS, EAST))),),
        "type 17 alone lists others": (carrying("L1", almanacs_17((123, EGNOS, WEST))),),
        "type 17 names another provider": (carrying("L1", almanacs_17((136, BDSBAS, EAST))), (0, CHANNEL, "BDSBAS")),
        "one message of the other band": (
            s.opening() + s.flow(0, 4) + s.ga(5, band="L5") + s.flow(6, 9),
            (5, CHANNEL, "L5"),
        ),
    },
    codes=CHANNEL,
)


def test_do_not_use_is_seen_in_content_of_the_wrong_band():
    capture = s.play(s.opening(service=1) + s.flow(0, 5, content=(0,)))
    assert files.finding(capture, "sbas.do_not_use")["count"] == 6
    assert "usable" not in capture.table("timeline")["state"]


@pytest.mark.parametrize(
    ("log", "provider", "service", "prn"),
    [("bdsbas_130_l5_20250215_17h", 5, 1, 130), ("gagan_128_l1_20231104_02h", 3, 0, 128)],
)
def test_a_real_broadcast_fits_its_own_channel_and_no_other(reference, log, provider, service, prn):
    """BDSBAS marks the almanacs of PRN 143 and 144 as its own too."""
    lines = (reference / "data" / "sbas" / f"{log}.ems").read_text().splitlines()[:400]
    frames = [f"{int(line.split()[-1][:64], 16):0256b}"[:250] for line in lines]
    flow = [event for t, frame in enumerate(frames) for event in s.at(t, wire.ga_message, s.t_gam(t), frame)]

    def granted(channel):
        fields = wire.bits((3, 0), (6, provider), (5, service), (8, channel), (16, 0x0100))
        return s.connection(-2) + s.at(-1, 61, fields, wire.national_values()) + flow

    right, wrong = s.raised(granted(prn), granted(prn + 4), codes=CHANNEL)
    assert right == []
    assert [f"PRN {prn}" in text for *_, text in wrong] == [True]
