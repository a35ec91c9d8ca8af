"""What the capture could not see."""

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.dissection.headers import DIRECTION, headers
from analyzer.layout.columns import schema

MOST_UNREAD = 0.01  # of what may be airgap traffic; a capture that lacks more cannot back a PASS

BLIND_SPOT = schema(
    after=pl.Int32,  # it lies between these two messages, and is neither; 0 and one past the last are the file's ends
    before=pl.Int32,
    since=pl.Float64,  # the same as `arrival`; both are empty if the capture has no times
    until=pl.Float64,
    messages=pl.Int64,  # the most that it can hold
    # What is known of those messages. Where a column is empty, they may have any value.
    connection=pl.Int32,
    direction=DIRECTION,
    NID_MESSAGE=pl.Int16,
)


@once
def blind_spots(d: Dissection) -> pl.DataFrame:
    """Each place where messages may have passed that the capture does not show whole, in order of `before`."""
    cut = headers(d).filter(d.records.rows["code"] == "frame.lost")
    time = pl.when(pl.col("time").is_not_null()).then("arrival")
    spots = cut.with_columns(
        after=pl.col("number") - 1, before=pl.col("number") + 1, since=time, until=time, messages=1
    )
    return spots.select(BLIND_SPOT.names()).cast(BLIND_SPOT)


def unread_share(d: Dissection) -> float:
    """The share of what may be airgap traffic that is unread or cut."""
    return blind_spots(d).height / max(len(d), 1)
