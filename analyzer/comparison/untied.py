"""Fields that no issue of data ties to their data set. Two honest receivers may pair different values with one set."""

import polars as pl

from analyzer.dissection.core import Dissection, carried, of_message, record_types_in
from analyzer.dissection.headers import headers
from analyzer.gnss.assembly import RECIPES, senders
from analyzer.gnss.epochs import gps_seconds

# By kind: each such field, and the most seconds from one broadcast of it to the next.
UNTIED = {
    "lnav": {"M_LNAVALERT": 6},
    "cnav": {"M_CNAVALERT": 12} | dict.fromkeys(("M_CNAVTGD", "M_CNAVISCL1CA", "M_CNAVISCL5Q5"), 288),
    "inav": dict.fromkeys(("M_GALBGDE1E5B", "M_GALE5BDVS", "M_GALE1BDVS", "M_GALE5BHS", "M_GALE1BHS"), 30),
    "fnav": dict.fromkeys(("M_GALE5ADVS", "M_GALE5AHS"), 50),  # they share a page with IODnav, but do not wait for it
}
_KEPT_SECONDS = 900  # for how long a receiver may keep such a value, to pair it with a new issue
_SLACK_SECONDS = 2


def never_broadcast(reference: Dissection, kind: str, name: str, sets: pl.DataFrame) -> pl.Series:
    """For each set, whether the reference's frames prove that its satellite did not send this value of the field.

    They must hold every broadcast of the field from before the issue began, at `sent theirs`, until the set was `sent`.
    """
    protocol = RECIPES[kind].protocol
    unproven = pl.repeat(False, sets.height, eager=True)
    if sets.is_empty() or protocol not in record_types_in(reference):
        return unproven
    frames = of_message(headers(reference), carried(reference, protocol).table("frames", raw=True), "damaged")
    frames = senders(reference, frames.filter(~pl.col("damaged")).drop_nulls(name))
    frames = frames.select(
        "sender", value=pl.col(name).cast(pl.Int64), time=gps_seconds(reference).gather(frames["number"] - 1)
    )
    is_gap = pl.col("time").diff().fill_null(0) > UNTIED[kind][name] + _SLACK_SECONDS
    runs = (
        frames.drop_nulls()
        .sort("sender", "time")
        .group_by("sender", is_gap.cum_sum().alias("run"))
        .agg(begins=pl.col("time").min(), ends=pl.col("time").max())
    )
    asked = sets.select("sent", "sent theirs", sender=pl.col("satellite").cast(pl.String), value=name).with_row_index()
    proven = (
        asked.drop_nulls()
        .join(frames, on=["sender", "value"], how="anti")
        .join(runs, on="sender")
        .filter(
            pl.col("begins") <= pl.min_horizontal("sent", "sent theirs") - _KEPT_SECONDS,
            pl.col("ends") >= pl.max_horizontal("sent", "sent theirs"),
        )
    )
    return asked["index"].is_in(proven["index"].implode())
