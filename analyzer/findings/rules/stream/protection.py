"""protection.limit: seconds in which the horizontal protection level is over the alert limit, or there is none."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.findings.cases import stream_cases
from analyzer.findings.found import Found, Phrase, found
from analyzer.findings.rule import LINK, WARNING, Need, rule
from analyzer.link.availability import streams
from analyzer.receiver.limit import judged_levels
from analyzer.receiver.model import streams_of_trains
from analyzer.receiver.protection import within_limit


@rule(
    "protection.limit",
    WARNING,
    clause="ICAO 3.5.5.6",
    party=LINK,
    when="The protection level is over the alert limit, or there is none",
    advice="Run airgap compare with the broadcast, to see how much of it the link cost.",
    cases=stream_cases("stream", streams, in_logs=True),
    needs=(Need("no alert limit is given", lambda d: not d.settings.alert_limit),),
    looks_back=True,
)
def limit(d: Dissection) -> Iterator[Found]:
    """Any receiver takes a while to start, so the finding sits where the limit is first passed after that, if it is."""
    if not (metres := d.settings.alert_limit):
        return
    for train_key, stream in streams_of_trains(d).select("train_key", "stream").iter_rows():
        levels = judged_levels(d, train_key, stream).with_columns(started=within_limit(metres).cum_sum() > 0)
        beyond = levels.filter(~within_limit(metres))
        later = beyond.filter("started")
        starting = beyond.height - later.height
        yield found(
            (later if later.height else beyond).head(1),
            f"The aviation HPL{', with type 0 ignored,' * d.settings.test_service} is over {{limit}} m or missing for "
            f"{beyond.height:,} of {levels.height:,} s"
            f"{f', {starting:,} s of that at the start' * (0 < starting < levels.height)}. Here: {{why}}",
            limit=float(metres),
            seconds_beyond=beyond.height,
            seconds=levels.height,
            why=Phrase(pl.col("reason").is_null(), "HPL is {hpl:.1} m.", "{reason}"),
        )
