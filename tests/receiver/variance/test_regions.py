"""δUDRE by type 27. The indicators 0 to 6 stand for 1, 1.1, 1.25, 1.5, 2, 3 and 4, and 15 for 100."""

from tests.support import sbas, wire
from tests.support.receiver import fast, sky, stream, worked_out
from tests.support.sessions import opening

TRIANGLE, SQUARE = 0, 1


def service(*regions, inside=4, outside=15, priority=0):
    corners = (wire.bits(*zip((8, 9, 8, 9, 1), region, strict=True)) for region in regions)
    return (3, len(regions)), (2, priority), (4, inside), (4, outside), *corners


def one_after_another(place, *issues):
    """An issue of data is its δUDRE, and then its messages."""
    contents, expected = {0: sbas.prn_mask(1)}, {}
    for iods, (delta, *messages) in enumerate(issues):
        first = 1 + 6 * iods
        contents[first] = fast()
        for index, message in enumerate(messages):
            contents[first + 1 + index] = (27, (3, iods % 8), (3, len(messages) - 1), (3, index), *message)
        expected[first + 5] = {"delta_udre": delta}
    return opening() + sky(place=place) + stream(contents, max(expected) + 1), expected


HOME, FIJI = (52, 11), (-17, -179)
EUROPE, AFRICA = (20, -40, 70, 40, SQUARE), (-30, -20, 20, 50, SQUARE)

test_in_europe = worked_out(
    {
        "shapes": one_after_another(
            HOME,
            (1,),
            (2, service(EUROPE)),
            (100, service(AFRICA)),
            (2, service(AFRICA, (70, 40, 20, -40, SQUARE))),
            (1.5, service(outside=3)),
            (2, service((52, 11, 60, 20, SQUARE))),  # on its corner
            (2, service((50, 0, 60, 20, TRIANGLE))),  # whose third corner is 50° N, 20° E
            (100, service((60, 20, 50, 0, TRIANGLE))),  # the other half
            (2, service((40, -180, 60, 180, SQUARE))),
            (2, service((40, 0, 60, 180, SQUARE))),
            (100, service((40, -180, 60, 0, SQUARE))),
            (2, service((40, 180, 60, 0, SQUARE))),
        ),
        "several messages": one_after_another(
            HOME,
            (4, service(EUROPE, inside=6, priority=2), service(EUROPE, priority=1)),
            (4, service(EUROPE, priority=1), service(EUROPE, inside=6, priority=2)),
            (2, service(EUROPE, inside=5), service(EUROPE), service(EUROPE, inside=6)),
            (3, service(AFRICA, priority=3, outside=0), service(EUROPE, inside=5, outside=0)),
            (100, service(AFRICA)),  # the second message of the issue before no longer counts
        ),
    }
)

test_at_the_date_line = worked_out(
    {
        "either way round": one_after_another(
            FIJI,
            (2, service((-30, 170, -10, -170, SQUARE))),
            (2, service((-10, -170, -30, 170, SQUARE))),
            (100, service((-30, 160, -10, 180, SQUARE))),
            (2, service((-30, -180, -10, -170, SQUARE))),
            (2, service((-20, 170, 0, -170, TRIANGLE))),
            (100, service((0, -170, -20, 170, TRIANGLE))),
        )
    },
    place=FIJI,
)
