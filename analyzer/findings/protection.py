"""protection.limit: seconds in which the horizontal protection level is over the alert limit, or there is none."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.findings.codes import figure, found
from analyzer.receiver.model import streams_of_trains
from analyzer.receiver.protection import CAVEAT, assumptions, stream_levels, within_limit

_WORDING = (
    "For {} of this stream's {} s the horizontal protection level is over the alert limit of {} m, or there is none. "
    "The first is at second {} of the week: {} {} {}"
)


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    """The levels are worked out only if a limit is asked for."""
    if not (limit := d.settings.alert_limit):
        return
    why = pl.coalesce("reason", pl.format("HPL is {} m.", figure("hpl", 1)))
    for party, stream in streams_of_trains(d).select("party", "stream").iter_rows():
        levels = stream_levels(d, party, stream)
        beyond = levels.filter(~within_limit(limit))
        yield found(
            beyond.head(1).with_columns(count=beyond.height),
            "protection.limit",
            _WORDING,
            *("count", pl.lit(levels.height), figure(pl.lit(limit)), "tow", why),
            *(pl.lit(assumptions(d, party)), pl.lit(CAVEAT)),
        )
