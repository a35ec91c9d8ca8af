"""sbas.stale: data that a flowing stream once sent, and then failed to renew in time.

The time-outs are the longer ones of ICAO Annex 10, for use outside precision approach. A single satellite's
corrections lapse lawfully as it sets, so those are judged in the on-board's view, not here.
"""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.findings.codes import figure, found
from analyzer.findings.runs import folded, lasting
from analyzer.gnss.sbas import l1
from analyzer.gnss.sbas.batches import Types, is_of, sbas_packets
from analyzer.gnss.sbas.layouts import of_types
from analyzer.link.packets import stream_packets
from analyzer.protocols.sbas.frame import INTEGRITY_SECONDS

# What is renewed, by which types, and its time-out in seconds.
_BY_TYPE: dict[str, tuple[Types, int]] = {
    "the satellite mask": ({"L1": [1], "L5": [31]}, 600),
    "type 7": ({"L1": [7]}, 360),
    "type 10": ({"L1": [10]}, 360),
    "the long-term corrections": ({"L1": [24, 25]}, 360),
    "the DFREIs": ({"L5": [0, 34, 35]}, INTEGRITY_SECONDS),
    "type 32": ({"L5": [32]}, 612),
    "type 37": ({"L5": [37]}, 600),
}
_GRID_MASK_SECONDS, _DELAY_SECONDS = 1200, 600
_SLACK_SECONDS = 0.5  # for the jitter of arrival


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    packets = sbas_packets(d).select("number", "packet", "signal", "sound", "streamed", "band", "sbas_type")
    flow = (
        stream_packets(d)
        .select("number", "pause", "arrival", "T_GATIMEOUT")
        .filter(pl.col("number").diff().ne_missing(0))
    )
    packets = packets.filter("sound", "streamed").join(flow, on="number", maintain_order="left")
    lapses = pl.concat(_lapses(*item) for item in _renewals(d, packets)).sort("expiry")
    if lapses.height:
        packets = packets.filter(pl.col("signal").is_in(lapses["signal"].unique().implode()))
        flowing = pl.col("arrival").diff().over("signal", "pause") <= pl.col("T_GATIMEOUT") / 1000
        later = packets.select("number", "signal", "pause", "arrival", flowing=flowing).sort("arrival")
        noticed = lapses.join_asof(
            later,
            left_on="expiry",
            right_on="arrival",
            by=["signal", "pause"],
            strategy="forward",
            check_sortedness=False,
        )
        # After a break in the stream itself everything is old, and stream.timeout has said so.
        yield found(
            folded(d, noticed.filter("flowing").sort("number", "item"), "signal", "item"),
            "sbas.stale",
            "Message {} last sent {}, with a time-out of {} s (ICAO Annex 10, appendix B, 3.5.8); {}.{}",
            *("sent_in", "item", "seconds"),
            pl.coalesce(pl.format("the next comes after {} s", figure("renewed", 0)), pl.lit("no other follows")),
            lasting(),
        )


def _renewals(d: Dissection, packets: pl.DataFrame) -> Iterator[tuple[pl.DataFrame, pl.Expr, int]]:
    """The packets that renew something, with the `part` of it; its name; and its time-out."""
    for name, (types, seconds) in _BY_TYPE.items():
        yield packets.filter(is_of(types)).with_columns(part=0), pl.lit(name), seconds
    blocks = l1.fast_issues(d).select("packet", "signal", part="fast_block")
    all_blocks = packets.filter(is_of({"L1": [6]})).join(blocks.select("signal", "part").unique(), on="signal")
    udreis = pl.concat([packets.join(blocks.drop("signal"), on="packet"), all_blocks])
    yield udreis, pl.format("the UDREIs of type {}", pl.col("part") + 2), INTEGRITY_SECONDS
    grid = of_types(d, {"L1": [18, 26]}, "grid_band", "grid_block")
    masks = grid.beside(grid.decoded.table("grid_masks", columns=["grid_band"]), "packet").select(
        "packet", part="grid_band"
    )
    yield packets.join(masks, on="packet"), pl.format("the mask of grid band {}", "part"), _GRID_MASK_SECONDS
    delays = grid.beside(grid.decoded.table("sbas", columns=["grid_band", "grid_block"]), "packet")
    delays = delays.select("packet", part=pl.col("grid_band").cast(pl.Int16) * 16 + pl.col("grid_block")).drop_nulls()
    block = pl.format("the delays of grid band {}, block {}", pl.col("part") // 16, pl.col("part") % 16)
    yield packets.join(delays, on="packet"), block, _DELAY_SECONDS


def _lapses(renewals: pl.DataFrame, name: pl.Expr, seconds: int) -> pl.DataFrame:
    keys = ("signal", "pause", "part")
    renewals = renewals.select(*keys, "number", "arrival").with_columns(
        renewed=-pl.col("arrival").diff(-1).over(keys, order_by="number")
    )
    lapses = renewals.filter((pl.col("renewed") > seconds + _SLACK_SECONDS).fill_null(True))
    expiry = pl.col("arrival") + seconds + _SLACK_SECONDS
    return lapses.select(
        "signal", "pause", "renewed", sent_in="number", expiry=expiry, item=name, seconds=pl.lit(seconds)
    )
