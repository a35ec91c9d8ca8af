"""What a verdict covers: for each rule, how many cases it examined and how it came out."""

from collections import Counter
from typing import Any

import polars as pl

from analyzer.criteria import Criteria
from analyzer.dissection.core import Dissection
from analyzer.findings.catalogue import RULES, codes_meant
from analyzer.findings.collect import all_findings, findings
from analyzer.findings.engine import case_counts
from analyzer.findings.rule import CAPTURE, WARNING, Rule
from analyzer.findings.rules.capture import LOSES_MESSAGES
from analyzer.layout.columns import schema

PASSED, FAILED, WARNED, NOT_JUDGED = OUTCOMES = ("passed", "failed", "warned", "not judged")
WAIVED = "waived"  # a further outcome, which only a review can give
MUTED = "muted"
NO_CASE = "there is no"  # how the reason begins if the rule had nothing to examine

SCHEMA = schema(
    code=pl.String,
    severity=pl.String,
    outcome=pl.String,
    findings=pl.Int64,
    why=pl.String,  # why the rule is not judged; empty if it is
    clause=pl.String,
    party=pl.String,
    case=pl.String,  # what the next two columns count
    examined=pl.Int64,
    not_examined=pl.Int64,
    why_not_examined=pl.String,  # the commonest reason
    waived=pl.Int64,  # of the findings
)
_WORDED = ("why", "case", "why_not_examined")  # the columns that may name a message or a packet


def coverage(d: Dissection, criteria: Criteria) -> pl.DataFrame:
    """A row for each rule, in SCHEMA."""
    is_sure, stands = ~pl.col("inconclusive"), ~pl.col("waived")
    tallies = (
        findings(d)
        .group_by("code")
        .agg(
            count=pl.len(),
            sure=is_sure.sum(),
            waived=pl.col("waived").sum(),
            fails=(pl.col("severity").is_in(criteria.failing) & stands).any(),
            warns=((pl.col("severity") == WARNING) & is_sure & stands).any(),
        )
    )
    by_code = tallies.rows_by_key("code", named=True, unique=True)
    cases: dict[str, Counter[str | None]] = {code: Counter() for code in RULES}
    for code, why, count in case_counts(d).iter_rows():
        cases[code][why] += count
    muted = codes_meant(d.settings.mute)
    is_partly_read = not all_findings(d).filter("inconclusive", pl.col("code").is_in(LOSES_MESSAGES)).is_empty()
    is_partly_read |= bool(d.records.omitted)
    rows = []
    for code, rule in RULES.items():
        tally = by_code.get(code, {"count": 0, "sure": 0, "waived": 0, "fails": False, "warns": False})
        row: dict[str, Any] = {
            "code": code,
            "severity": rule.severity,
            "findings": tally["count"],
            "clause": rule.clause,
        }
        row |= {"waived": tally["waived"], "party": rule.listed_party, **_cases(rule, cases[code], tally["sure"])}
        outcome, why = (NOT_JUDGED, MUTED) if code in muted else _outcome(rule, row, tally, is_partly_read)
        row |= {"outcome": outcome, "why": why}
        rows.append(row | {name: d.icd.renumbered(row[name]) for name in _WORDED if row[name]})
    return pl.DataFrame(rows, SCHEMA)


def _cases(rule: Rule, counts: Counter[str | None], sure_findings: int) -> dict[str, Any]:
    """A case that lacks a need cannot pass, but it can fail, and has then been examined."""
    total, examined = counts.total(), counts.pop(None, 0)
    examined = min(max(examined, sure_findings), total)
    why = counts.most_common(1)[0][0] if examined < total else None
    return {"case": rule.cases.noun, "examined": examined, "not_examined": total - examined, "why_not_examined": why}


def _outcome(rule: Rule, row: dict[str, Any], tally: dict[str, Any], is_partly_read: bool) -> tuple[str, str | None]:
    """The outcome, and the reason if that is NOT_JUDGED."""
    is_inconclusive = tally["sure"] < tally["count"]
    if tally["fails"]:
        return FAILED, None
    if tally["warns"] or (is_inconclusive and rule.party == CAPTURE):
        return WARNED, None
    if tally["waived"]:
        return WAIVED, None
    if tally["count"] and not is_inconclusive:  # only notes, which break nothing
        return PASSED, None
    if not row["examined"]:
        return NOT_JUDGED, row["why_not_examined"] or f"{NO_CASE} {rule.cases.noun}"
    if is_partly_read and rule.party != CAPTURE:
        return NOT_JUDGED, "part of the file was not read"
    return (NOT_JUDGED, "the capture leaves it in doubt") if is_inconclusive else (PASSED, None)
