"""The one object that front ends and Python users hold."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import polars.selectors as cs

from analyzer import progress
from analyzer.analysis import fields, trees, wrappers
from analyzer.analysis.dissection import Dissection
from analyzer.analysis.findings.codes import muted
from analyzer.analysis.headers import sharing_warnings
from analyzer.analysis.tables import TABLES
from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer, Ints
from analyzer.layout.tree import TreeNode
from analyzer.readers.detect import read_buffer, read_file
from analyzer.settings import Settings

_BATCH_ROWS = 200_000


@dataclass(frozen=True)
class Message:
    """One message: its bytes, and the lines of its tree."""

    number: int
    data: bytes
    tree: list[TreeNode]
    wrapper: tuple[bytes, bytes] = (b"", b"")  # Euroradio's bytes before `data` and after it

    def walk(self) -> Iterator[TreeNode]:
        """Every line of the tree, in order."""
        for root in self.tree:
            yield from root.walk()

    def __getitem__(self, name: str) -> TreeNode:
        """The first field with this name or path."""
        for node in self.walk():
            if name in (node.name, node.path):
                return node
        raise KeyError(name)


class Capture:
    """The messages of a file, or some of them. Get one from `load`."""

    def __init__(self, path: Path, dissection: Dissection, numbers: Ints | None = None) -> None:
        self.path = path
        self.dissection = dissection  # for our own front ends; not part of the promised surface
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self.dissection if self._numbers is None else self._numbers)

    def __repr__(self) -> str:
        return f"<Capture {self.path.name}: {len(self):,} messages>"

    @property
    def numbers(self) -> Ints:
        """The numbers of the messages, in order."""
        return np.arange(1, len(self) + 1, dtype=np.int32) if self._numbers is None else self._numbers

    @property
    def warnings(self) -> list[str]:
        """What could not be read, and what had to be assumed."""
        return [*self.dissection.records.warnings, *sharing_warnings(self.dissection)]

    def only(self, numbers: Iterable[int]) -> Capture:
        """These messages alone. They keep their numbers, and all that the others told about them."""
        wanted = numbers if isinstance(numbers, np.ndarray) else np.fromiter(numbers, np.int64)
        return Capture(self.path, self.dissection, self.numbers[np.isin(self.numbers, wanted)])

    def table(self, name: str = "messages", *, raw: bool = False) -> pl.DataFrame:
        """A table by its name. With `raw`, fields hold the integers that were sent."""
        return pl.concat(self.batches(name, raw=raw))

    def batches(self, name: str = "messages", *, raw: bool = False) -> Iterator[pl.DataFrame]:
        """The same table in parts, for one that is too large to hold."""
        if name not in TABLES:
            raise AnalyzerError(f"there is no table {name!r}; choose from {', '.join(TABLES)}")
        for rows in self._rows(name, raw):
            # Narrow integers would overflow in a user's arithmetic, and enums refuse unknown words.
            table = TABLES[name].completed(self.dissection, rows)
            yield table.with_columns(cs.integer().cast(pl.Int64), cs.enum().cast(pl.String))

    def message(self, number: int) -> Message:
        """A message by its number in the list, from 1."""
        records = self.dissection.records
        if not 1 <= number <= len(self.dissection):
            raise AnalyzerError(f"there is no message {number}; they run from 1 to {len(self.dissection)}")
        record = records.rows.row(number - 1, named=True)
        data, wrapper = (
            records.buffer.slice(record["start"], record["length"]),
            wrappers.around(self.dissection, record),
        )
        return Message(number, data, trees.message_tree(self.dissection, number), wrapper)

    def _rows(self, name: str, raw: bool) -> Iterator[pl.DataFrame]:
        if (build := TABLES[name].build) is None:
            yield from fields.field_batches(self.dissection, self.numbers)
            return
        rows = build(self.dissection, raw)
        if self._numbers is not None:
            rows = rows.filter(pl.col("number").is_in(pl.Series(self._numbers).implode()))
        for part in progress.batches("Writing rows", rows.height, _BATCH_ROWS):
            yield rows[part]


def load(path: str | os.PathLike[str], settings: Settings | None = None) -> Capture:
    """Open a capture of any supported format. Raises AnalyzerError if the file cannot be used."""
    settings = settings or Settings()
    muted(settings.mute)  # a misspelt code is refused before the file is read
    return Capture(Path(path), Dissection(read_file(Path(path), settings), settings))


def from_text(text: str, settings: Settings) -> Capture:
    """Text as it would be in a log."""
    return Capture(Path("Pasted hex"), Dissection(read_buffer(Buffer.of(text.encode()), settings), settings))
