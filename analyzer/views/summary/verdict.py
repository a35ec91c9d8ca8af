"""The verdict in words: its headline, the worst outages, and what it covers."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import polars as pl

from analyzer.criteria import Criteria
from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import stream_names
from analyzer.findings.coverage import MUTED, NO_CASE, NOT_JUDGED, OUTCOMES, WAIVED
from analyzer.findings.verdict import FAIL, INCONCLUSIVE, PASS, Verdict, verdict
from analyzer.link.availability import NO_SESSION, outages
from analyzer.wording import counted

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
    """As in "40 passed, 1 failed, 0 warned, 14 not judged; 5,210 cases examined"."""
    outcomes = judged.rules["outcome"].to_list()
    counts = ", ".join(f"{outcomes.count(outcome)} {outcome}" for outcome in OUTCOMES)
    counts += f", {outcomes.count(WAIVED)} {WAIVED}" * (WAIVED in outcomes)
    return f"{counts}; {counted(int(judged.rules['examined'].sum()), 'case')} examined"


def covered(judged: Verdict) -> Iterator[str]:
    """The counts, and a line for each reason why a rule, or some of its cases, could not be judged."""
    yield f"Rules: {rule_counts(judged)}"
    why = pl.when(pl.col("why").str.starts_with(NO_CASE)).then(pl.lit("there is nothing of their kind"))
    unjudged = judged.rules.filter(pl.col("why") != MUTED).with_columns(why=why.otherwise("why"))
    for (reason,), rules in unjudged.partition_by("why", as_dict=True).items():
        yield f"  Not judged, as {reason}: {_by_family(dict.fromkeys(rules['code'], ''), judged.rules['code'])}"
    in_part = judged.rules.filter(pl.col("outcome") != NOT_JUDGED, pl.col("not_examined") > 0)
    for (reason,), rules in in_part.partition_by("why_not_examined", as_dict=True).items():
        counts = rules.select("code", "examined", "not_examined").iter_rows()
        shares = {code: f" {examined:,} of {examined + others:,}" for code, examined, others in counts}
        yield f"  Only some cases judged, as {reason}: {_by_family(shares, judged.rules['code'])}"


def _by_family(remarks: dict[str, str], all_codes: pl.Series) -> str:
    """As in "session (order, resume), cei". No code is spelt whole, so that grep finds only findings."""
    sizes = Counter(code.partition(".")[0] for code in all_codes)
    families: dict[str, list[str]] = defaultdict(list)
    for code, remark in remarks.items():
        family, _, name = code.partition(".")
        families[family].append(name + remark)
    return ", ".join(
        family if len(names) == sizes[family] and not any(remarks.values()) else f"{family} ({', '.join(names)})"
        for family, names in families.items()
    )
