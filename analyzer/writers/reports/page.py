"""The conformance report as one HTML page: first what an assessor signs, then the evidence on the link."""

from collections.abc import Iterator

import polars as pl
import polars.selectors as cs

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers
from analyzer.findings.collect import DEVIATION
from analyzer.findings.coverage import FAILED
from analyzer.findings.verdict import WORDS
from analyzer.views.listing.timescales import time_scale
from analyzer.views.plots.health import Health
from analyzer.views.plots.series import everything
from analyzer.views.summary.overview import losses
from analyzer.views.summary.verdict import rule_counts
from analyzer.wording import percent
from analyzer.writers.reports import basis, charts, link_charts, markup, satellite_charts
from analyzer.writers.reports.markup import MOST_ROWS, Column, Columns, count, paragraph
from analyzer.writers.reports.matrix import matrix_html, never_occurred_html
from analyzer.writers.reports.report import Report

_MOST_DETAILS = 40  # rows of a table about the link
_MOST_CHANGES = 12
_MOST_OF_A_CODE = 10  # of findings that do not fail the capture


def _seconds(name: str, unit: float = 1) -> Column:
    def write(value: float) -> str:
        return f"{round(value * unit, 3):,g} s" if value * unit < 1000 else f"{value * unit:,.0f} s"

    return Column(name, "number", write)


def _words(name: str) -> Column:
    return Column(name, write=lambda word: word.replace("_", " "))


_NUMBER = Column("number", "number")
_PLACE: Columns = {"Message": _NUMBER, "Time (UTC)": Column("time"), "Train": Column("train")}
_WHO: Columns = {"Train": Column("train"), "Stream": Column("NID_GAMS")}
_LASTS: Columns = {"Message": _NUMBER, "Start (UTC)": Column("start"), "Lasts": _seconds("seconds")}
_FINDINGS: Columns = {
    "Severity": Column("severity", is_status=True),
    "Rule": Column("code"),
    **_PLACE,
    "Party": Column("party"),
    "Finding": Column("text", "prose"),
}
_DEVIATIONS: Columns = {
    "Rule": Column("code"),
    **_PLACE,
    "Finding": Column("text", "prose"),
    "Reason": Column("reason", "prose"),
    "Accepted by": Column("by", "prose"),
}
_COMMENTS: Columns = {**_PLACE, "Comment": Column("text", "prose"), "By": Column("by", "prose")}
_SESSIONS: Columns = {
    "Train": Column("train"),
    **_LASTS,
    **{name.capitalize(): Column(name) for name in ("version", "streams", "suspensions")},
    **{name.capitalize(): Column(name, "prose") for name in ("opening", "ending")},
}
_STREAMS: Columns = {
    **_WHO,
    "Channel": Column("NID_GAC"),
    "Band": Column("band"),
    "Usable": Column("availability", "number", percent),
    "Of": _seconds("seconds"),
    "Outages": count("outages"),
    "Interval, 99%": _seconds("interval_p99"),
    "Latency, median": _seconds("latency_p50"),
    "Latency, worst": _seconds("latency_max"),
    "Worst time to alert": _seconds("longest_time_to_alert"),
    "T_GATIMEOUT": _seconds("T_GATIMEOUT", 0.001),
}
_LIMIT: Columns = {**_WHO, "HPL within it": Column("share", "number", percent), "Of": _seconds("seconds")}
_OUTAGES: Columns = {**_WHO, **_LASTS, "Cause": _words("cause"), "Reason": Column("reason", "prose")}
_CHANGES: Columns = {
    **_PLACE,
    **{name.capitalize(): _words(name) for name in ("satellite", "source", "before", "after")},
    "Reason": Column("reason", "prose"),
}


def html(report: Report) -> bytes:
    parts = (*_verdict(report), *_findings(report), *_coverage(report), *_link(report), *_satellites(report))
    return markup.document("Conformance report", report.capture.path.name, report.verdict.headline, parts)


def _verdict(report: Report) -> Iterator[str]:
    d, verdict = report.capture.dissection, report.verdict
    failed = ", ".join(verdict.rules.filter(outcome=FAILED)["code"])
    lost = [statement.text for statement in losses(d, None, time_scale(d, "utc"))]
    lines = (f"{report.summary}.", *[f"Failed: {failed}."] * bool(failed), *report.reasons, *lost)
    yield markup.verdict_box(verdict.word, verdict.headline, lines)
    yield from (paragraph(caveat, "caveat") for caveat in report.caveats)
    yield "<h2>What was judged</h2>" + markup.fact_table(basis.facts(report))
    if len(trains := headers(d)["train"].drop_nulls().unique().sort()) > 1:
        words = {train: verdict.of_train(train)[0] for train in trains}
        by_word = {word: ", ".join(str(train) for train in words if words[train] == word) for word in reversed(WORDS)}
        yield "<h2>Verdict by train</h2>" + markup.fact_table((word, own) for word, own in by_word.items() if own)


def _findings(report: Report) -> Iterator[str]:
    """The findings that stand, and then the review: every deviation, and the comments."""
    d = report.capture.dissection
    groups = [
        (code, total, first if severity in report.criteria.failing else first.head(_MOST_OF_A_CODE))
        for severity, code, total, first in report.by_code(MOST_ROWS)
        if severity != DEVIATION
    ]
    standing = pl.concat(first for *_, first in groups) if groups else report.findings.clear()
    yield "<h2>Findings</h2>" + _table(d, standing, _FINDINGS, most=None)
    for code, total, first in groups:
        if total > first.height:
            yield paragraph(f"And {total - first.height:,} more of {code}, which airgap export -t findings lists.")
    if report.deviations.height:
        yield "<h2>Deviations</h2>" + paragraph("The review accepts these findings, so they do not fail.", "lead")
        yield _deviations(report)
    if report.comments.height:
        yield "<h2>Comments</h2>" + _table(d, report.capture.table("comments"), _COMMENTS, most=None)


def _deviations(report: Report) -> str:
    """The limit on rows holds for each waiver, so that no reason is left out."""
    rows = report.deviations.with_columns(pl.col("by").fill_null("(not named)"))
    shown = rows.filter(pl.int_range(pl.len()).over("code", "reason", "by") < MOST_ROWS)
    more = f"And {rows.height - shown.height:,} more for the same reasons, which airgap export -t findings lists."
    return _table(report.capture.dissection, shown, _DEVIATIONS, most=None) + paragraph(more * (len(shown) < len(rows)))


def _coverage(report: Report) -> Iterator[str]:
    yield never_occurred_html(report.occurrences)
    yield "<h2>Matrix by clause</h2>" + paragraph(f"Rules: {rule_counts(report.verdict)}.", "lead")
    yield matrix_html(report.verdict.rules, report.when, {"Findings": count("findings")})


def _link(report: Report) -> Iterator[str]:
    capture, d = report.capture, report.capture.dissection
    streams = capture.table("streams").sort("availability", nulls_last=True, maintain_order=True)
    outages = _for_all_trains(capture.table("outages"), "start", "NID_GAMS", "cause", "reason", "seconds")
    outages = outages.sort("seconds", descending=True, maintain_order=True)
    yield "<h2>The link</h2>" + link_charts.overview(d) + link_charts.timing(d)
    yield "<h3>Sessions</h3>" + _table(d, capture.table("sessions"), _SESSIONS, "sessions")
    yield "<h3>Streams, from the least usable</h3>" + _table(d, streams, _STREAMS, "streams")
    if streams["latency_relative"].any():
        yield "<p>The capture has no clock on GNSS time, so delays count from the quickest deliveries.</p>"
    yield "<h3>Outages, from the longest</h3>" + _table(d, outages, _OUTAGES, "outages")


def _satellites(report: Report) -> Iterator[str]:
    d = report.capture.dissection
    yield "<h2>Protection level</h2>"
    if report.within_limit.height:
        yield paragraph(f"Within the alert limit of {d.settings.alert_limit:g} m:", "lead")
        yield markup.table(report.within_limit, _LIMIT, "the JSON report")
    yield charts.protection_levels(d)
    health = Health.of(d, everything)
    yield "<h2>Satellite health</h2>" + satellite_charts.health(d, health)
    if health.changes.height:
        changes = _for_all_trains(health.changes, "time", "satellite", "source", "before", "after", "reason")
        yield "<h3>Changes of health</h3>" + _table(d, changes, _CHANGES, "health", _MOST_CHANGES)
    yield "<h2>Accuracy</h2>" + satellite_charts.accuracy(d)


def _for_all_trains(rows: pl.DataFrame, time: str, *alike: str) -> pl.DataFrame:
    """Make one row of what several trains had in the same second. It has the first one's message and time."""
    alone = pl.when(pl.col("train").is_null() | pl.col(time).is_null()).then(pl.int_range(pl.len()))
    same = rows.with_columns(second=pl.col(time).dt.truncate("1s"), alone=alone)
    same = same.with_columns(turn=pl.int_range(pl.len()).over("second", "train", *alike))
    rows = same.group_by("second", "alone", "turn", *alike, maintain_order=True).agg(pl.all().first(), trains=pl.len())
    several = pl.when(pl.col("trains") > 1).then(pl.format("{} trains", "trains"))
    return rows.with_columns(train=several.otherwise(pl.col("train").cast(pl.String)))


def _table(
    d: Dissection, rows: pl.DataFrame, columns: Columns, name: str = "", most: int | None = _MOST_DETAILS
) -> str:
    """`name` is the table as exported. Times have their date only if the capture touches several days."""
    start, end, _ = basis.span(d).row(0)
    pattern = "%T%.3f" if start and start.date() == end.date() else "%F %T%.3f"
    timed = rows.with_columns(cs.datetime().dt.to_string(pattern))
    return markup.table(timed, columns, f"airgap export -t {name}", most)
