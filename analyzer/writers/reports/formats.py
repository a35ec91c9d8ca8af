"""The verdict for people at a terminal, and for programs."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import polars as pl

from analyzer.errors import AnalyzerError, printable, spelt
from analyzer.findings.collect import DEVIATION
from analyzer.gnss.datasets import satellites_with_data_sets
from analyzer.views.summary.verdict import covered, worst_outages
from analyzer.wording import percent
from analyzer.writers.files import replacing
from analyzer.writers.reports import basis, junit
from analyzer.writers.reports.report import Report, finding_text
from analyzer.writers.tables import with_times_as_text

JSON_VERSION = 1  # it rises only if a key goes or changes its meaning
_JSON_TABLES = ("sessions", "streams", "outages", "alerts")
_MOST_STREAMS = 8
_MOST_OUTAGES = 3


def lines(report: Report, most: int) -> Iterator[str]:
    """`most` is how many findings of each code to list."""
    yield from head(report)
    for severity, code, count, first in report.by_code(most):
        yield from map(finding_line, first.iter_rows(named=True))
        if count > most:
            word = "waived" if severity == DEVIATION else severity
            yield f"{'...':>8}  {word:7}  {code}  and {count - most:,} more; --all lists them"


def finding_line(finding: Mapping[str, Any], mark: str = "") -> str:
    """A waived finding reads "waived" in place of its severity, so that a search for errors does not find it."""
    severity = "waived" if finding["waived"] else finding["severity"]
    return f"{finding['number']:>8}  {severity:7}  {finding['code']}  {mark}{finding_text(finding)}"


def head(report: Report) -> Iterator[str]:
    """All but the findings."""
    yield f"{report.verdict.headline}: {report.summary}"
    yield from map(printable, report.reasons)
    if source := report.capture.icd.source:
        yield printable(f"Definitions: {source}")
    yield from map(printable, report.exemptions)
    yield from _streams(report)
    yield from _within_limit(report)
    if outages := list(worst_outages(report.capture.dissection, _MOST_OUTAGES)):
        yield "Worst outages:"
        yield from (f"  {line}" for line in outages)
    yield from covered(report.verdict)


def _streams(report: Report) -> Iterator[str]:
    streams = report.capture.table("streams").drop_nulls("availability").sort("availability", maintain_order=True)
    return _shares(streams.rename({"availability": "share"}), "usable")


def _within_limit(report: Report) -> Iterator[str]:
    yield from _shares(report.within_limit, f"HPL within {report.capture.dissection.settings.alert_limit:g} m")
    yield from (f"  {remark}" for remark in report.level_remarks)


def _shares(streams: pl.DataFrame, what: str) -> Iterator[str]:
    for stream in streams.head(_MOST_STREAMS).iter_rows(named=True):
        who = f"Train {stream['train']}, stream" if stream["train"] is not None else "Stream"
        yield f"{who} {stream['NID_GAMS']}: {what} for {percent(stream['share'])} of {stream['seconds']:,.0f} s"
    if streams.height > _MOST_STREAMS:
        yield f"... and {streams.height - _MOST_STREAMS:,} streams that did no worse"


def _json(report: Report) -> bytes:
    tables = {name: report.capture.table(name) for name in _JSON_TABLES}
    tables |= {"findings": report.findings, "deviations": report.deviations, "comments": report.comments}
    tables |= {"rules": report.verdict.rules, "never_occurred": report.occurrences.filter(count=0).drop("count")}
    document: dict[str, Any] = {
        "version": JSON_VERSION,
        "file": spelt(str(report.capture.path)),
        **({"files": [file.name for file in files]} if (files := report.capture.dissection.records.files) else {}),
        **basis.as_data(report),
        "verdict": report.verdict.word.lower(),
        "headline": report.verdict.headline,
        "reasons": report.verdict.reasons,
        "criteria": asdict(report.criteria),
        "messages": len(report.capture),
        "counts": report.counts,
        "warnings": report.capture.warnings,
        "settings": asdict(report.capture.dissection.settings),
        "muted": report.muted,
        "satellites_with_data_sets": satellites_with_data_sets(report.capture.dissection),
        "unused_waivers": [
            {"waiver": str(each), "code": each.code, "reason": each.reason, "by": each.by or None, "line": each.line}
            for each in report.verdict.unused_waivers
        ],
        **{name: with_times_as_text(table).to_dicts() for name, table in tables.items()},
    }
    for finding in (*document["findings"], *document["deviations"]):
        finding["values"] = json.loads(finding["values"])
    if report.capture.dissection.settings.alert_limit:
        document["protection"] = {"streams": report.within_limit.to_dicts(), "remarks": report.level_remarks}
    return json.dumps(document, indent=1, allow_nan=False).encode()


def _html(report: Report) -> bytes:
    from analyzer.writers.reports import page  # here, so that a plain check does not import the plots

    return page.html(report)


_FORMATS: dict[str, Callable[[Report], bytes]] = {
    ".html": _html,
    ".htm": _html,
    ".json": _json,
    ".xml": junit.xml,
}
ENDINGS = {".html": "HTML", ".json": "JSON", ".xml": "JUnit XML"}


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise AnalyzerError(f"{path}: the ending picks the report's format, and must be {', '.join(ENDINGS)}")


def save_report(report: Report, path: Path) -> None:
    check_ending(path)
    content = _FORMATS[path.suffix.lower()](report)
    with replacing(path) as file:
        file.write(content)
