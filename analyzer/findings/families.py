"""Every family of rules, run over a capture or a group of it."""

import polars as pl

from analyzer.dissection.core import Dissection, of_message, of_whole, once
from analyzer.dissection.headers import headers
from analyzer.dissection.parts import own
from analyzer.dissection.streams import ga_packets
from analyzer.findings import (
    ack,
    active_data,
    alert,
    answers,
    capture,
    cei,
    clock,
    contents,
    direction,
    fields,
    intervals,
    lengths,
    protection,
    resume,
    retry,
    sbas,
    session,
    setups,
    stale,
    stream,
)
from analyzer.findings.codes import CODES, SEVERITY
from analyzer.link.ambiguous_senders import ambiguous_senders
from analyzer.link.packets import periods
from analyzer.progress import report

ORDER = ("number", "code", "bit", "text")

_OF_ANY_MESSAGES = (
    *(lengths, contents, fields, clock),
    *(direction, ack, retry, session, resume, cei, answers),
)
# Some hundred queries, which cost time even with no rows.
_OF_STREAMS = (stream, alert, sbas, stale, intervals, active_data, protection)
_OF_HISTORY = (resume, stale, intervals, protection)  # they look further back than an excerpt does
_OF_DIALOGUES = (
    *("clock.order", "clock.ahead", "session.order", "session.version"),
    *("stream.timeout", "stream.silent", "ack.missing", "alert.late"),
)


@once
def raised(d: Dissection) -> pl.DataFrame:
    """With each finding's `severity`, and the `time` and `train` of its message."""
    parts = [own(d, findings) for findings in _of_the_file(d)]
    has_streams = ga_packets(d).height or periods(d).height
    families = (*_OF_ANY_MESSAGES, *(_OF_STREAMS if has_streams else ()))
    families = tuple(family for family in families if not (d.records.excerpt and family in _OF_HISTORY))
    for done, family in enumerate(families):
        report("Checking", done / len(families))
        parts += family.check(d)
    severities = {name: code.severity for name, code in CODES.items()}
    of_code = pl.col("code").replace_strict(severities, return_dtype=SEVERITY)
    severity = pl.when(pl.col("doubt") | capture.is_excused(d)).then(pl.lit("warning", SEVERITY)).otherwise(of_code)
    table = _with_mixtures(d, pl.concat(parts)) if has_streams else pl.concat(parts)
    return of_message(headers(d), table.with_columns(severity=severity), "time", "train").sort(ORDER)


@of_whole
def _of_the_file(d: Dissection) -> list[pl.DataFrame]:
    return [*capture.check(d), *setups.check(d)]


def _with_mixtures(d: Dissection, table: pl.DataFrame) -> pl.DataFrame:
    """An error that rests on whose the messages are is only a doubt where that cannot be told."""
    if ambiguous_senders(d).is_empty():
        return table
    dialogues = of_message(headers(d), table.select("number"), "dialogue")
    whys = dialogues.join(ambiguous_senders(d), on="dialogue", how="left", maintain_order="left")["why"]
    why = pl.when(pl.col("code").is_in(_OF_DIALOGUES)).then(whys)
    return table.with_columns(
        text=pl.concat_str("text", why, separator=" ", ignore_nulls=True), doubt=pl.col("doubt") | why.is_not_null()
    )
