"""Steps that fold like rows into one finding, so that a lasting or recurring fault does not flood the list.

Each step keeps the first row of what it folds, and adds its `count`, its `last` message, the seconds that it `lasts`,
and any `totals`. Rows that differ in the column APART are never folded together; the engine sets it.
"""

from math import inf

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.dissection.runs import runs
from analyzer.findings.found import Fold

APART = "fold_apart"
FEW = 3  # up to so many events of one kind get a finding each


def in_runs(*by: str, apart: float = inf, **totals: pl.Expr) -> Fold:
    """Fold the rows that agree in these columns. A pause of more than `apart` seconds begins a new finding."""
    return lambda d, rows: runs(d, rows, APART, *by, apart=apart, **totals)


def per_dialogue(*by: str, **totals: pl.Expr) -> Fold:
    """Fold all the rows of a dialogue that agree in these columns. A message with several rows counts once."""

    def fold(d: Dissection, rows: pl.DataFrame) -> pl.DataFrame:
        keys = ("dialogue", APART, *by)
        rows = of_message(headers(d), rows, "dialogue").unique(["number", *keys], keep="first", maintain_order=True)
        return runs(d, rows, *keys, apart=inf, **totals)

    return fold


def if_many(*by: str, **totals: pl.Expr) -> Fold:
    """Fold the rows that agree in these columns only if there are more than FEW. A row may itself be a run."""

    def fold(d: Dissection, events: pl.DataFrame) -> pl.DataFrame:
        singly = {"count": pl.lit(1), "last": pl.col("number")}
        rows = events.with_columns(**{name: value for name, value in singly.items() if name not in events.columns})
        keys = (APART, *by)
        group = pl.when(pl.len().over(keys) > FEW).then(pl.col("event").first().over(keys)).otherwise("event")
        rows = of_message(headers(d), rows, "arrival").with_row_index("event").with_columns(group=group)
        sums = rows.group_by(event="group").agg(pl.col("count").sum(), pl.col("last").max(), **totals)
        firsts = rows.drop("count", "last", "group").join(sums, on="event", maintain_order="left").drop("event")
        return firsts.with_columns(lasts=headers(d)["arrival"].gather(firsts["last"] - 1) - pl.col("arrival"))

    return fold
