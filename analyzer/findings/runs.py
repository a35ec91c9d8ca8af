"""Against floods: a condition that lasts or recurs is one finding."""

from math import inf

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.dissection.runs import runs
from analyzer.findings.codes import cited, figure
from analyzer.layout.columns import plural

_LARGEST_VALUE = 65_535  # of T_NVGAMAXTTA, in ms
MOST_APART = 3  # so many events of one kind are still worth a finding each


def lasting() -> pl.Expr:
    """A sentence on how long a run goes on; empty for a single message."""
    sentence = pl.format(
        " This holds for {}, over {} s, up to message {}.",
        plural(pl.col("count"), "message"),
        figure("lasts", 1),
        cited("last"),
    )
    return pl.when(pl.col("count") > 1).then(sentence).otherwise(pl.lit(""))


def _is_older(d: Dissection) -> pl.Expr:
    """What is found between an excerpt's older messages is false, and nothing true may be counted under it."""
    return (pl.col("number") <= (d.records.excerpt.older if d.records.excerpt else 0)).alias("is_older")


def recurring(d: Dissection, rows: pl.DataFrame, *by: str, **totals: pl.Expr) -> pl.DataFrame:
    """The first of the rows that agree in their dialogue and these keys, as `runs` gives it. A message counts once."""
    keys = ("dialogue", "is_older", *by)
    rows = of_message(headers(d), rows, "dialogue").with_columns(_is_older(d))
    return runs(d, rows.unique(["number", *keys], keep="first", maintain_order=True), *keys, apart=inf, **totals)


def folded(d: Dissection, events: pl.DataFrame, *by: str, **totals: pl.Expr) -> pl.DataFrame:
    """As `recurring`, for events or runs that are worth a finding each while few agree in the keys."""
    if events.is_empty():
        return runs(d, events, apart=inf, **totals)
    singly = {"count": pl.lit(1), "last": pl.col("number")}
    rows = events.with_columns(**{name: value for name, value in singly.items() if name not in events.columns})
    keys = (*map(pl.col, by), _is_older(d))
    group = pl.when(pl.len().over(keys) > MOST_APART).then(pl.col("event").first().over(keys)).otherwise("event")
    rows = of_message(headers(d), rows, "arrival").with_row_index("event").with_columns(group=group)
    sums = rows.group_by(event="group").agg(pl.col("count").sum(), pl.col("last").max(), **totals)
    firsts = rows.drop("count", "last", "group").join(sums, on="event", maintain_order="left").drop("event")
    return firsts.with_columns(lasts=headers(d)["arrival"].gather(firsts["last"] - 1) - pl.col("arrival"))


def assumption() -> pl.Expr:
    """A sentence for a rule that rests on national values which the capture missed."""
    sentence = " The national values are assumed, as no packet 210 was seen; --t-nvgamaxtta and its kin supply them."
    return pl.when("assumed").then(pl.lit(sentence)).otherwise(pl.lit(""))


def is_only_assumed(d: Dissection, seconds: pl.Expr) -> pl.Expr:
    """Whether other national values could allow this time."""
    return pl.col("assumed") & (seconds * 1000 <= _LARGEST_VALUE - d.settings.t_gamaxobtta)
