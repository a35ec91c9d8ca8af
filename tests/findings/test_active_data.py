import pytest

from tests.support import wire
from tests.support.sessions import WEEK_END, asks, at, check, flow, opening, side_by_side, t_gam

CODE = "answer.content"


def active(*ages, second=5, band="L1", **options):
    """A message 63 with a packet for each pair of an SBAS type and its age."""
    packets = (wire.ga_packet(t_gam(second - age), wire.sbas_frame(kind, band=band), **options) for kind, age in ages)
    return opening(service=int(band == "L5")) + asks(second - 0.1, 171) + at(second, 63, (3, 0), *packets)


test_ages = side_by_side(
    {
        "each within its time-out": (active((1, 600), (2, 180), (6, 18), (18, 1200), (25, 360), (17, 100_000)),),
        "an old mask": (active((2, 5), (1, 700)), (5, CODE, "type 1", "700 s old", "600 s")),
        "old fast corrections": (active((2, 300)), (5, CODE, "180 s")),
        "on L5": (active((31, 500), (32, 500), (35, 100), band="L5"), (5, CODE, "type 35", "18 s")),
        "a type with no time-out of its own": (active((63, 3000)), (5, CODE)),
        "ahead": (active((1, -3000)), (5, CODE, "3000 s ahead")),
        "of the last week": (active((1, 300), second=WEEK_END + 10),),
        "on an unknown time scale": (active((1, 3000), q_gat=15),),
    },
    codes=CODE,
)


@pytest.mark.parametrize("clock", [{"timed": False}, {"clock_ahead": 3600}])
def test_the_stream_tells_the_time_where_the_capture_does_not(clock):
    check(active((1, 100)) + flow(0, 4), codes=CODE, **clock)
    check(active((1, 700)) + flow(0, 4), (5, CODE, "700 s old"), codes=CODE, **clock)
