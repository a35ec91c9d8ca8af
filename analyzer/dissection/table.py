"""How a table for export is declared."""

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
    """`build` takes `raw`. A column that it does not supply is taken from the row's message."""

    row: str
    columns: tuple[str, ...]
    build: Callable[[Dissection, bool], pl.DataFrame | Iterator[pl.DataFrame]] | None  # a large one comes in parts
    remarks: Callable[[Dissection], list[str]] = lambda _: []  # what a reader of it must be told
    by_message: bool = False  # its rows are in order of `number`, and name no other message

    def in_groups(self, d: Dissection, raw: bool) -> pl.DataFrame | None:
        """The completed table, if groups of connections are the cheaper way to it."""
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
        lacking = [column for column in self.columns if column not in rows.columns]
        return (of_message(headers(d), rows, *lacking) if lacking else rows).select(self.columns)
