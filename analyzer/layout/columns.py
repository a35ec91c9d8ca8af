"""Small tools for polars columns."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from analyzer.layout.buffer import Flags, Ints

ROWS_AT_ONCE = 500_000


def schema(**types: pl.DataType | type[pl.DataType]) -> pl.Schema:
    return pl.Schema(types)


def nullable(name: str, numbers: Ints, present: Flags) -> pl.Series:
    series = pl.Series(name, numbers)
    return series if present.all() else series.set(pl.Series(~present), None)


def chosen(table: pl.DataFrame, columns: Sequence[str], *conditions: pl.Expr | str) -> pl.DataFrame:
    """These columns of the rows that meet the conditions. Where all do, nothing is copied, as it is by a lazy query."""
    return table.select(columns).filter(table.select(pl.all_horizontal(conditions)).to_series())


def sorted_by(table: pl.DataFrame, name: str) -> pl.DataFrame:
    """A stable sort by a column of integers. Where they are close together, numpy sorts them by counting."""
    if table.is_empty() or table[name].has_nulls() or np.ptp(keys := table[name].to_numpy().astype(np.int64)) >> 16:
        return table.sort(name, maintain_order=True)
    return table[np.argsort((keys - keys.min()).astype(np.uint16), kind="stable")]


def parts_by(table: pl.DataFrame, keys: pl.Series) -> Iterator[pl.DataFrame]:
    """Rows with the same key stay together, and lower keys come first. It bounds the memory of a sort."""
    if table.height <= ROWS_AT_ONCE:
        yield table
        return
    distinct = keys.unique().sort()
    for some in distinct.to_frame().iter_slices(max(len(distinct) * ROWS_AT_ONCE // table.height, 1)):
        yield table.filter(keys.is_in(some.to_series().implode(), nulls_equal=True))


def divided(numbers: pl.Expr, divisor: int) -> pl.Expr:
    """The float nearest to the quotient. Polars would multiply by a scalar's reciprocal, and miss it."""
    return numbers / (numbers * 0 + divisor)


def plural(count: pl.Expr, noun: str) -> pl.Expr:
    """As in "1 message" and "4 messages"."""
    return pl.format("{} {}", count, pl.when(count == 1).then(pl.lit(noun)).otherwise(pl.lit(f"{noun}s")))


def listed(table: pl.DataFrame, item: pl.Expr, wording: str, separator: str = ", ") -> pl.DataFrame:
    """For each `number`, its rows' items as one `text`, which takes the place of {} in the wording."""
    items = (
        table.select("number", text=item)
        .group_by("number", maintain_order=True)
        .agg(pl.col("text").str.join(separator))
    )
    return items.with_columns(text=pl.format(wording, "text"))
