"""How a table for export is declared."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers


@dataclass(frozen=True)
class Table:
    """`build` takes `raw`. A column that it does not supply is taken from the row's message."""

    row: str
    columns: tuple[str, ...]
    build: Callable[[Dissection, bool], pl.DataFrame | Iterator[pl.DataFrame]] | None  # a large one comes in parts
    remarks: Callable[[Dissection], list[str]] = lambda _: []  # what a reader of it must be told

    def completed(self, d: Dissection, rows: pl.DataFrame) -> pl.DataFrame:
        lacking = [column for column in self.columns if column not in rows.columns]
        return (of_message(headers(d), rows, *lacking) if lacking else rows).select(self.columns)
