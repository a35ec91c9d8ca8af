"""alert.*: how alerts and do-not-use messages are marked, and whether they come in time."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.streams import could_be_allowed
from analyzer.findings.cases import DELAYS, KNOWN_SENDER, stream_cases
from analyzer.findings.folding import if_many, in_runs
from analyzer.findings.found import Fold, Found, Phrase, at_field, found
from analyzer.findings.rule import ERROR, LINK, TRACKSIDE, WARNING, rule
from analyzer.gnss.sbas.alerts import ALERT, DO_NOT_USE, NOMINAL, urgent_packets
from analyzer.link.latency import times_to_alert
from analyzer.protocols.sbas.frame import DESELECTION_SECONDS

KIND_IN_WORDS = pl.col("kind").cast(pl.String).str.replace_all("_", "-")


def in_spells(*by: str) -> tuple[Fold, Fold]:
    """An alert is sent several times, so the urgent messages of a stream that follow each other are one finding."""
    return in_runs("stream", *by, apart=DESELECTION_SECONDS), if_many("stream", *by)


@rule(
    "alert.late",
    ERROR,
    clause="20E087 4.4.2.19",
    party=LINK,
    when="An alert or do-not-use message arrives after its budget",
    advice="Find where the message was held up between trackside's receiver and the tap.",
    cases=stream_cases("alert or do-not-use message", lambda d: times_to_alert(d).drop_nulls("to_arrival")),
    needs=(*DELAYS, KNOWN_SENDER),
)
def late(d: Dissection) -> Iterator[Found]:
    alerts = times_to_alert(d).filter(pl.col("to_arrival") > pl.col("budget"))
    yield found(
        alerts.with_columns(inconclusive=pl.col("maybe_stale") | could_be_allowed(d, pl.col("to_arrival"))),
        "This {kind} message arrives {to_arrival} s {since}; the budget is {budget} s (clause 4.4.2.19)."
        "{lasting}{assumption}",
        *in_spells("inconclusive"),
        bit=at_field(d, "ga", "T_GAM"),
        inconclusive=pl.col("inconclusive"),
        kind=KIND_IN_WORDS,
        since=Phrase(pl.col("relative"), "later than the quickest messages", "after its T_GAM"),
    )


@rule(
    "alert.mislabelled",
    ERROR,
    clause="20E087 4.4.2.2",
    party=TRACKSIDE,
    when="The content says do not use, and Q_GAMT does not",
    advice="Make trackside set Q_GAMT to 2 for every SBAS message of type 0.",
    cases=stream_cases("SBAS message of type 0", lambda d: urgent_packets(d).filter(content=DO_NOT_USE)),
)
def mislabelled(d: Dissection) -> Iterator[Found]:
    yield found(
        urgent_packets(d).filter(pl.col("Q_GAMT") != DO_NOT_USE, content=DO_NOT_USE),
        "SBAS type 0 says do not use, but Q_GAMT is {Q_GAMT}, not 2 (clause 4.4.2.2). The content counts.{lasting}",
        *in_spells(),
        bit=at_field(d, "ga", "Q_GAMT"),
    )


@rule(
    "alert.unmarked",
    WARNING,
    clause="20E087 4.4.2.2",
    party=TRACKSIDE,
    when="The content is plainly an alert, and Q_GAMT is 0",
    advice="Make trackside recognise SBAS alerts, and set Q_GAMT to 1 for them.",
    cases=stream_cases("SBAS message whose content is an alert", lambda d: urgent_packets(d).filter(content=ALERT)),
)
def unmarked(d: Dissection) -> Iterator[Found]:
    yield found(
        urgent_packets(d).filter(content=ALERT, Q_GAMT=NOMINAL),
        "This SBAS type {sbas_type} is an alert, but Q_GAMT is 0, not 1 (clause 4.4.2.2).{lasting}",
        *in_spells(),
        bit=at_field(d, "ga", "Q_GAMT"),
    )
