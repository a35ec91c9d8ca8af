"""protection.limit: seconds in which the horizontal protection level is over the alert limit, or there is none."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.findings.codes import figure, found
from analyzer.receiver.limit import judged_levels
from analyzer.receiver.model import streams_of_trains
from analyzer.receiver.protection import within_limit

_WORDING = "The aviation HPL{} is over {} m or missing for {} of {} s{}. Here: {}"


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    """The levels are worked out only if a limit is asked for.

    Any receiver takes a while to start, so the finding sits where the limit is first passed after that, if it is.
    """
    if not (limit := d.settings.alert_limit):
        return
    why = pl.coalesce("reason", pl.format("HPL is {} m.", figure("hpl", 1)))
    for train_key, stream in streams_of_trains(d).select("train_key", "stream").iter_rows():
        levels = judged_levels(d, train_key, stream).with_columns(started=within_limit(limit).cum_sum() > 0)
        beyond = levels.filter(~within_limit(limit))
        later = beyond.filter("started")
        starting = beyond.height - later.height
        yield found(
            (later if later.height else beyond).head(1),
            "protection.limit",
            _WORDING,
            pl.lit(", with type 0 ignored," * d.settings.test_service),
            figure(pl.lit(limit)),
            *(pl.lit(f"{count:,}") for count in (beyond.height, levels.height)),
            pl.lit(f", {starting:,} s of that at the start" * (0 < starting < levels.height)),
            why,
        )
