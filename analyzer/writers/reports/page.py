"""The conformance report as one HTML page, which loads nothing and runs nothing."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from html import escape
from typing import Any

import polars as pl

from analyzer import __version__
from analyzer.errors import printable
from analyzer.findings.catalogue import RULES
from analyzer.settings import Settings
from analyzer.views.listing.timescales import time_scale
from analyzer.views.plots.health import Health
from analyzer.views.plots.series import everything
from analyzer.views.summary.overview import losses
from analyzer.views.summary.verdict import rule_counts
from analyzer.wording import percent
from analyzer.writers.reports import charts, link_charts, satellite_charts
from analyzer.writers.reports.report import Report

_MOST_ROWS = 200

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; max-width: 1120px; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.5em; overflow-wrap: anywhere } h2 { margin-top: 1.8em; border-bottom: 1px solid #ccc }
table { border-collapse: collapse; margin: .5em 0; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .25em .9em .25em 0; border-bottom: 1px solid #e6e6e6 }
td { white-space: nowrap } td:last-child { white-space: normal; overflow-wrap: anywhere }
summary { cursor: pointer; padding: .35em .6em; margin-top: .4em; border-radius: 4px }
.verdict { font-size: 1.2em; padding: .7em 1em; border-radius: 6px }
.pass { background: #d8f1e5 } .fail, .error { background: #f8dad7 } .inconclusive, .warning { background: #fbeccb }
.note { background: #dcebf7 } p.warning { padding: .5em 1em; border-radius: 6px }
svg { width: 100%; font-size: 12px } .legend span { margin-right: 1.3em; font-size: .9em; white-space: nowrap }
.legend i { display: inline-block; width: 1.3em; margin-right: .4em; vertical-align: middle }
"""

Columns = Mapping[str, tuple[str, Callable[[Any], str]]]  # by heading: the column, and how to write a value


def _time(value: Any) -> str:
    return f"{value:%Y-%m-%d %H:%M:%S.%f}"[:-3]


def _seconds(value: float) -> str:
    return f"{round(value, 3):,g} s" if value < 1000 else f"{value:,.0f} s"


_WHO: Columns = {"Train": ("train", str), "Stream": ("NID_GAMS", str)}
_SESSIONS: Columns = {
    "Train": ("train", str),
    "Message": ("number", str),
    "Start (UTC)": ("start", _time),
    "Lasts": ("seconds", _seconds),
    **{name.capitalize(): (name, str) for name in ("version", "streams", "suspensions", "opening", "ending")},
}
_STREAMS: Columns = {
    **_WHO,
    "Channel": ("NID_GAC", str),
    "Band": ("band", str),
    "Usable": ("availability", percent),
    "Of": ("seconds", _seconds),
    "Outages": ("outages", str),
    "Interval, 99 %": ("interval_p99", _seconds),
    "Latency, median": ("latency_p50", _seconds),
    "Latency, worst": ("latency_max", _seconds),
    "Worst time to alert": ("longest_time_to_alert", _seconds),
    "Budget": ("T_GATIMEOUT", lambda ms: _seconds(ms / 1000)),
}
_LIMIT: Columns = {**_WHO, "HPL within it": ("share", percent), "Of": ("seconds", _seconds)}
_OUTAGES: Columns = {
    **_WHO,
    "Message": ("number", str),
    "Start (UTC)": ("start", _time),
    "Lasts": ("seconds", _seconds),
    "Cause": ("cause", lambda cause: cause.replace("_", " ")),
    "Reason": ("reason", str),
}
_FINDINGS: Columns = {
    "Message": ("number", str),
    "Time (UTC)": ("time", _time),
    "Train": ("train", str),
    "Finding": ("text", str),
}
_CHANGES: Columns = {
    "Message": ("number", str),
    "Time (UTC)": ("time", _time),
    **{name.capitalize(): (name, str) for name in ("train", "satellite", "source", "before", "after", "reason")},
}
_RULES: Columns = {
    "Code": ("code", str),
    "Clause": ("clause", str),
    "Examined": ("examined", "{:,}".format),
    "Not examined": ("not_examined", "{:,}".format),
    "Outcome": ("outcome", str),
    "Is raised when": ("summary", str),
}


def html(report: Report) -> bytes:
    return "\n".join(_page(report)).encode()


def _page(report: Report) -> Iterator[str]:
    capture, d, name = report.capture, report.capture.dissection, _text(report.capture.path.name)
    word = report.verdict.word
    yield '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
    yield '<meta name="viewport" content="width=device-width">'
    yield """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
    yield f"<title>{word}: {name}</title><style>{_STYLE}</style></head>"
    yield f"<body><h1>Conformance report: {name}</h1>"
    yield f'<p class="verdict {word.lower()}"><b>{word}</b>: {report.summary}.'
    lost = [statement.text for statement in losses(d, None, time_scale(d, "utc"))]
    yield "".join(f"<br>{_text(line)}" for line in (*report.reasons, *lost)) + "</p>"
    yield from (f'<p class="warning">{_text(caveat)}</p>' for caveat in report.caveats)
    yield link_charts.overview(d)
    yield "<h2>Findings</h2>" + "<p>None.</p>" * report.findings.is_empty()
    for severity, code, count, first in report.by_code(_MOST_ROWS):
        heading = f"<b>{severity.capitalize()} {code}</b> ({count:,}): {_text(RULES[code].when)}"
        is_open = " open" * (severity == "error" and count <= 20)
        yield f'<details{is_open}><summary class="{severity}">{heading}</summary>'
        yield _table(first, _FINDINGS, count) + "</details>"
    streams = capture.table("streams").sort("availability", nulls_last=True, maintain_order=True)
    yield "<h2>Sessions</h2>" + _table(capture.table("sessions"), _SESSIONS)
    yield "<h2>Streams</h2>" + _table(streams, _STREAMS)
    if streams["latency_relative"].any():
        yield "<p>The capture has no clock on GNSS time, so delays count from the quickest deliveries.</p>"
    yield "<h2>Outages</h2>" + _table(capture.table("outages"), _OUTAGES)
    yield "<h2>Timing gaps</h2><p>Above each plot, ■ marks an error, ▲ a warning and ● a note.</p>"
    yield link_charts.timing(d)
    yield "<h2>Protection level</h2>"
    if report.within_limit.height:
        yield f"<p>Within the alert limit of {d.settings.alert_limit:g} m:</p>" + _table(report.within_limit, _LIMIT)
    yield charts.protection_levels(d)
    health = Health.of(d, everything)
    yield "<h2>Satellite health</h2>" + satellite_charts.health(d, health)
    yield f"<details><summary>Changes of health ({health.changes.height:,})</summary>"
    yield _table(health.changes, _CHANGES) + "</details>"
    yield "<h2>Accuracy</h2>" + satellite_charts.accuracy(d)
    yield f"<h2>Rules</h2><p>{rule_counts(report.verdict)}.</p>" + _table(_rules(report), _RULES)
    changed = [
        f"{s.metadata['label']}: {', '.join(value) if isinstance(value, tuple) else value}"
        for s in fields(Settings)
        if (value := getattr(d.settings, s.name)) != s.default
    ]
    changed += ["A warning fails"] * (report.criteria.fail_on == "warning")
    if (least := report.criteria.min_availability) is not None:
        changed.append(f"Least availability: {least * 100:.10g} %")
    yield f"<h2>Method</h2><p>Checked against EUG 20E087 version 0f by Airgap Analyzer {__version__}."
    yield f"Settings that differ from the defaults: {_text('; '.join(changed)) or 'none'}.</p></body></html>"


def _rules(report: Report) -> pl.DataFrame:
    summaries = {code: rule.when for code, rule in RULES.items()}
    outcome = pl.concat_str("outcome", "why", separator=": ", ignore_nulls=True)
    return report.verdict.rules.with_columns(outcome, summary=pl.col("code").replace_strict(summaries))


def _table(rows: pl.DataFrame, columns: Columns, count: int = 0) -> str:
    if rows.is_empty():
        return "<p>None.</p>"
    head = "".join(f"<th>{heading}</th>" for heading in columns)
    body = "".join(
        "<tr>"
        + "".join(
            f"<td>{'' if row[name] is None else _text(write(row[name]))}</td>" for name, write in columns.values()
        )
        + "</tr>"
        for row in rows.head(_MOST_ROWS).iter_rows(named=True)
    )
    left_out = max(count, rows.height) - _MOST_ROWS
    return f"<table><tr>{head}</tr>{body}</table>" + f"<p>And {left_out:,} more, which airgap export lists.</p>" * (
        left_out > 0
    )


def _text(text: str) -> str:
    return escape(printable(text))
