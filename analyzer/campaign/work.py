"""The work for one file. It runs in another process or on another machine, and writes nothing."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import Any

import polars as pl
import polars.selectors as cs

from analyzer.campaign import coverage, summary
from analyzer.capture import load
from analyzer.criteria import Criteria
from analyzer.errors import AnalyzerError, printable, spelt
from analyzer.settings import Settings
from analyzer.writers.reports.report import Report

_PART_ROWS = 2_000_000


@dataclass(frozen=True)
class Options:
    tables: tuple[str, ...]
    raw: bool = False
    display_filter: str = ""
    settings: Settings = field(default_factory=Settings)
    criteria: Criteria = field(default_factory=Criteria)


@dataclass(frozen=True)
class Result:
    summary: list[dict[str, Any]]
    parts: dict[str, list[bytes]] = field(default_factory=dict)  # Parquet files, by table
    problem: str = ""  # why the file could not be used
    coverage: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def failed(cls, path: Path, problem: str) -> "Result":
        problem = printable(problem.removeprefix(f"{path}: "))
        return cls([summary.of_bad_file(name_of(path), problem)], problem=problem)


def name_of(path: Path) -> str:
    return spelt(str(path))


def analysed(path: Path, options: Options) -> Result:
    """The filter chooses the rows of the tables. The summary is always of the whole file."""
    try:
        capture = load(path, options.settings)
        if not len(capture):
            return Result.failed(path, " ".join(capture.warnings) or "there are no messages")
        report = Report.of(capture, options.criteria)  # first, as a table may decode a large capture whole
        chosen = capture.filter(options.display_filter)
        parts = {name: list(_parts(chosen.batches(name, raw=options.raw), path)) for name in options.tables}
        file = name_of(path)
        return Result(summary.of_report(file, report), parts, coverage=coverage.of_report(file, report))
    except AnalyzerError as error:
        return Result.failed(path, str(error))


def _parts(batches: Iterable[pl.DataFrame], path: Path) -> Iterator[bytes]:
    """There is one even for no rows, so that every table can be read."""
    held: list[pl.DataFrame] = []
    for batch in batches:
        if sum(map(len, held)) >= _PART_ROWS:
            yield _parquet(held, path)
            held = []
        held.append(batch)
    yield _parquet(held, path)


def _parquet(batches: list[pl.DataFrame], path: Path) -> bytes:
    in_microseconds = cs.datetime().dt.cast_time_unit("us")  # Spark refuses nanoseconds
    table = pl.concat(batches).with_columns(in_microseconds, file=pl.lit(name_of(path)))
    table.select("file", pl.exclude("file")).write_parquet(data := BytesIO())
    return data.getvalue()
