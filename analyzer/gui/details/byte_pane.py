"""The bytes of the selected message, in hex or bits, with exactly the selected field's bits marked."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPoint, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QFontMetricsF, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea

from analyzer.gui.toolkit import theme

_MARGIN = 6


class BytePane(QAbstractScrollArea):
    """A hex digit stands for four bits, so a field that begins inside one marks only part of its cell."""

    bit_clicked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.data = b""
        self.marked: Sequence[int] = range(0)
        self.in_bits = False
        self._first_bit = 0
        self.setAccessibleName("Bytes")
        self.setFont(theme.fixed_font())
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._lay_out()

    def show_bytes(self, data: bytes, first_bit: int = 0) -> None:
        """`first_bit` is negative where a wrapper comes before the message."""
        self.data, self._first_bit = data, first_bit
        self._lay_out()

    def show_in_bits(self, in_bits: bool) -> None:
        self.in_bits = in_bits
        self._lay_out()
        self.mark(self.marked)

    def mark(self, bits: Sequence[int]) -> None:
        self.marked = bits
        if bits:
            bar, line = self.verticalScrollBar(), (bits[0] - self._first_bit) // 8 // self._per_line
            if not bar.value() <= line < bar.value() + bar.pageStep():
                bar.setValue(line)
        self.viewport().update()

    def bit_box(self, bit: int) -> QRectF:
        """Where a bit is drawn."""
        byte, place = divmod(bit - self._first_bit, 8)
        line, column = divmod(byte, self._per_line)
        letter, height = self._cell
        width = letter * self._digits() / 8
        top = _MARGIN + (line - self.verticalScrollBar().value()) * height
        return QRectF(self._left_of(column) + place * width, top, width, height)

    def bit_at(self, point: QPoint) -> int | None:
        bits = self._visible_bits()
        return next((bit for bit in bits if self.bit_box(bit).contains(QPointF(point) + QPointF(0.5, 0.5))), None)

    def sizeHint(self) -> QSize:
        return QSize(round(self._left_of(8)) + 24, 100)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (bit := self.bit_at(event.position().toPoint())) is not None:
            self.bit_clicked.emit(bit)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def paintEvent(self, event: QPaintEvent) -> None:
        visible, per_line = self._visible_bits(), self._per_line
        ascent, highlight = QFontMetricsF(self.font()).ascent(), theme.colour(theme.Role.Highlight)
        with QPainter(self.viewport()) as painter:
            for first in visible[::8]:
                byte, box = (first - self._first_bit) // 8, self.bit_box(first)
                if marked := [bit for bit in range(first, first + 8) if bit in self.marked]:
                    mark = self.bit_box(marked[0]).united(self.bit_box(marked[-1]))
                    painter.fillRect(mark, theme.tint(highlight, 0.4))
                    painter.fillRect(mark.adjusted(0, mark.height() - 2, 0, 0), highlight)
                if byte % per_line == 0:
                    painter.setPen(theme.faint_text())
                    painter.drawText(QPointF(_MARGIN, box.top() + ascent), f"{byte:04x}")
                painter.setPen(theme.colour(theme.Role.Text))
                painter.drawText(box.topLeft() + QPointF(0, ascent), format(self.data[byte], self._format()))

    def _format(self) -> str:
        return "08b" if self.in_bits else "02x"

    def _digits(self) -> int:
        return 8 if self.in_bits else 2

    def _left_of(self, column: int) -> float:
        offset_digits = len(f"{len(self.data):04x}")
        return _MARGIN + self._cell[0] * (offset_digits + 2 + column * (self._digits() + 1) + column // 8)

    def _visible_bits(self) -> range:
        bar, per_line = self.verticalScrollBar(), self._per_line
        first, end = bar.value() * per_line, min((bar.value() + bar.pageStep() + 1) * per_line, len(self.data))
        return range(self._first_bit + first * 8, self._first_bit + end * 8)

    def _lay_out(self) -> None:
        metrics = QFontMetricsF(self.font())
        self._cell = metrics.horizontalAdvance("0"), round(metrics.height()) + 3
        room = self.width() - self.verticalScrollBar().sizeHint().width() + 2 * self._cell[0]
        self._per_line = next((count for count in (16, 8, 4, 2) if self._left_of(count) <= room), 1)
        page = max(int((self.viewport().height() - _MARGIN) / self._cell[1]), 1)
        self.verticalScrollBar().setPageStep(page)
        self.verticalScrollBar().setMaximum(max(-(-len(self.data) // self._per_line) - page, 0))
        self.viewport().update()

    def aligned_hex(self) -> str:
        """The marked bits, moved to begin on a byte, as another decoder would need them."""
        flags = np.unpackbits(np.frombuffer(self.data, np.uint8))
        return np.packbits(flags[np.array(self.marked, int) - self._first_bit]).tobytes().hex()
