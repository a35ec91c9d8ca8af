"""All findings of a capture in one table."""

from collections import Counter

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.findings.catalogue import RULES, codes_meant
from analyzer.findings.engine import ORDER, raised
from analyzer.findings.grouped import check_in_groups
from analyzer.findings.rule import NOTE, SEVERITY

DEVIATION = "deviation"


def unmerged_findings(d: Dissection) -> pl.DataFrame:
    """The findings of each connection, before those that many trains share are said once. None is muted."""
    check_in_groups(d)
    return raised(d)


@once
def all_findings(d: Dissection) -> pl.DataFrame:
    """The findings, the muted ones included."""
    unmerged = unmerged_findings(d)
    parts = [unmerged.clear()]
    for (code,), rows in unmerged.partition_by("code", as_dict=True).items():
        merge = RULES[code].merge
        parts.append(merge(rows) if merge else rows)
    return pl.concat(parts).sort(ORDER)


@once
def findings(d: Dissection) -> pl.DataFrame:
    return all_findings(d).filter(~pl.col("code").is_in(codes_meant(d.settings.mute)))


def weighed(d: Dissection) -> pl.DataFrame:
    """The findings, with each one that is waived as a note."""
    return findings(d).with_columns(severity=pl.when("waived").then(pl.lit(NOTE, SEVERITY)).otherwise("severity"))


@once
def worst_severities(d: Dissection) -> pl.Series:
    """For each message, the severity of its gravest finding. One that is waived counts as a note."""
    worst = weighed(d).group_by("number").agg(pl.col("severity").cat.physical().max()).sort("number")
    ranks = pl.repeat(None, len(d), dtype=worst["severity"].dtype, eager=True)
    return ranks.scatter(worst["number"] - 1, worst["severity"]).cat.to(SEVERITY).alias("severity")


def severity_counts(d: Dissection) -> Counter[str]:
    return counts_of(findings(d))


def counts_of(table: pl.DataFrame) -> Counter[str]:
    """How many of these findings have each severity. Those that are waived count under DEVIATION alone."""
    kinds = table.select(pl.when("waived").then(pl.lit(DEVIATION)).otherwise(pl.col("severity").cast(pl.String)))
    return Counter(dict(kinds.to_series().value_counts().iter_rows()))
