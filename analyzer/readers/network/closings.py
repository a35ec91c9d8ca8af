"""Find the TCP segments that close or reset a connection."""

import polars as pl

from analyzer.layout.columns import nullable
from analyzer.readers.network.containers.frames import NO_TIME, Frames
from analyzer.readers.network.layers.transport import Payloads
from analyzer.readers.records import CLOSING


def closings_in(segments: Payloads, frames: Frames, first_flow: int) -> pl.DataFrame:
    """Return each FIN and reset, in CLOSING. The TCP flows are numbered from `first_flow`."""
    table = segments.table.filter(pl.col("fin") | pl.col("reset"))
    time = frames.time[table["frame"].to_numpy()]
    return table.select(
        pl.col("flow") + first_flow,
        nullable("time", time, time != NO_TIME),
        origin=pl.col("frame") + 1,
        orderly=~pl.col("reset"),
    ).cast(CLOSING)
