"""Data that a flowing stream once sent, and then did not renew before the receiver's time-out for it."""

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.streams import with_national_values
from analyzer.receiver.state.renewals import SPELL, flow, overdue, still_offered

_SENT = pl.col("sent")


def expiries(d: Dissection) -> pl.DataFrame:
    """Each at the message with which it shows.

    The `item` was last `sent_in` a message, lasts so many `seconds` by a `clause`, and may have been `renewed` later.
    """
    late = overdue(d).with_columns(expiry=_SENT + pl.col("seconds")).drop("sent")
    late = late.filter((pl.col("renewed") > pl.col("seconds")).fill_null(True), pl.col("expiry") < pl.col("end"))
    if late.is_empty():
        return late.with_columns(number=pl.lit(0, pl.Int32))
    own = flow(d).filter(pl.col("signal").is_in(late["signal"].unique().implode())).sort("sent", maintain_order=True)
    beats = own.select(*SPELL, "number", "stream", "packet", expiry=_SENT, after=_SENT.diff().over(SPELL))
    noticed = late.sort("expiry").join_asof(
        beats, on="expiry", by=SPELL, strategy="forward", allow_exact_matches=False, check_sortedness=False
    )
    # After a break in the stream itself everything is old, and stream.timeout has said so.
    flowing = with_national_values(d, noticed.sort("number")).filter(pl.col("after") * 1000 <= pl.col("T_GATIMEOUT"))
    return still_offered(d, flowing).sort("number", "item")
