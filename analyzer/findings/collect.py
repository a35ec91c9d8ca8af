"""All findings of a capture in one table."""

from collections import Counter

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.findings import direction
from analyzer.findings.codes import SEVERITY, muted
from analyzer.findings.families import ORDER, raised
from analyzer.findings.grouped import check_in_groups

_CODE = pl.col("code")
# These tell of the capture's clock and of the settings. Each group finds them anew.
_SAID_ONCE = (_CODE == "clock.offset") | ((_CODE == "session.values") & pl.col("doubt"))


@once
def all_findings(d: Dissection) -> pl.DataFrame:
    """The muted ones too."""
    check_in_groups(d)
    table = raised(d).filter(~_SAID_ONCE | pl.when(_SAID_ONCE).then(_CODE).is_first_distinct())
    return direction.with_many_as_one(table).sort(ORDER)


@once
def findings(d: Dissection) -> pl.DataFrame:
    return all_findings(d).filter(~pl.col("code").is_in(muted(d.settings.mute)))


@once
def worst_severities(d: Dissection) -> pl.Series:
    """For each message, the severity of its gravest finding."""
    worst = findings(d).group_by("number").agg(pl.col("severity").cat.physical().max()).sort("number")
    ranks = pl.repeat(None, len(d), dtype=worst["severity"].dtype, eager=True)
    return ranks.scatter(worst["number"] - 1, worst["severity"]).cat.to(SEVERITY).alias("severity")


def severity_counts(d: Dissection) -> Counter[str]:
    return Counter(dict(findings(d)["severity"].value_counts().iter_rows()))
