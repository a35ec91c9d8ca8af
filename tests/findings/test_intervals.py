"""The limits are those of ICAO's Table B-108 and its clauses 3.5.14.2.3 and 3.5.14.3.2.3, and of DO-229D Table A-25."""

from tests.findings.test_stale import FAST, L1, L5, MASK, stream
from tests.support import sbas
from tests.support.sessions import ga, resumption, side_by_side, suspension

CODE = "sbas.interval"
DFREIS = sbas.dfreis(3)
VALID_30_S = {1: sbas.dfrei_scale(0)}
OFFERED = {0: sbas.satellite_mask(1), 2: sbas.correction(1)} | VALID_30_S | dict.fromkeys(range(3, 30, 6), DFREIS)


def on_l5(contents, last, **options):
    return L5 + stream(contents, last, band="L5", **options)


def masks(*seconds):
    return {second: sbas.satellite_mask(1, iodm=iodm) for iodm, second in enumerate(seconds)}


def ephemerides(*seconds):
    return VALID_30_S | {second: sbas.ephemeris_1(123, iodg=iodg) for iodg, second in enumerate(seconds)}


test_intervals = side_by_side(
    {
        "DFREIs in time": (on_l5({0: DFREIS, 6: DFREIS}, 11),),
        "a second late": (on_l5({0: DFREIS, 7: DFREIS}, 11), (6, CODE, "DFREIs", "every 6 s", "after 7 s")),
        "always late, which is one finding": (on_l5(dict.fromkeys(range(0, 50, 8), DFREIS), 50), (6, CODE, "6 mess")),
        "never again": (on_l5({0: DFREIS}, 6), (6, CODE, "no other")),
        "a loss may have held it": (L1 + stream({0: FAST}, 5) + stream({12: FAST}, 14, first=7),),
        "so may a bad CRC": (
            L1 + stream({0: FAST}, 5) + ga(6, FAST, good_crc=False) + stream({12: FAST}, 14, first=7),
        ),
        "a loss too early to excuse it": (L1 + stream({0: FAST}, 1) + stream({12: FAST}, 14, first=3), (8, CODE)),
        "an alert took its place": (L1 + stream({0: FAST, 6: sbas.fast(kind=3, iodf=3), 10: FAST}, 11),),
        "across a suspension": (
            L1 + stream({0: FAST}, 3) + suspension(3.5) + resumption(15) + stream({}, 30, first=16),
        ),
        "an old message comes again after the newer one": (
            L1 + stream({0: FAST, 6: FAST}, 6) + ga(6.5, FAST, received=0) + stream({12: FAST}, 14, first=7),
        ),
        "renewed by type 6": (L1 + stream({0: FAST, 6: sbas.integrity()}, 11),),
        "the mask in time": (L1 + stream({0: MASK, 120: MASK}, 125),),
        "the mask late": (L1 + stream({0: MASK, 121: MASK}, 125), (120, CODE, "mask", "120 s", "DO-229D")),
        "the first mask late": (L1 + stream({121: MASK}, 125), (119, CODE, "not yet sent")),
        "type 32 in time": (on_l5(OFFERED | {17: sbas.correction(1)}, 25),),
        "type 32 late": (on_l5(OFFERED | {18: sbas.correction(1)}, 25), (17, CODE, "type 32", "15 s")),
        "type 32 of a satellite that has set": (on_l5(OFFERED | {15: sbas.dfreis(15)}, 25),),
        "type 39 late": (on_l5(ephemerides(2, 18), 25), (17, CODE, "type 39", "15 s")),
        "two IODMs": (on_l5(masks(0, 5), 10),),
        "three IODMs": (on_l5(masks(0, 5, 10), 10), (10, CODE, "3 values of IODM")),
        "the first IODM has timed out": (on_l5(masks(0, 300, 600), 600, step=5),),
        "four IODGs": (on_l5(ephemerides(2, 12, 22, 31), 35), (31, CODE, "4 values of IODG")),
        "the first IODG has timed out": (on_l5(ephemerides(2, 12, 22, 32), 35),),
    },
    codes=CODE,
    l5_layout="A",
)


def test_l5_fields_are_held_to_their_effective_ranges():
    lawful = sbas.correction(214, t_d=5399), sbas.correction(1), sbas.ephemeris_1(158)
    unlawful = sbas.correction(215), sbas.correction(1, t_d=5400), sbas.ephemeris_1(159)
    found = sbas.load_l5(*lawful, *unlawful, l5_layout="A").table("findings").filter(code="field.range")

    assert [text.split(" in ")[0] for text in found["text"]] == ["slot is 215", "t_d is 86400 s", "slot_delta is 40"]
