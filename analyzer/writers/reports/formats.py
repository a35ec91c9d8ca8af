"""The verdict for people at a terminal, and for programs."""

import json
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from xml.etree import ElementTree

from analyzer.errors import AnalyzerError, printable
from analyzer.findings.codes import CODES
from analyzer.writers.files import replacing
from analyzer.writers.reports import page
from analyzer.writers.reports.verdict import Verdict
from analyzer.writers.tables import with_times_as_text

JSON_VERSION = 1
_JSON_TABLES = ("sessions", "streams", "outages", "alerts")
_MOST_STREAMS = 8
_MOST_IN_JUNIT = 1000


def lines(verdict: Verdict, most: int) -> Iterator[str]:
    """`most` is how many findings of each code to list."""
    yield f"{verdict.word}: {verdict.summary}"
    if verdict.muted:
        yield verdict.caveats[-1]
    streams = verdict.capture.table("streams").drop_nulls("availability").sort("availability", maintain_order=True)
    for stream in streams.head(_MOST_STREAMS).iter_rows(named=True):
        who = f"Train {stream['train']}, stream" if stream["train"] is not None else "Stream"
        usable = page.percent(stream["availability"])
        yield f"{who} {stream['NID_GAMS']}: usable for {usable} of {stream['seconds']:,.0f} s"
    if streams.height > _MOST_STREAMS:
        yield f"... and {streams.height - _MOST_STREAMS:,} streams that did no worse"
    for severity, code, count, first in verdict.by_code(most):
        for number, text in first.select("number", "text").iter_rows():
            yield f"{number:>8}  {severity:7}  {code}  {printable(text)}"
        if count > most:
            yield f"{'...':>8}  {severity:7}  {code}  and {count - most:,} more; --all lists them"


def _json(verdict: Verdict) -> bytes:
    tables = {name: verdict.capture.table(name) for name in _JSON_TABLES} | {"findings": verdict.findings}
    document = {
        "version": JSON_VERSION,
        "file": printable(str(verdict.capture.path)),
        "verdict": verdict.word.lower(),
        "messages": len(verdict.capture),
        "counts": verdict.counts,
        "warnings": verdict.capture.warnings,
        "settings": asdict(verdict.capture.dissection.settings),
        **{name: with_times_as_text(table).to_dicts() for name, table in tables.items()},
    }
    return json.dumps(document, indent=1, allow_nan=False).encode()


def _junit(verdict: Verdict) -> bytes:
    """A test case for each code. Errors fail it; warnings and notes are its output."""
    raised = {code: (count, first) for _, code, count, first in verdict.by_code(_MOST_IN_JUNIT)}
    failures = sum(CODES[code].severity == "error" for code in raised)
    totals = {"tests": str(len(CODES)), "failures": str(failures), "errors": "0", "skipped": str(len(verdict.muted))}
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals, name=printable(verdict.capture.path.name))
    for code, rule in CODES.items():
        case = ElementTree.SubElement(suite, "testcase", name=code, classname=f"airgap.{code.partition('.')[0]}")
        if code in verdict.muted:
            ElementTree.SubElement(case, "skipped", message="muted")
        elif code in raised:
            count, first = raised[code]
            if rule.severity == "error":
                detail = ElementTree.SubElement(case, "failure", message=f"{rule.summary} ({count:,})", type=code)
            else:
                detail = ElementTree.SubElement(case, "system-out")
            detail.text = "\n".join(
                f"Message {n}: {printable(text)}" for n, text in first.select("number", "text").iter_rows()
            )
    ElementTree.SubElement(suite, "system-err").text = "\n".join(map(printable, verdict.caveats))
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True)


_FORMATS: dict[str, Callable[[Verdict], bytes]] = {
    ".html": page.html,
    ".htm": page.html,
    ".json": _json,
    ".xml": _junit,
}
ENDINGS = {".html": "HTML", ".json": "JSON", ".xml": "JUnit XML"}


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise AnalyzerError(f"{path}: the ending picks the report's format, and must be {', '.join(ENDINGS)}")


def save_report(verdict: Verdict, path: Path) -> None:
    check_ending(path)
    content = _FORMATS[path.suffix.lower()](verdict)
    with replacing(path, inputs=[verdict.capture.path]) as file:
        file.write(content)
