"""Compare each stream's horizontal protection level with the alert limit."""

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.layout.columns import schema
from analyzer.link.timeline import timeline
from analyzer.receiver.model import streams_of_trains
from analyzer.receiver.protection import stream_levels, within_limit

_SHARES = schema(
    train=pl.Int64, connection=pl.Int64, NID_GAMS=pl.Int64, seconds=pl.Int64, within=pl.Int64, share=pl.Float64
)


@once
def judged_levels(d: Dissection, train_key: int, stream: int) -> pl.DataFrame:
    """Return `stream_levels` without the seconds in which the stream's state is unknown or it has no session."""
    levels = stream_levels(d, train_key, stream)
    spans = timeline(d).filter(pl.col("state") != "unknown", stream=stream).sort("since")
    placed = levels.join_asof(
        spans.select(pl.col("since", "until").round(6)),
        left_on="arrival",
        right_on="since",
        allow_exact_matches=False,
        check_sortedness=False,
    )
    return placed.filter(pl.col("arrival") <= pl.col("until")).select(levels.columns)


@once
def shares(d: Dissection) -> pl.DataFrame:
    """Return for each stream its judged `seconds`, how many are `within` the alert limit, and their `share`.

    `connection` counts from 1. If no limit is set the table is empty, and no level is computed.
    """
    rows = []
    for owner in streams_of_trains(d).iter_rows(named=True) if d.settings.alert_limit else ():
        levels = judged_levels(d, owner["train_key"], owner["stream"])
        if seconds := levels.height:
            within = levels.filter(within_limit(d.settings.alert_limit)).height
            share = round(within / seconds, 9)
            rows.append((owner["train"], owner["connection"] + 1, owner["NID_GAMS"], seconds, within, share))
    return pl.DataFrame(rows, schema=_SHARES, orient="row")
