"""What a campaign covered: each file's matrix, counts and deviations, and their sums over the files."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import polars as pl

from analyzer.findings import coverage
from analyzer.findings.catalogue import RULES
from analyzer.findings.counts import OCCURRENCE
from analyzer.findings.coverage import FAILED, MUTED, NOT_JUDGED, PASSED, WAIVED, WARNED
from analyzer.layout.columns import schema
from analyzer.writers.reports.matrix import by_clause
from analyzer.writers.reports.report import Report

_VERSION = 1
_OR = " / "  # between wordings that differ in their numbers
_GRAVEST_FIRST = (FAILED, WARNED, WAIVED, PASSED, NOT_JUDGED)
_DEVIATION = schema(code=pl.String, reason=pl.String, by=pl.String, findings=pl.Int64)
_FILE = schema(file=pl.String, icd=pl.String)


def of_report(file: str, report: Report) -> dict[str, Any]:
    """What a file's receipt keeps, so that a later run can sum it without reading the file again."""
    deviations = report.deviations.group_by("code", "reason", "by").len("findings")
    tables = {"rules": report.verdict.rules, "occurrences": report.occurrences, "deviations": deviations}
    about: dict[str, Any] = {"version": _VERSION, "file": file, "icd": report.icd, "definitions": report.definitions}
    about["when"] = {code: words for code, words in report.when.items() if words != RULES[code].when}
    return about | {name: table.to_dict(as_series=False) for name, table in tables.items()}


@dataclass(frozen=True)
class Coverage:
    files: pl.DataFrame  # those that the sums are of, in _FILE
    matrix: pl.DataFrame
    occurrences: pl.DataFrame
    deviations: pl.DataFrame
    definitions: list[dict[str, str]]  # each definitions file that was applied
    when: dict[str, str]  # by code, what raises a finding, in each wording that the files' definitions give it

    @classmethod
    def summed(cls, stored: Iterable[dict[str, Any]]) -> "Coverage":
        """Sum what `of_report` gave. An entry that is empty or of another version is left out."""
        entries = sorted((each for each in stored if each.get("version") == _VERSION), key=lambda each: each["file"])

        def joined(name: str, columns: pl.Schema) -> pl.DataFrame:
            values = {column: [value for each in entries for value in each[name][column]] for column in columns}
            return pl.DataFrame(values, columns)

        occurrences = joined("occurrences", OCCURRENCE).group_by("kind", "identifier", "name", "clause")
        deviations = joined("deviations", _DEVIATION).group_by("code", "reason", "by")
        return cls(
            pl.DataFrame({name: [each[name] for each in entries] for name in _FILE}, _FILE),
            _matrix(joined("rules", coverage.SCHEMA)),
            occurrences.agg(pl.col("count").sum(), files=(pl.col("count") > 0).sum()).sort("kind", "identifier"),
            deviations.agg(pl.col("findings").sum(), files=pl.len()).sort("code", "reason", "by"),
            list({source["sha256"]: source for each in entries if (source := each.get("definitions"))}.values()),
            {
                code: _OR.join(sorted({each.get("when", {}).get(code, rule.when) for each in entries}))
                for code, rule in RULES.items()
            },
        )


def _matrix(rules: pl.DataFrame) -> pl.DataFrame:
    """A rule has the gravest outcome that it had in any file, and is not judged only if no file judged it."""
    files = {outcome: f"files_{outcome.replace(' ', '_')}" for outcome in _GRAVEST_FIRST}
    sums = rules.group_by("clause", "code", "severity", "party").agg(
        pl.col("case").unique().sort().str.join(_OR),
        pl.col("examined", "not_examined", "findings", "waived").sum(),
        pl.col("why", "why_not_examined").drop_nulls().mode().sort().first(),
        **{name: (pl.col("outcome") == outcome).sum() for outcome, name in files.items()},
        files_muted=(pl.col("why") == MUTED).sum(),
    )
    gravest = pl.coalesce(pl.when(pl.col(name) > 0).then(pl.lit(outcome)) for outcome, name in files.items())
    sums = sums.with_columns(outcome=gravest).with_columns(why=pl.when(outcome=NOT_JUDGED).then("why"))
    last = ("outcome", "why", "why_not_examined")
    return by_clause(sums.select(pl.exclude(last), *last))
