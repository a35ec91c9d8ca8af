from tests.support import sbas
from tests.support.sessions import flow, ga, opening, resumption, side_by_side, suspension

STALE = "sbas.stale"
FAST, MASK = sbas.fast(), sbas.prn_mask(1)


def stream(contents, last, *, step=1, first=0, **options):
    """These contents by second, and null messages between them."""
    seconds = sorted({*range(first, last + 1, step), *contents})
    return [event for second in seconds for event in ga(second, contents.get(second, sbas.NULL), **options)]


L1, L5 = opening(), opening(service=1)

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
    },
    codes=STALE,
)
