"""Expert Info: the findings by code, their tally, and the messages that have one."""

from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.findings.codes import CODES, SEVERITIES
from analyzer.findings.collect import findings, severity_counts, worst_severities
from analyzer.layout.buffer import Flags
from analyzer.wording import counted


@dataclass(frozen=True)
class Group:
    """The findings that have one code."""

    severity: str
    title: str
    lines: pl.DataFrame  # number, bit, text


def groups(d: Dissection) -> dict[str, Group]:
    """By code, the gravest first."""
    parts = {code: _group(code, rows) for (code,), rows in findings(d).partition_by("code", as_dict=True).items()}
    return dict(sorted(parts.items(), key=lambda part: -SEVERITIES.index(part[1].severity)))


def _group(code: str, rows: pl.DataFrame) -> Group:
    severity = max(rows["severity"].unique(), key=SEVERITIES.index)  # a doubt is a warning, whatever its code
    title = f"{severity.capitalize()} {code} ({rows.height:,}): {CODES[code].summary}"
    return Group(severity, title, rows.select("number", "bit", "text"))


def tally(d: Dissection, *severities: str) -> list[str]:
    """As in "2 errors", for each of these severities."""
    found = severity_counts(d)
    return [counted(found[name], name) for name in severities]


def with_findings(d: Dissection) -> Flags:
    return worst_severities(d).is_not_null().to_numpy()
