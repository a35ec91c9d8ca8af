"""Which outages struck all trains at once, so that each can be told and drawn once."""

import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers
from analyzer.link.availability import outages, streams

_SAME_SECONDS = 2  # trains are sent the same message at slightly different times

_SINCE, _UNTIL = pl.col("since"), pl.col("until")


@once
def outage_events(d: Dissection) -> pl.DataFrame:
    """Return the outages with their `event`, and whether it `is_common`.

    Outages share an event if they have one cause, begin and end together, and strike every train that had a stream
    then, of which there are at least two. Any other outage is an event by itself.
    """
    owners = of_message(headers(d), streams(d).select("stream", "number", "since", "until"), "train_key")
    trains = owners.drop_nulls("since").group_by("train_key").agg(_SINCE.min(), _UNTIL.max())
    table = outages(d).select("stream", "number", "cause", "reason", "since", "until", "seconds").with_row_index("row")
    table = table.join(owners.select("stream", "train_key"), on="stream", how="left").with_columns(event="cause")
    for edge in (_SINCE, _UNTIL):
        begins = pl.col("event").ne_missing(pl.col("event").shift()) | (edge.diff() > _SAME_SECONDS)
        table = table.sort("event", edge).with_columns(event=begins.cum_sum())
    middle = table.select(((_SINCE + _UNTIL) / 2).mean().over("event")).to_series()
    running = trains["since"].sort().search_sorted(middle) - trains["until"].sort().search_sorted(middle)
    struck = pl.col("train_key").n_unique().over("event")
    together = [(edge.max() - edge.min()).over("event") <= _SAME_SECONDS for edge in (_SINCE, _UNTIL)]
    table = table.with_columns(is_common=pl.all_horizontal(struck > 1, struck >= running, *together))
    event = pl.when("is_common").then(pl.col("row").min().over("event")).otherwise("row")
    return table.with_columns(event=event).sort("row").drop("row", "train_key")
