"""A view of one moment, drawn in pixels, with a read-out and a click like those of the plots."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from analyzer.gui.frame.document import Document
from analyzer.gui.plots.parts.time_plot import Hit
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import Readout, in_letters


class Picture(QWidget):
    """`draw` paints it and returns where things are, or else says why there is nothing to show."""

    def __init__(self, document: Document, draw: Callable[[QPainter, QRectF], list[tuple[QRectF, Hit]] | str]) -> None:
        super().__init__()
        self._document, self._draw = document, draw
        self.spots: list[tuple[QRectF, Hit]] = []
        self.readout = Readout(self)
        self.setMouseTracking(True)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def minimumSizeHint(self) -> QSize:
        return in_letters(self, 16, 5)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour(theme.Role.Base))
            drawn = self._draw(painter, QRectF(self.rect()))
            self.spots = [] if isinstance(drawn, str) else drawn
            if isinstance(drawn, str):
                painter.setPen(theme.faint_text())
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, drawn)

    def hit_at(self, point: QPointF) -> Hit | None:
        return next((hit for box, hit in reversed(self.spots) if box.contains(point)), None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        hit = self.hit_at(event.position())
        self.readout.say(hit.text if hit else "", event.position().toPoint())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (hit := self.hit_at(event.position())):
            self._document.select(*hit.target())

    def leaveEvent(self, event: QEvent) -> None:
        self.readout.hide()


def write(painter: QPainter, x: float, y: float, text: str, *, anchor: float = 0.5) -> None:
    """Text whose middle is at height `y`. At `x` is its left end, its middle or its right end: `anchor` 0, 0.5 or 1."""
    metrics = painter.fontMetrics()
    painter.drawText(QPointF(x - anchor * metrics.horizontalAdvance(text), y + metrics.capHeight() / 2), text)
