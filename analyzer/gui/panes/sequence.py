"""The sequence diagram of the selected message's train: on-board against trackside."""

from collections.abc import Callable
from functools import partial
from typing import Any

import polars as pl
from PySide6.QtCore import QAbstractListModel, QModelIndex, QObject, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from analyzer.capture import Capture
from analyzer.gui.frame.document import Document
from analyzer.gui.frame.pane import Pane
from analyzer.gui.frame.shell import Shell
from analyzer.gui.messages.list_model import Data, Index
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import column, plain_label, plain_tip, row
from analyzer.views.sequence import steps

_ROOT = QModelIndex()
_TIME_LETTERS = 13


class _Steps(QAbstractListModel):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.table = pl.DataFrame()

    def show(self, table: pl.DataFrame) -> None:
        self.beginResetModel()
        self.table = table
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self.table.height

    def data(self, index: Index, role: int = Data.DisplayRole) -> object:
        if role not in (Data.DisplayRole, Data.ToolTipRole):
            return None
        text = ": ".join(filter(None, self.table.select("title", "info").row(index.row())))
        return text if role == Data.DisplayRole else plain_tip(text)


class _Arrows(QStyledItemDelegate):
    def __init__(self, document: Document, model: _Steps) -> None:
        super().__init__(model)
        self._document, self._model = document, model

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(0, option.fontMetrics.height() + 11)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        step, box, metrics = self._model.table.row(index.row(), named=True), QRectF(option.rect), option.fontMetrics
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(box, theme.tint(theme.colour(theme.Role.Highlight), 0.4))
        elif step["severity"]:
            painter.fillRect(box, theme.tint(theme.SEVERITY_COLOURS[step["severity"]]))
        left, right = box.left() + metrics.horizontalAdvance("0") * _TIME_LETTERS + 24, box.right() - 28
        painter.setPen(theme.faint_text())
        painter.drawText(
            box.adjusted(4, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, self._document.time_scale.at(step["arrival"])
        )
        for x in (left, right):
            painter.drawLine(QPointF(x, box.top()), QPointF(x, box.bottom()))
        painter.setPen(theme.colour(theme.Role.Text))
        text = metrics.elidedText(index.data(), Qt.TextElideMode.ElideRight, int(right - left - 24))
        painter.drawText(
            QRectF(left, box.top() + 1, right - left, metrics.height()), Qt.AlignmentFlag.AlignCenter, text
        )
        _draw_arrow(painter, step, left, right, box.bottom() - 6)
        if step["severity"]:
            theme.severity_icon(step["severity"]).paint(painter, int(right + 6), int(box.center().y() - 8), 16, 16)
        painter.restore()


def _draw_arrow(painter: QPainter, step: dict[str, Any], left: float, right: float, y: float) -> None:
    colour = theme.series_colour(int(step["from_train"]))
    tail, tip, back = (left, right, -9) if step["from_train"] else (right, left, 9)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(colour, 4 if step["is_run"] else 1.5, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap))
    painter.drawLine(QPointF(tail, y), QPointF(tip + back, y))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawPolygon(QPolygonF([QPointF(tip, y), QPointF(tip + back, y - 5), QPointF(tip + back, y + 5)]))


class SequenceView(Pane[pl.DataFrame]):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._train_key = 0
        self.list, self.steps, self.on_board = QListView(uniformItemSizes=True), _Steps(self), plain_label()
        self.list.setModel(self.steps)
        self.list.setItemDelegate(_Arrows(self.document, self.steps))
        self.on_board.setIndent(self.fontMetrics().horizontalAdvance("0") * (_TIME_LETTERS - 2))
        self.setLayout(column(row(self.on_board, None, plain_label("Trackside   "), margin=3), self.list))
        self.list.selectionModel().currentChanged.connect(self._go)
        self.document.selected.connect(self._follow)
        self.document.train_chosen.connect(self._follow)
        self.document.time_scale_changed.connect(self.list.viewport().update)

    def work(self, capture: Capture) -> Callable[[], pl.DataFrame]:
        self._train_key = self.document.followed.get("train_key", 0)
        return partial(steps, capture.dissection, self._train_key)

    def present(self) -> None:
        train = self.document.followed.get("train")
        self.on_board.setText("On-board" if train is None else f"On-board of train {train}")
        self.steps.show(pl.DataFrame() if self.content is None else self.content)
        self._follow()

    def _follow(self) -> None:
        if not (header := self.document.followed):
            return
        if header["train_key"] != self._train_key:
            self.refresh()
        elif self.steps.rowCount():
            place = self.steps.table["number"].search_sorted(header["number"], "right") - 1
            self.list.setCurrentIndex(self.steps.index(max(place, 0)))

    def _go(self, index: QModelIndex) -> None:
        first, last = self.steps.table.select("number", "last").row(index.row())
        if not first <= self.document.followed.get("number", 0) <= last:
            self.document.select(self.at_present(first))
