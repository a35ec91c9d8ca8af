"""What a verdict rests on: the files and their hashes, the time they span, the ICD, our version and the options."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import polars as pl

from analyzer import __version__
from analyzer.criteria import Criteria
from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import last_arrival
from analyzer.dissection.sent import UTC_TIME
from analyzer.errors import spelt
from analyzer.readers.digests import Input
from analyzer.receiver.state.data_sets import nav_files
from analyzer.settings import Settings
from analyzer.wording import counted
from analyzer.writers.reports.report import Report
from analyzer.writers.tables import with_times_as_text

PROGRAM = f"Airgap Analyzer {__version__}"
NO_HASH = "unknown, as the file has changed since it was read"

Fact = tuple[str, str]  # a label and its text


def span(d: Dissection) -> pl.DataFrame:
    """One row: the `start` and `end` as the file gives them, and the `seconds` without the jumps of its clock."""
    time = pl.col("time").cast(UTC_TIME).drop_nulls()
    return d.records.rows.select(start=time.first(), end=time.last(), seconds=pl.lit(last_arrival(d), pl.Float64))


def as_data(report: Report) -> dict[str, Any]:
    """The keys of the JSON report. A hash that is unknown is null."""
    d = report.capture.dissection
    return {
        "analyzer": __version__,
        "icd": report.icd,
        "definitions": report.definitions,
        "inputs": [*map(_as_data, d.records.inputs), *(_as_data(each) | {"setting": "nav"} for each in _nav_inputs(d))],
        "span": with_times_as_text(span(d)).row(0, named=True),
        "review": d.review.path and {"name": spelt(str(d.review.path)), "sha256": d.review.file_sha256},
    }


def facts(report: Report) -> Iterator[Fact]:
    """The same in words."""
    d = report.capture.dissection
    for each in d.records.inputs:
        yield "File", _in_words(each)
    if not d.records.inputs:
        yield "File", f"None: {spelt(report.capture.path.name)} was not read from a file, so it has no SHA-256"
    yield from (("Navigation", _in_words(each)) for each in _nav_inputs(d))
    yield "Content", f"{counted(len(d), 'message')}, read as {d.records.format}"
    start, end, seconds = span(d).row(0)
    times = start and f"{start:%Y-%m-%d %H:%M:%S} to {end:%Y-%m-%d %H:%M:%S} UTC, {seconds:,.1f} s"
    yield "Span", times or "Unknown, as the capture has no times"
    yield from method(report.icd, d.settings, report.criteria)
    review = d.review.path and f"{spelt(str(d.review.path))}\nSHA-256 {d.review.file_sha256}"
    yield "Review", review or "None"


def method(icd: str, settings: Settings, criteria: Criteria) -> Iterator[Fact]:
    """How a capture or a campaign was judged."""
    yield "ICD", icd
    yield "Program", PROGRAM
    asked = ["An error or a warning fails" if criteria.fail_on == "warning" else "An error fails"]
    if (least := criteria.min_availability) is not None:
        asked.append(f"each stream must be usable for {least * 100:.10g} % of its time")
    yield "Criteria", "; ".join(asked)
    changed = [
        f"{setting.metadata['label']}: {', '.join(value) if isinstance(value, tuple) else value}"
        for setting in fields(Settings)
        if (value := getattr(settings, setting.name)) != setting.default
    ]
    yield "Settings", f"The defaults, except {'; '.join(changed)}" if changed else "The defaults"


def _nav_inputs(d: Dissection) -> list[Input]:
    return [each for file in nav_files(d).values() for each in file.records.inputs]


def _as_data(file: Input) -> dict[str, Any]:
    return {"name": spelt(file.path.name), "sha256": file.sha256 or None, "bytes": file.size}


def _in_words(file: Input) -> str:
    return f"{spelt(file.path.name)}, {counted(file.size, 'byte')}\nSHA-256 {file.sha256 or NO_HASH}"
