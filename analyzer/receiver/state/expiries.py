"""Find the data that a running stream sent, and then did not renew before the receiver's time-out for it."""

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.streams import with_national_values
from analyzer.receiver.state.renewals import SPELL, flow, overdue, still_offered

_SENT = pl.col("sent")


def expiries(d: Dissection) -> pl.DataFrame:
    """Return a row for each expiry, with the `number` of the first message sent after it.

    The other columns are those of `renewals.overdue`: the `item` was last sent in message `sent_in`, is valid for
    `seconds` by `clause`, and was `renewed` that many seconds later, or never if that is null.
    """
    late = overdue(d).with_columns(expiry=_SENT + pl.col("seconds")).drop("sent")
    late = late.filter((pl.col("renewed") > pl.col("seconds")).fill_null(True), pl.col("expiry") < pl.col("end"))
    if late.is_empty():
        return late.with_columns(number=pl.lit(0, pl.Int32))
    own = flow(d).filter(pl.col("signal").is_in(late["signal"].unique().implode())).sort("sent", maintain_order=True)
    packets = own.select(*SPELL, "number", "stream", "packet", expiry=_SENT, after=_SENT.diff().over(SPELL))
    noticed = late.sort("expiry").join_asof(
        packets, on="expiry", by=SPELL, strategy="forward", allow_exact_matches=False, check_sortedness=False
    )
    # After the whole stream has timed out everything is old, and stream.timeout already reports that.
    flowing = with_national_values(d, noticed.sort("number")).filter(pl.col("after") * 1000 <= pl.col("T_GATIMEOUT"))
    return still_offered(d, flowing).sort("number", "item")
