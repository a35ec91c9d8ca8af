"""No flood: a fault that comes again on a train's connection is one finding, with its count."""

from math import inf

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.dissection.runs import runs


def recurring(d: Dissection, rows: pl.DataFrame, *by: str, **totals: pl.Expr) -> pl.DataFrame:
    """The first of the rows that agree in their dialogue and these keys, as `runs` gives it. A message counts once."""
    keys = ("dialogue", *by)
    rows = of_message(headers(d), rows, "dialogue")
    if rows.is_empty():  # the usual case, in which a sort and a join would only cost time
        return rows.with_columns(count=1, lasts=0.0, last="number", **totals)
    return runs(d, rows.unique(["number", *keys], keep="first", maintain_order=True), *keys, apart=inf, **totals)
