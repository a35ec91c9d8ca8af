"""A small table whose rows lead to messages."""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any

import polars as pl
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, Qt, Signal
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QTableView

from analyzer.gui.messages.list_model import Data, Index
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import RowView, as_list, plain_tip
from analyzer.views.tables.titles import column_title

_ROOT = QModelIndex()
_WIDEST_LETTERS = 50

Formats = Mapping[str, Callable[[Any], str]]


def cell_text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.10g}"
        case datetime():
            return f"{value:%Y-%m-%d %H:%M:%S.%f}"[:-3]
    return str(value)


class _Model(QAbstractTableModel):
    """Columns whose names begin with _ are not shown. `_severity` marks a row, and `_link NAME` a cell."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.table, self.shown = pl.DataFrame(), list[str]()
        self.formats: Formats = {}
        self.tips: Mapping[str, str] = {}  # by heading
        self.in_words = True  # or else the columns go by their names

    def show(self, table: pl.DataFrame) -> None:
        self.beginResetModel()
        self.table, self.shown = table, [name for name in table.columns if not name.startswith("_")]
        self.endResetModel()

    def text(self, row: int, column: int) -> str:
        value = self.table[row, self.shown[column]]
        return "" if value is None else self.formats.get(self.shown[column], cell_text)(value)

    def title(self, column: int) -> str:
        name = self.shown[column]
        return column_title(name, self.table.schema[name]) if self.in_words else name

    def _is_link(self, row: int, column: int) -> bool:
        name = f"_link {self.shown[column]}"
        return name in self.table.columns and self.table[row, name] is not None

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self.table.height

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.shown)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Data.DisplayRole) -> object:
        if (orientation, role) == (Qt.Orientation.Horizontal, Data.ToolTipRole):
            return plain_tip(self.tips.get(self.shown[section], ""))
        return self.title(section) if (orientation, role) == (Qt.Orientation.Horizontal, Data.DisplayRole) else None

    def data(self, index: Index, role: int = Data.DisplayRole) -> object:
        row, column = index.row(), index.column()
        if role == Data.DisplayRole:
            return self.text(row, column)
        if role == Data.ToolTipRole:
            return plain_tip(self.text(row, column))
        if role in (Data.ForegroundRole, Data.FontRole) and self._is_link(row, column):
            font = QFont()
            font.setUnderline(True)
            return font if role == Data.FontRole else theme.colour(theme.Role.Link)
        if role == Data.TextAlignmentRole and self.table.schema[self.shown[column]].is_numeric():
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role in (Data.BackgroundRole, Data.DecorationRole) and "_severity" in self.table.columns:
            if not (severity := self.table[row, "_severity"]):
                return None
            if role == Data.BackgroundRole:
                return theme.tint(theme.SEVERITY_COLOURS[severity])
            return theme.severity_icon(severity) if column == 0 else None
        return None


class TableView(RowView):
    chosen = Signal(object)  # the row, as a dictionary

    def __init__(self, name: str, formats: Formats | None = None) -> None:
        super().__init__()
        self.rows = _Model(self)
        self.rows.formats = formats or {}
        self._unsorted = pl.DataFrame()
        self.setModel(self.rows)
        self.setAccessibleName(name)
        as_list(self)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        header = self.horizontalHeader()
        header.setResizeContentsPrecision(60)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._fill)
        for signal in (self.clicked, self.activated):
            signal.connect(lambda index: self.chosen.emit(self.rows.table.row(index.row(), named=True)))

    @property
    def current(self) -> dict[str, Any]:
        """The chosen row; empty if there is none."""
        index = self.currentIndex()
        return self.rows.table.row(index.row(), named=True) if index.isValid() else {}

    def current_text(self) -> str:
        row = self.currentIndex().row()
        return "\t".join(self.rows.text(row, column) for column in range(self.rows.columnCount())) if row >= 0 else ""

    def show_table(self, table: pl.DataFrame) -> None:
        is_new = table.columns != self._unsorted.columns or not self._unsorted.height
        self._unsorted, scrolled = table, self.verticalScrollBar().value()
        if is_new:
            self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self._fill()
        if is_new:
            self._fit_columns()
        self.updateGeometries()
        self.verticalScrollBar().setValue(0 if is_new else scrolled)

    def as_text(self) -> str:
        columns = range(self.rows.columnCount())
        lines = ([self.rows.text(row, column) for column in columns] for row in range(self.rows.rowCount()))
        return "\n".join("\t".join(cells) for cells in (list(map(self.rows.title, columns)), *lines))

    def _fit_columns(self) -> None:
        """The header's own limit would also keep the last column from filling the rest."""
        self.horizontalHeader().setStretchLastSection(False)
        self.resizeColumnsToContents()
        widest = self.fontMetrics().averageCharWidth() * _WIDEST_LETTERS
        for column in range(self.rows.columnCount() - 1):
            self.setColumnWidth(column, min(self.columnWidth(column), widest))
        self.horizontalHeader().setStretchLastSection(True)

    def _fill(self) -> None:
        header, table = self.horizontalHeader(), self._unsorted
        shown = [name for name in table.columns if not name.startswith("_")]
        if 0 <= header.sortIndicatorSection() < len(shown):
            descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
            table = table.sort(
                shown[header.sortIndicatorSection()], descending=descending, nulls_last=True, maintain_order=True
            )
        self.rows.show(table)
