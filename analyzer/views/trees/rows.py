"""The rows that the trees of a batch of messages quote, fetched from a table in one query."""

from collections import defaultdict
from typing import Any

import polars as pl

from analyzer.layout.buffer import Ints, spread

Row = dict[str, Any]


def rows_among(table: pl.DataFrame, numbers: Ints) -> pl.DataFrame:
    """The rows of these messages, from a table that is in the order of the messages."""
    wanted = pl.Series(numbers).cast(table["number"].dtype)
    first, end = (table["number"].search_sorted(wanted, side).to_numpy().astype(int) for side in ("left", "right"))
    return table[first[0] : end[0]] if len(numbers) == 1 else table[spread(first, end - first)]


def grouped(table: pl.DataFrame, key: str = "number") -> defaultdict[int, list[Row]]:
    """The rows that have each value of a column, in their order."""
    groups = defaultdict(list)
    for row in table.to_dicts():
        groups[row[key]].append(row)
    return groups


def by_message(table: pl.DataFrame, numbers: Ints, *columns: str) -> defaultdict[int, list[Row]]:
    """These columns of the rows of each of these messages."""
    return grouped(rows_among(pl.DataFrame([table[name] for name in ("number", *columns)]), numbers))
