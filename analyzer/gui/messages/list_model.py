"""The message list as a Qt model. It holds an order of numbers, and makes text for a page at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import repeat
from typing import Any

import numpy as np
import polars as pl
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import headers, in_list_order
from analyzer.findings.collect import worst_severities
from analyzer.gui.frame.document import Document
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import plain_tip
from analyzer.layout.buffer import Ints
from analyzer.views import info, timescales
from analyzer.views.occurrences import occurrences, texts, unit_of

Index = QModelIndex | QPersistentModelIndex
Data = Qt.ItemDataRole

_PAGE = 128
_ARROWS = {"track_to_train": "←", "train_to_track": "→"}
_ROOT = QModelIndex()


@dataclass(frozen=True)
class Column:
    """`values` takes message numbers. The list is sorted by the values, and shows their text."""

    title: str
    values: Callable[[Ints], pl.Series]
    text: Callable[[Any], str] = str
    numeric: bool = False
    tip: str = ""
    field: str = ""  # of a column that the user added, which shows every occurrence and sorts by the first


def standard_columns(d: Dissection, scale: timescales.TimeScale) -> list[Column]:
    def of(series: pl.Series) -> Callable[[Ints], pl.Series]:
        return lambda numbers: series.gather(numbers - 1)

    table = headers(d)
    return [
        Column("No.", pl.Series, numeric=True),
        Column(f"Time ({scale.title})", lambda numbers: timescales.readings(d, scale, numbers), scale.text, True),
        Column("Train", of(table["train"]), numeric=True),
        Column("Dir", of(table["direction"]), _ARROWS.__getitem__, tip="← track to train, → train to track"),
        Column("Message", of(info.titles(d))),
        Column("Len", of(d.records.rows["length"]), numeric=True, tip="Bytes"),
        Column("Info", of(info.summaries(d))),
    ]


def field_column(d: Dissection, name: str) -> Column:
    firsts = occurrences(d, name).filter(pl.col("number").is_first_distinct())
    values = in_list_order(firsts.select("number", "value"), len(d))["value"]
    title = f"{name} ({unit})" if (unit := unit_of(name)) else name
    return Column(title, lambda numbers: values.gather(numbers - 1), numeric=values.dtype.is_numeric(), field=name)


@dataclass(frozen=True)
class _Row:
    cells: tuple[str, ...]
    number: int
    severity: str | None


class ListModel(QAbstractTableModel):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.colour_of: Callable[[int], str | None] = lambda number: None
        self.columns: list[Column] = []
        self.numbers: Ints = np.empty(0, np.int32)
        self._dissection: Dissection | None = None
        self._page = lru_cache(maxsize=32)(self._make_page)

    def show(self, dissection: Dissection | None, columns: list[Column], numbers: Ints) -> None:
        self.beginResetModel()
        self._dissection, self.columns, self.numbers = dissection, columns, numbers
        self._page.cache_clear()
        self.endResetModel()

    def renew(self) -> None:
        """The same rows, with other text or looks."""
        self._page.cache_clear()
        if self.rowCount():
            self.dataChanged.emit(self.index(0, 0), self.index(self.rowCount() - 1, self.columnCount() - 1))

    def row_of(self, number: int) -> int | None:
        rows = np.flatnonzero(self.numbers == number)
        return int(rows[0]) if len(rows) else None

    def cells(self, row: int) -> tuple[str, ...]:
        return self._page(row // _PAGE)[row % _PAGE].cells

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.numbers)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Data.DisplayRole) -> object:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.columns):
            return None
        column = self.columns[section]
        return {Data.DisplayRole: column.title, Data.ToolTipRole: plain_tip(column.tip)}.get(Data(role))

    def data(self, index: Index, role: int = Data.DisplayRole) -> object:
        row, column = self._page(index.row() // _PAGE)[index.row() % _PAGE], index.column()
        if role == Data.DisplayRole:
            return row.cells[column]
        if role == Data.TextAlignmentRole and self.columns[column].numeric:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role in (Data.BackgroundRole, Data.ForegroundRole) and row.number in self._document.marks:
            return theme.colour(theme.Role.Text if role == Data.BackgroundRole else theme.Role.Base)
        if role == Data.BackgroundRole and (colour := self.colour_of(row.number)):
            return theme.tint(colour)
        if role == Data.DecorationRole and row.severity and column == 0:
            return theme.severity_icon(row.severity)
        if role == Data.ToolTipRole and not self.columns[column].numeric:
            return plain_tip(row.cells[column])
        return None

    def _make_page(self, page: int) -> list[_Row]:
        assert self._dissection is not None
        numbers = self.numbers[page * _PAGE : (page + 1) * _PAGE]
        cells = [
            texts(self._dissection, column.field, pl.Series(numbers))
            if column.field
            else ["" if value is None else column.text(value) for value in column.values(numbers)]
            for column in self.columns
        ]
        for row in np.flatnonzero(numbers == self._document.reference).tolist():
            cells[1][row] = "*REF*"
        severities = (
            worst_severities(self._dissection).gather(numbers - 1) if self._document.is_checked else repeat(None)
        )
        return list(map(_Row, zip(*cells, strict=True), numbers.tolist(), severities))


def ordered(numbers: Ints, column: Column, *, descending: bool) -> Ints:
    """Equal values stay in the order of the capture, and empty ones come last."""
    table = pl.DataFrame({"value": column.values(numbers), "number": numbers})
    if not descending and not table["value"].has_nulls() and table["value"].is_sorted():
        return numbers
    return table.sort("value", descending=descending, nulls_last=True, maintain_order=True)["number"].to_numpy()
