from tests.support import sbas
from tests.support.sessions import flow, ga, opening, resumption, side_by_side, suspension

STALE = "sbas.stale"
FAST, MASK = sbas.fast(), sbas.prn_mask(1)


def stream(contents, last, *, step=1, first=0, **options):
    """These contents by second, and null messages between them."""
    seconds = sorted({*range(first, last + 1, step), *contents})
    return [event for second in seconds for event in ga(second, contents.get(second, sbas.NULL), **options)]


L1, L5 = opening(), opening(service=1)
# A degradation indicator of 11, and an I_valid of 30 s.
UNDER_TYPE_6 = {0: MASK, 1: (7, (8, 0), (4, 11)), 2: FAST} | dict.fromkeys(range(10, 60, 10), sbas.integrity())
OFFERED = {0: sbas.satellite_mask(1), 1: sbas.dfrei_scale(0), 2: sbas.correction(1)}
OFFERED |= dict.fromkeys(range(10, 60, 10), sbas.dfreis(3))

test_time_outs = side_by_side(
    {
        "UDREIs in time": (L1 + stream({0: FAST, 18: FAST}, 30),),
        "UDREIs late": (L1 + stream({0: FAST, 25: FAST}, 30), (19, STALE, "type 2", "18 s", "after 25 s")),
        "never again, which is one finding": (L1 + stream({0: FAST}, 60), (19, STALE, "no other")),
        "twice": (L1 + stream({0: FAST, 20: FAST}, 40), (19, STALE), (39, STALE)),
        "never sent": (L1 + stream({}, 30),),
        "renewed by type 6": (L1 + stream({0: FAST, 15: sbas.integrity()}, 30),),
        "renewed by type 24": (L1 + stream({0: FAST, 15: sbas.mixed()}, 30),),
        "not by another block": (L1 + stream({0: FAST, 15: sbas.fast(kind=3)}, 30), (19, STALE, "type 2")),
        "not by a bad CRC": (L1 + stream({0: FAST}, 14) + ga(15, FAST, good_crc=False) + flow(16, 30), (19, STALE)),
        "not by the other stream": (L1 + stream({0: FAST}, 20) + ga(15.5, FAST, stream=1), (19, STALE)),
        "across a suspension": (L1 + stream({0: FAST}, 3) + suspension(3.5) + resumption(15) + flow(16, 30),),
        "across a timeout": (L1 + stream({0: FAST}, 3) + stream({32: FAST}, 35, first=30),),
        "the mask in time": (L1 + stream({0: MASK, 600: MASK}, 610, step=5),),
        "the mask late": (L1 + stream({0: MASK}, 610, step=5), (605, STALE, "mask", "600 s")),
        "one block of delays": (
            L1 + stream({0: sbas.delays(4, block=1), 300: sbas.delays(4, block=2)}, 610, step=5),
            (605, STALE, "band 4, block 1"),
        ),
        "DFREIs in time": (L5 + stream({0: sbas.dfreis(), 18: sbas.changes([])}, 30, band="L5"),),
        "DFREIs late": (L5 + stream({0: sbas.dfreis()}, 30, band="L5"), (19, STALE, "DFREI")),
        "fast corrections in time under type 6": (L1 + stream(UNDER_TYPE_6 | {28: FAST}, 50),),
        "fast corrections late under type 6": (L1 + stream(UNDER_TYPE_6, 50), (30, STALE, "fast corrections", "27 s")),
        "type 32 in time": (L5 + stream(OFFERED | {47: sbas.correction(1)}, 55, band="L5"),),
        "type 32 late": (L5 + stream(OFFERED | {47: sbas.correction(2)}, 55, band="L5"), (48, STALE, "32", "45 s")),
        "type 32 of a satellite that has set": (L5 + stream(OFFERED | {40: sbas.dfreis(15)}, 55, band="L5"),),
        "type 32 with no type 37": (L5 + stream(OFFERED | {1: sbas.NULL}, 55, band="L5"),),
        "type 32 before its type 37": (
            L5 + stream(OFFERED | {1: sbas.NULL, 3: OFFERED[1]}, 55, band="L5"),
            (48, STALE, "32", "45 s"),
        ),
    },
    codes=STALE,
    l5_layout="A",
)

test_time_outs_in_precision_approach = side_by_side(
    {
        "UDREIs in time": (L1 + stream({0: FAST, 12: FAST}, 24),),
        "UDREIs late": (L1 + stream({0: FAST, 14: FAST}, 24), (13, STALE, "12 s")),
        "fast corrections under type 6": (L1 + stream(UNDER_TYPE_6, 50), (21, STALE, "fast corrections", "18 s")),
        "type 10": (L1 + stream({0: (10,)}, 250, step=5), (245, STALE, "type 10", "240 s")),
        "type 32": (L5 + stream(OFFERED, 55, band="L5"), (33, STALE, "32", "30 s")),
    },
    codes=STALE,
    l5_layout="A",
    operation="pa",
)
