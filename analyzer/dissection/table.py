"""Declare a table that users can view and export."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, is_done, of_message
from analyzer.dissection.groups import is_grouped, of_each_group
from analyzer.dissection.headers import headers
from analyzer.dissection.parts import in_whole
from analyzer.readers import memory


@dataclass(frozen=True)
class Table:
    """A table's declaration.

    `build` takes the dissection, and whether to give raw values in place of scaled ones. Any of `columns` that it does
    not supply is taken from the `headers` row of the message.
    """

    row: str  # what one row stands for, in words
    columns: tuple[str, ...]
    # A large table is yielded in parts.
    build: Callable[[Dissection, bool], pl.DataFrame | Iterator[pl.DataFrame]] | None
    remarks: Callable[[Dissection], list[str]] = lambda _: []  # caveats to show with the table
    by_message: bool = False  # true if the rows are sorted by `number` and refer to no other message

    def in_groups(self, d: Dissection, raw: bool) -> pl.DataFrame | None:
        """Build the completed table group by group, or return None if that is impossible or would save nothing."""
        if not self.by_message or is_done(d, headers) or not is_grouped(d):
            return None

        def of_group(group: Dissection) -> pl.DataFrame:
            rows = self.build and self.build(group, raw)
            assert isinstance(rows, pl.DataFrame)
            return in_whole(group, self.completed(group, rows), "number")

        memory.require(memory.for_groups(len(d)) + len(d) * memory.PER_ROW)
        rows = pl.concat(of_each_group(d, "Decoding", of_group), rechunk=True)
        return rows[np.argsort(rows["number"].to_numpy(), kind="stable")]  # which merges sorted runs

    def completed(self, d: Dissection, rows: pl.DataFrame) -> pl.DataFrame:
        """Add the missing columns from `headers`, and put the columns in their declared order."""
        lacking = [column for column in self.columns if column not in rows.columns]
        return (of_message(headers(d), rows, *lacking) if lacking else rows).select(self.columns)
