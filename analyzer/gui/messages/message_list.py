"""The list of messages."""

import numpy as np
from PySide6.QtCore import QItemSelectionModel, QSignalBlocker, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractScrollArea, QTableView

from analyzer.gui.frame.document import Document
from analyzer.gui.messages.list_model import Index, ListModel
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import RowView, as_list
from analyzer.layout.buffer import Flags, Ints
from analyzer.views.listing.message_list import Column, ordered, standard_columns, told_apart
from analyzer.views.listing.numbering import listed, moved
from analyzer.views.tables.exports import Displayed

_SAMPLED_ROWS = 128
_WIDEST_LETTERS = 28


class MessageList(RowView):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._choosing = False  # the selection is changing here, and must not be told back to the list
        self.follows = True  # it was last scrolled to the newest message; a change of size does not end that
        self.rows = ListModel(document)
        self._added: list[Column] = []
        self.setModel(self.rows)
        self.setAccessibleName("Messages")
        as_list(self)
        header = self.horizontalHeader()
        # A header that shares the list's selection asks about every row after Select All.
        header.setSelectionModel(QItemSelectionModel(self.rows, self))
        header.sectionPressed.disconnect()
        header.sectionEntered.disconnect()
        header.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._fill)
        self.verticalScrollBar().valueChanged.connect(self._scrolled)
        self.verticalScrollBar().rangeChanged.connect(self._keep_up)
        document.opened.connect(self._start_afresh)
        document.grown.connect(self._grow)
        document.filtered.connect(self._fill)
        document.reviewed.connect(self._fill)
        document.time_scale_changed.connect(self._refit)
        for change in (document.checked, document.marked):
            change.connect(self.rows.renew)
        document.selected.connect(self._follow_selection)

    def selected_numbers(self) -> Ints:
        ranges = self.selectionModel().selection()
        parts = [self.rows.numbers[ranges.at(i).top() : ranges.at(i).bottom() + 1] for i in range(ranges.size())]
        return np.concatenate([self.rows.numbers[:0], *parts])

    def selected_text(self, most: int = 100_000) -> str:
        rows = np.flatnonzero(np.isin(self.rows.numbers, self.selected_numbers()))
        return "\n".join("\t".join(self.rows.cells(row)) for row in rows[:most].tolist())

    def displayed(self) -> Displayed:
        document, header = self._document, self.horizontalHeader()
        assert document.capture is not None
        assert document.shown is not None
        *standard, info = standard_columns(
            document.capture.dissection, document.time_scale, document.time_kind, document.shown.numbers
        )
        columns = told_apart([*standard, *self._added, info])
        key = columns[min(header.sortIndicatorSection(), len(columns) - 1)]
        return Displayed(columns, key, self._is_descending)

    @property
    def _newest(self) -> int:
        """As a place of the scroll bar."""
        return 0 if self._is_descending else self.verticalScrollBar().maximum()

    @property
    def _is_descending(self) -> bool:
        return self.horizontalHeader().sortIndicatorOrder() == Qt.SortOrder.DescendingOrder

    def why_empty(self) -> str:
        if self._document.shown is None or self._document.shown:
            return ""
        return "No message matches the filter." if self._document.capture else "There are no messages."

    def show_columns(self, added: list[Column]) -> None:
        """They stand before the Info column."""
        self._added = added
        self._refit()

    def next_among(self, wanted: Flags, direction: int) -> int | None:
        """In the list's order, and round the end: the next message for which `wanted`, by message, is true."""
        rows, here = np.flatnonzero(wanted[self.rows.numbers - 1]), self.currentIndex().row()
        if not len(rows):
            return None
        place = np.searchsorted(rows, here, "right") if direction > 0 else np.searchsorted(rows, here) - 1
        return int(self.rows.numbers[rows[place % len(rows)]])

    def step(self, rows: int) -> None:
        if count := self.rows.rowCount():
            row = min(max(self.currentIndex().row() + rows, 0), count - 1)
            self._document.select(int(self.rows.numbers[row]))

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        if current.isValid():
            self._choosing = True
            try:
                self._document.select(int(self.rows.numbers[current.row()]))
            finally:
                self._choosing = False

    def focusInEvent(self, event: QFocusEvent) -> None:
        """A table would make its first row current without highlighting it, and so choose a message unasked."""
        QAbstractScrollArea.focusInEvent(self, event)
        self.viewport().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if text := self.why_empty():
            with QPainter(self.viewport()) as painter:
                painter.setPen(theme.faint_text())
                painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, text)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """In a list of rows, Home and End mean the first row and the last."""
        if event.key() in (Qt.Key.Key_Home, Qt.Key.Key_End):
            event.setModifiers(event.modifiers() | Qt.KeyboardModifier.ControlModifier)
        super().keyPressEvent(event)

    def _start_afresh(self) -> None:
        self._added = []
        with QSignalBlocker(self.horizontalHeader()):  # the time scale changes next, and that fills the list
            self.horizontalHeader().setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        self.rows.show(None, [], self.rows.numbers[:0])
        self.follows = True

    def _refit(self) -> None:
        self._fill()
        self._fit_columns()

    def _grow(self) -> None:
        self._added = []
        self._refill()
        self._fit_columns()

    def _fill(self) -> None:
        (self._refill if self._document.is_live else self._fill_anew)()

    def _refill(self) -> None:
        """At its end the list follows the new messages; anywhere else it stays put."""
        bar, before, capture = self.verticalScrollBar(), self.rows.capture, self._document.capture
        follows, top = self.follows, self.rows.numbers[bar.value() : bar.value() + 1]
        self._fill_anew()
        self.updateGeometries()
        if follows:
            bar.setValue(self._newest)
        elif before and capture and len(top):
            bar.setValue(self.rows.row_of(moved(before.dissection, capture.dissection, top)[0]) or 0)
        self.follows = follows

    def _scrolled(self, place: int) -> None:
        self.follows = place == self._newest

    def _keep_up(self) -> None:
        if self.follows and self._document.is_live:
            self.verticalScrollBar().setValue(self._newest)

    def _fill_anew(self) -> None:
        capture, shown = self._document.capture, self._document.shown
        if capture is None or shown is None:
            self.rows.show(None, [], self.rows.numbers[:0])
            return
        displayed = self.displayed()
        numbers = ordered(listed(capture.dissection, shown.numbers), displayed.key, descending=displayed.descending)
        self.rows.show(capture, displayed.columns, numbers)
        for place, column in enumerate(displayed.columns):
            self.setColumnHidden(place, column.is_empty)
        self._follow_selection()

    def _fit_columns(self) -> None:
        metrics, count = self.fontMetrics(), self.rows.rowCount()
        rows = [self.rows.cells(row) for row in (*range(count)[:_SAMPLED_ROWS], *range(count)[-1:])]
        for place, column in enumerate(self.rows.columns[:-1]):
            widest = max((metrics.horizontalAdvance(cells[place]) for cells in rows), default=0)
            widest = min(widest, metrics.horizontalAdvance("n") * _WIDEST_LETTERS)
            icon = metrics.height() + 8 if place == 0 else 0
            self.setColumnWidth(place, max(widest + icon, metrics.horizontalAdvance(column.title) + 8) + 10)

    def _follow_selection(self) -> None:
        message = self._document.message
        if message is None or self._choosing:
            return
        index = self.rows.index(-1 if (row := self.rows.row_of(message.number)) is None else row, 0)
        if not self.viewport().rect().intersects(self.visualRect(index)):
            self.scrollTo(index, QTableView.ScrollHint.PositionAtCenter)
        flags = QItemSelectionModel.SelectionFlag
        self.selectionModel().setCurrentIndex(index, flags.ClearAndSelect | flags.Rows)
