"""Merge rows that follow each other closely into runs, so that a lasting fault is reported once."""

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers


def runs(d: Dissection, rows: pl.DataFrame, *by: str, apart: float, **totals: pl.Expr) -> pl.DataFrame:
    """Return the first row of each run of rows that agree in the columns `by`.

    A run ends where more than `apart` seconds pass between two of its rows. The added columns are the first row's
    `arrival`, the `count` of rows, the seconds that the run `lasts`, the number of its `last` message, and any
    `totals`, which are aggregated over the run.
    """
    if rows.is_empty():  # the usual case, in which a sort and a join would only cost time
        return rows.with_columns(arrival=0.0, count=1, lasts=0.0, last="number", **totals)
    rows = of_message(headers(d), rows, "arrival").sort(*by, "number", maintain_order=True)
    same = pl.all_horizontal(pl.col(key).eq_missing(pl.col(key).shift()) for key in by)
    begins = ~(same & (pl.col("arrival").diff() <= apart)).fill_null(False)
    rows = rows.with_columns(run=begins.cum_sum(), begins=begins)
    summary = rows.group_by("run").agg(
        count=pl.len(),
        lasts=pl.col("arrival").last() - pl.col("arrival").first(),
        last=pl.col("number").last(),
        **totals,
    )
    return rows.filter("begins").join(summary, on="run").drop("run", "begins").sort("number")
