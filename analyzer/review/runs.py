"""One run of a test, as far as a comparison needs it. It comes from a capture or from a JSON report."""

import json
import mmap
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import polars as pl

from analyzer.criteria import Criteria
from analyzer.dissection.core import Dissection
from analyzer.errors import AnalyzerError
from analyzer.findings.collect import findings
from analyzer.findings.coverage import OUTCOMES, WAIVED
from analyzer.findings.rule import SEVERITIES
from analyzer.findings.verdict import WORDS, verdict
from analyzer.gnss.datasets import satellites_with_data_sets
from analyzer.layout.columns import schema
from analyzer.protocols.airgap.icd import Source
from analyzer.views.tables.catalogue import table_named

_REPORT_VERSION = 1  # the newest that can be read
_MOST_REPORT_BYTES = 256 * 2**20
_JSON_OBJECT = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*["}]')

_FINDING = schema(
    number=pl.Int64,
    bit=pl.Int64,
    code=pl.String,
    key=pl.String,
    train=pl.Int64,
    severity=pl.String,
    waived=pl.Boolean,
    count=pl.Int64,
    text=pl.String,
)
_RULE = schema(
    code=pl.String,
    outcome=pl.String,
    why=pl.String,
    examined=pl.Int64,
    not_examined=pl.Int64,
    why_not_examined=pl.String,
)
STREAM = schema(train=pl.Int64, NID_GAMS=pl.Int64, band=pl.String)
MEASURES = schema(
    seconds=pl.Float64,
    availability=pl.Float64,
    outages=pl.Int64,
    latency_p50=pl.Float64,
    latency_p95=pl.Float64,
    latency_max=pl.Float64,
    latency_relative=pl.Boolean,
)
_TABLES = {"findings": _FINDING, "rules": _RULE, "streams": STREAM | MEASURES, "sessions": schema(train=pl.Int64)}


@dataclass(frozen=True, eq=False)
class Run:
    """What a run's report says. A column that an older report lacks is empty."""

    name: str
    verdict: str  # PASS, INCONCLUSIVE or FAIL
    criteria: Criteria
    settings: dict[str, Any]
    definitions: Source | None  # None under 0f
    satellites: frozenset[str] | None  # of which a data set came; None if an older report does not say
    findings: pl.DataFrame
    rules: pl.DataFrame
    streams: pl.DataFrame
    sessions: pl.DataFrame

    @classmethod
    def of(cls, name: str, d: Dissection, criteria: Criteria) -> "Run":
        """Judge a capture, under the review that it was read with."""
        if not len(d):
            raise AnalyzerError(f"{name}: there are no messages to check")
        judged = verdict(d, criteria)
        tables = {"findings": findings(d), "rules": judged.rules}
        tables |= {each: _table(d, each) for each in ("streams", "sessions")}
        return cls(
            name,
            judged.word,
            criteria,
            json.loads(json.dumps(asdict(d.settings))),  # as a report holds them
            d.icd.source,
            frozenset(satellites_with_data_sets(d)),
            **{each: tables[each].select(list(types)).cast(pl.Schema(types)) for each, types in _TABLES.items()},
        )

    @property
    def has_keys(self) -> bool:
        return not self.findings["key"].has_nulls()

    @property
    def trains(self) -> set[int | None]:
        return {train for table in (self.sessions, self.streams, self.findings) for train in table["train"].unique()}


def _table(d: Dissection, name: str) -> pl.DataFrame:
    table = table_named(d.icd, name)
    rows = table.build and table.build(d, False)
    assert isinstance(rows, pl.DataFrame)
    return table.completed(d, rows)


def read_report(path: Path, name: str = "") -> Run | None:
    """Read the JSON report of `check`. Return None for any other file, as it may be a capture."""
    try:
        if not path.is_file():  # a pipe can be read only once
            return None
        with path.open("rb") as file:
            if not _JSON_OBJECT.match(file.read(256)):
                return None
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
                if content.find(b'"verdict"', 0) < 0:  # a log may be JSON too
                    return None
        if path.stat().st_size > _MOST_REPORT_BYTES:
            raise AnalyzerError(f"it is larger than the limit of {_MOST_REPORT_BYTES >> 20} MiB for a report")
        return _of_document(name or str(path), json.loads(path.read_bytes()))
    except OSError as error:
        raise AnalyzerError(f"{path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise AnalyzerError(f"{path}: it begins like a JSON report, but cannot be read: {error}") from None
    except AnalyzerError as error:
        raise AnalyzerError(f"{path}: {error}") from None


def _of_document(name: str, report: dict[str, Any]) -> Run:
    version, word = report.get("version"), str(report.get("verdict")).upper()
    if isinstance(version, int) and version > _REPORT_VERSION:
        raise AnalyzerError(f"the report has version {version}, and this program reads up to {_REPORT_VERSION}")
    if version != _REPORT_VERSION or word not in WORDS:
        raise AnalyzerError("it is JSON, but not a report of airgap check, which has a version and a verdict")
    tables = {each: _listed(report, each) for each in _TABLES}
    found, rules = tables["findings"], tables["rules"]
    if found["code"].has_nulls() or not set(found["severity"]) <= set(SEVERITIES):
        raise AnalyzerError("one of the report's findings lacks its code or its severity")
    if rules["code"].has_nulls() or not set(rules["outcome"]) <= {*OUTCOMES, WAIVED}:
        raise AnalyzerError("one of the report's rules lacks its code or its outcome")
    tables["findings"] = found.with_columns(pl.col("waived").fill_null(False), pl.col("count").fill_null(1))
    criteria, settings = report.get("criteria"), report.get("settings")
    if not (isinstance(criteria, dict) and isinstance(settings, dict)):
        raise AnalyzerError("the report lacks its criteria or its settings")
    criteria = Criteria(criteria.get("fail_on", ""), criteria.get("min_availability"))
    named = report.get("satellites_with_data_sets")
    satellites = frozenset(map(str, named)) if isinstance(named, list) else None
    return Run(name, word, criteria, settings, _definitions(report.get("definitions")), satellites, **tables)


def _definitions(stored: object) -> Source | None:
    match stored:
        case None:
            return None
        case {"name": str(name), "path": str(path), "sha256": str(sha256)}:
            return Source(name, path, sha256)
    raise AnalyzerError("the report's definitions lack their name, path or sha256")


def _listed(report: dict[str, Any], name: str) -> pl.DataFrame:
    """Read one of the report's tables. A missing one is refused, or its findings would seem to be mended."""
    rows = report.get(name)
    if not (isinstance(rows, list) and all(isinstance(row, dict) for row in rows)):
        raise AnalyzerError(f"the report has no list of {name}")
    columns = []
    for column, dtype in _TABLES[name].items():
        cells, kind = [row.get(column) for row in rows], dtype.to_python()
        lawful = {type(None), kind, *[int] * (kind is float)}
        if not set(map(type, cells)) <= lawful or any(isinstance(cell, int) and abs(cell) > 2**53 for cell in cells):
            raise AnalyzerError(f"the report's {name} have a wrong value for {column}")
        columns.append(pl.Series(column, cells, dtype))
    return pl.DataFrame(columns)
