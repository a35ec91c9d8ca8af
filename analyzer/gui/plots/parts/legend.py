"""A legend that wraps like text, above its plot, where it hides no data."""

from collections.abc import Callable, Iterable, Iterator

from PySide6.QtCore import QRectF
from PySide6.QtGui import QBrush, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import plain_tip

_MOST_LINES = 4

Swatch = Callable[[QPainter, QRectF], None]


def line_swatch(pen: QPen) -> Swatch:
    def draw(painter: QPainter, box: QRectF) -> None:
        painter.setPen(pen)
        painter.drawLine(0, round(box.center().y()), round(box.width()), round(box.center().y()))

    return draw


def bar_swatch(share: float, *brushes: QBrush) -> Swatch:
    def draw(painter: QPainter, box: QRectF) -> None:
        margin = box.height() * (1 - share) / 2
        for brush in brushes:
            painter.fillRect(box.adjusted(0, margin, 0, -margin), brush)

    return draw


class Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.entries: dict[str, Swatch] = {}
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def list(self, entries: Iterable[tuple[str, Swatch]]) -> None:
        self.entries = dict(entries)
        self.setToolTip(plain_tip(", ".join(self.entries)))
        self.updateGeometry()
        self.update()

    def heightForWidth(self, width: int) -> int:
        lines = max((line + 1 for _, line in self._places(width)), default=1)
        return min(lines, _MOST_LINES) * self.fontMetrics().height()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self.paint_on(painter)

    def paint_on(self, painter: QPainter) -> None:
        size, top = self.fontMetrics().height(), (self.height() - self.heightForWidth(self.width())) // 2
        for (name, swatch), (x, line) in zip(self.entries.items(), self._places(self.width()), strict=True):
            painter.save()
            painter.translate(x, top + line * size)
            swatch(painter, QRectF(0, 2, size, size - 4))
            painter.setPen(theme.colour(theme.Role.Text))
            painter.drawText(size + 4, self.fontMetrics().ascent(), name)
            painter.restore()

    def _places(self, width: int) -> Iterator[tuple[int, int]]:
        """Where each entry begins, and on which line."""
        x = line = 0
        for name in self.entries:
            length = self.fontMetrics().height() + 4 + self.fontMetrics().horizontalAdvance(name)
            if x and x + length > width:
                x, line = 0, line + 1
            yield x, line
            x += length + 10
