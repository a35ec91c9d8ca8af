"""L5's terms and the levels, worked out from the formulas of ICAO's DFMC proposal."""

from math import cos, exp, hypot, radians, sin, sqrt

from tests.support import sbas
from tests.support.receiver import COVARIANCE, by_covariance, says, sky, stream, worked_out
from tests.support.sessions import opening

SIGMAS = {2: 0.375, 3: 0.5, 4: 0.625}  # by DFREI, with scale indicators of 0
UNCHANGED, NEW_VALUE, ONE_UP, WITHDRAWN = range(4)


def type_37(*, linear=0):
    """I_valid is 36 s, C_er 2 and C_covariance 0.5. I_corr, C_corr, R_corr: GPS 30, 0.2, 4; Galileo 36, 0.5, 10."""
    gps, galileo = ((5, 0), (8, 20), (8, 20)), ((5, 1), (8, 50), (8, 50))
    return 37, (6, 1), (6, 0), (6, 4), (7, 5), *gps, (21, 0), *galileo, (63, 0), (60, 0), (3, 0), (1, linear)


def type_32(slot=1, *, iodn=77, layout="A", t_d=0):
    """With DFREI 2. δR_corr is 0.5 in layout A, and 0.2 in the others."""
    slot, multiplier = ((9, slot), (3, 3)) if layout == "A" else ((8, slot), (4, 3))
    return 32, slot, (10, iodn), (78, 0), (13, t_d), COVARIANCE, (4, 2), multiplier


def l5(contents, last=30, satellites=None, **options):
    return opening(service=1) + (satellites or sky()) + stream(contents, last, band="L5", **options)


def change(dfreci, *new_values):
    return sbas.changes([dfreci], new_values)


def sigma(dfc, elevation):
    troposphere = 0.12 * 1.001 / sqrt(0.002001 + sin(radians(elevation)) ** 2)
    return hypot(dfc, 40 / (261 + elevation**2) + 0.018, troposphere, 0.4, 0.34 + 0.4 * exp(-elevation / 14))


READY = {0: sbas.satellite_mask(1, 75), 1: type_37(), 11: type_32()}
RENEWED = {second: sbas.dfreis(2, 2) for second in range(20, 70, 10)}
EPS = 10 * 4 * 0.5 / 1000  # at second 20
DFC = hypot(0.375 * by_covariance(), EPS)

test_layout_a = worked_out(
    {
        "the root-sum-square, as it ages": (
            l5(READY | RENEWED | {12: type_32(75)}, 70, sky() + sky(kind="fnav")),
            {
                20: {"delta_dfre": by_covariance(), "sigma_dfc": DFC, "sigma": sigma(DFC, 90)},
                39: {"eps_corr": 29 * 0.002},
                40: {"eps_corr": 0.2 + 30 * 0.002},
                41: {"eps_corr": 0.2 + 31 * 0.004},
                47: {"eps_er": 0},
                48: {"eps_er": 2},
                65: {},
                66: says("correction has timed out"),
                (41, "E01"): {"eps_corr": 30 * 0.005},
                (48, "E01"): {"eps_corr": 0.5 + 37 * 0.01},
            },
        ),
        "the linear equation, with an old DFREI": (
            l5({0: READY[0], 1: type_37(linear=1), 7: type_32()}),
            {
                19: {"eps_er": 0},
                20: {"sigma_dfc": (0.375 + 14 * 0.002 + 2) * by_covariance()},
                25: {},
                26: says("DFREI has timed out"),
            },
        ),
        "DFRECIs": (
            l5(
                READY
                | {13: change(ONE_UP), 15: change(ONE_UP), 17: change(UNCHANGED), 19: change(NEW_VALUE, 4)}
                | {21: change(UNCHANGED), 23: sbas.dfreis(14), 25: change(ONE_UP), 26: type_32(), 28: change(WITHDRAWN)}
            ),
            {
                second: {"sigma_dfre": SIGMAS[dfrei]}
                for second, dfrei in {14: 3, 16: 3, 18: 2, 20: 4, 22: 4, 27: 2}.items()
            }
            | {24: {"sigma_dfre": 10}, 26: says("do not use"), 29: says("do not use")},
        ),
        "a DFRECI renews, and does not revive": (
            l5(READY | {29: change(UNCHANGED), 48: change(UNCHANGED), 50: sbas.dfreis(3)}, 52),
            {47: {"dfrei": 2}, 49: says("DFREI has timed out"), 51: {"dfrei": 3}},
        ),
        "nor after four lost": (
            l5(READY | {18: change(UNCHANGED), 20: change(NEW_VALUE, 3)}, lost=range(13, 17)),
            {19: says("no DFREI"), 21: {"dfrei": 3}},
        ),
        "in the wrong order, and twice": (
            l5({1: type_32(), 2: sbas.dfreis(4), 4: READY[0], 5: READY[0], 7: type_37(), 8: type_37()}),
            {4: says("mask has not come"), 7: says("type 37 has not come"), 8: {"dfrei": 4}, 9: {"dfrei": 4}},
        ),
        "type 37 times out": (
            l5(READY | {300: READY[0], 595: type_32()}, 605),
            {601: {}, 602: says("type 37 has timed out")},
        ),
        "only the IODC names a set": (
            l5(READY | {11: type_32(iodn=44), 13: type_32(iodn=812), 15: type_32(iodn=813)}, 20, sky(issue=812)),
            {12: says("another issue"), 14: {"iod": 812}, 16: says("another issue")},
        ),
        "a t_D beyond the day": (l5(READY | {10: sbas.dfreis(2), 11: type_32(t_d=5400)}), {12: says("no correction")}),
    },
    l5_layout="A",
)


def named_by_either(layout):
    contents = {11: type_32(iodn=44, layout=layout), 13: type_32(iodn=812, layout=layout)}
    contents[15] = type_32(75, iodn=44, layout=layout)
    script = l5(READY | {1: type_37(linear=1)} | contents, 22, sky(issue=812) + sky(kind="fnav", issue=812))
    no_selector = hypot(0.375 * by_covariance(), 8 * 0.004 * 0.2)
    return {layout: (script, {12: {"iod": 44}, 20: {"sigma_dfc": no_selector}, (20, "E01"): says("another issue")})}


test_layout_b = worked_out(named_by_either("B"), l5_layout="B")
test_layout_c = worked_out(named_by_either("C"), l5_layout="C")

# One overhead, and four at 30° to the north, east, south and west. Their covariance is 0, so δDFRE is 0.5 / 32.
AROUND = ((1, 0, 90), (2, 0, 30), (3, 90, 30), (4, 180, 30), (5, 270, 30))
LOW, HIGH = sigma(0.375 / 64, 30), sigma(0.375 / 64, 90)
EAST = LOW / sqrt(2) / cos(radians(30))
UP = sqrt(HIGH**2 + LOW**2 / 4) / (1 - sin(radians(30)))


def constellation(around, galileo=()):
    slots = [prn for prn, *_ in around] + [74 + prn for prn, *_ in galileo]
    corrections = {10 + i: (32, (9, slot), (10, 77), (190, 0), (4, 2)) for i, slot in enumerate(slots)}
    satellites = [sky(*where) for where in around] + [sky(*where, kind="fnav") for where in galileo]
    contents = {0: sbas.satellite_mask(*slots), 1: (37, (18, 0), (7, 5))} | corrections
    return l5(contents, 22, [event for events in satellites for event in events])


LEVELS = {"hpl": 6 * EAST, "vpl": 5.33 * UP}
test_levels = worked_out(
    {
        "five": (constellation(AROUND), {20: LEVELS | {"count": 5, "satellites": "G01 G02 G03 G04 G05"}}),
        "one of Galileo only gives its own clock": (constellation(AROUND, [(1, 45, 60)]), {20: LEVELS | {"count": 6}}),
        "one below the mask": (constellation([*AROUND, (6, 45, 4.9)]), {20: LEVELS | {"count": 5}}),
        "three": (constellation(AROUND[:3]), {20: {"hpl": None, "reason": "Only 3"}}),
        "three and one": (constellation(AROUND[:3], [(1, 200, 40)]), {20: {"hpl": None, "reason": "Only 4"}}),
        "four in a cone": (constellation(AROUND[1:]), {20: {"vpl": None, "reason": "Only 4"}}),
    },
    table="protection",
    l5_layout="A",
    operation="pa",
)
test_the_level_outside_precision_approach = worked_out(
    {"five": (constellation(AROUND), {20: {"hpl": 6.18 * EAST}})}, table="protection", l5_layout="A"
)
