"""The verdict in words: its headline, the worst outages, and what it covers."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from analyzer.criteria import Criteria
from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import stream_names
from analyzer.findings.coverage import MUTED, OUTCOMES
from analyzer.findings.needs import ABSENT
from analyzer.findings.verdict import FAIL, INCONCLUSIVE, PASS, Verdict, verdict
from analyzer.link.availability import NO_SESSION, outages

EXIT_STATUS = {PASS: 0, FAIL: 1, INCONCLUSIVE: 3}
SEVERITY_OF = {FAIL: "error", INCONCLUSIVE: "warning"}  # whose colour it takes


def usual(d: Dissection) -> Verdict:
    """By the default criteria, as the window shows it."""
    return verdict(d, Criteria())


def worst_outages(d: Dissection, most: int) -> Iterator[str]:
    """A line for each, from the longest down, and one for the rest. Suspensions are lawful, and come last."""
    table = outages(d).filter(pl.col("cause") != NO_SESSION)
    table = table.sort(pl.col("cause") == "suspension", -pl.col("seconds"), maintain_order=True)
    for row in table.head(most).iter_rows(named=True):
        when = f"from {row['start']:%H:%M:%S} UTC, " if row["start"] else ""
        lost = f"lost for {round(row['seconds'], 3):,.10g} s ({when}message {row['number']})"
        yield f"{stream_names(d)[row['stream']]} {lost}: {row['reason']}"
    if table.height > most:
        yield f"... and {table.height - most:,} more; airgap export -t outages lists them"


def rule_counts(judged: Verdict) -> str:
    """As in "40 passed, 1 failed, 0 warned, 14 not judged"."""
    outcomes = judged.rules["outcome"].to_list()
    return ", ".join(f"{outcomes.count(outcome)} {outcome}" for outcome in OUTCOMES)


def covered(judged: Verdict) -> Iterator[str]:
    """The counts, and a line for each reason not to judge. No code is spelt whole, so that grep finds only findings."""
    yield f"Rules: {rule_counts(judged)}"
    sizes = dict(judged.rules["code"].str.extract(r"^(\w+)").value_counts().iter_rows())
    reasons: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for code, why in judged.rules.filter(pl.col("why") != MUTED).select("code", "why").iter_rows():
        family, _, name = code.partition(".")
        reasons["there is nothing of their kind" if why.startswith(ABSENT) else why][family].append(name)
    for why, families in reasons.items():
        parts = (
            family if len(names) == sizes[family] else f"{family} ({', '.join(names)})"
            for family, names in families.items()
        )
        yield f"  Not judged, as {why}: {', '.join(parts)}"
