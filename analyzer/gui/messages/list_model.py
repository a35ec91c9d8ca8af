"""The message list as a Qt model. It holds an order of numbers, and makes text for a page at a time."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from analyzer.capture import Capture
from analyzer.gui.frame.document import Document
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import plain_tip
from analyzer.layout.buffer import Ints
from analyzer.views.listing import message_list

Index = QModelIndex | QPersistentModelIndex
Data = Qt.ItemDataRole

_PAGE = 128
_ROOT = QModelIndex()


class ListModel(QAbstractTableModel):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.colour_of: Callable[[int], str | None] = lambda number: None
        self.columns: list[message_list.Column] = []
        self.numbers: Ints = np.empty(0, np.int32)
        self.capture: Capture | None = None
        self._page = lru_cache(maxsize=32)(self._make_page)

    def show(self, capture: Capture | None, columns: list[message_list.Column], numbers: Ints) -> None:
        self.beginResetModel()
        self.capture, self.columns, self.numbers = capture, columns, numbers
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

    def _make_page(self, page: int) -> list[message_list.Row]:
        assert self.capture is not None
        numbers, document = self.numbers[page * _PAGE : (page + 1) * _PAGE], self._document
        return message_list.rows(
            self.capture.dissection, self.columns, numbers, reference=document.reference, checked=document.is_checked
        )
