"""The matrix by clause, and the list of what never occurred, for one capture or a campaign."""

import re
from collections.abc import Iterator, Mapping

import polars as pl

from analyzer.findings.coverage import NO_CASE
from analyzer.findings.rule import DEDUCED
from analyzer.protocols.airgap import ICD_NUMBER
from analyzer.writers.reports.markup import Column, Columns, count, paragraph, table

_EXPLANATION = (
    f"A row is a rule, under the clause on which it rests. “{DEDUCED}” marks our reading of the procedure, and "
    "“capture” a rule about the recording. A rule with no case is not judged. A note is a finding that breaks no rule."
)


def by_clause(rules: pl.DataFrame) -> pl.DataFrame:
    """Sort rules: the ICD's clauses, those of other standards, deduced rules, and the rules about the capture."""

    def order(clause: str) -> tuple[bool, bool, bool, str]:
        padded = re.sub(r"\d+", lambda digits: digits[0].zfill(6), clause)  # so that 4.4.2.3 precedes 4.4.2.16
        return not clause, clause == DEDUCED, not clause.startswith(ICD_NUMBER), padded

    places = {clause: place for place, clause in enumerate(sorted(set(rules["clause"]), key=order))}
    return rules.sort(pl.col("clause").replace_strict(places, default=0), "code")


def matrix_html(rules: pl.DataFrame, when: Mapping[str, str], counts: Columns) -> str:
    """`rules` have the columns of a verdict's, and `when` says by code what raises a finding.

    `counts` are further columns to show before the outcome.
    """
    rules = by_clause(rules)
    why = pl.coalesce(pl.when(~pl.col("why").str.starts_with(NO_CASE)).then("why"), "why_not_examined")
    notes = {
        reason: place
        for place, reason in enumerate(rules.select(why).to_series().drop_nulls().unique(maintain_order=True), 1)
    }
    note = pl.format("[{}]", why.replace_strict(notes, default=None, return_dtype=pl.Int64))
    rows = rules.with_columns(
        pl.col("clause").replace("", "capture"),
        rule=pl.Series([f"{code}: {when[code]}" for code in rules["code"]], dtype=pl.String),
        outcome=pl.concat_str("outcome", note, separator=" ", ignore_nulls=True),
    )
    columns = {
        "Clause": Column("clause", "prose"),
        "Rule, and what raises a finding": Column("rule", "prose"),
        "A case is each": Column("case", "prose"),
        "Examined": count("examined"),
        "Not examined": count("not_examined"),
        **counts,
        "Outcome": Column("outcome", is_status=True),
    }
    reasons = "\n".join(f"[{place}] Cases were not judged: {reason}." for reason, place in notes.items())
    return paragraph(_EXPLANATION, "lead") + table(rows, columns, most=None) + paragraph(reasons)


def never_occurred(occurrences: pl.DataFrame) -> Iterator[str]:
    """A line for the messages and one for the packets."""
    for (kind,), rows in occurrences.partition_by("kind", as_dict=True).items():
        absent = [f"{number} {name}" for number, name in rows.filter(count=0).select("identifier", "name").rows()]
        yield (
            f"{len(absent)} of the ICD's {rows.height} {kind}s never occurred: {'; '.join(absent)}."
            if absent
            else f"All {rows.height} {kind}s of the ICD occurred."
        )


def never_occurred_html(occurrences: pl.DataFrame) -> str:
    lead = paragraph("Only well-formed GA messages count. The verdict says nothing of what never occurred.", "lead")
    return "<h2>What never occurred</h2>" + lead + "".join(map(paragraph, never_occurred(occurrences)))
