"""The surface on which a plot over time draws its data and the marks of findings."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsItem

from analyzer.gui.toolkit import theme
from analyzer.views.plots import marks

if TYPE_CHECKING:
    from analyzer.gui.plots.parts.time_plot import TimePlot

MARK_SIZE = 7  # pixels


def draw_mark(kind: str, painter: QPainter, box: QRectF) -> None:
    """Draw a finding's mark in the middle of the box. That of a deviation is a hollow diamond."""
    middle, half = box.center(), MARK_SIZE / 2
    if kind != marks.DEVIATION:
        theme.draw_severity(painter, kind, QRectF(middle.x() - half, middle.y() - half, MARK_SIZE, MARK_SIZE))
        return
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(theme.colour(theme.Role.Text), 1))
    painter.setBrush(theme.colour(theme.Role.Base))
    painter.drawPolygon(QPolygonF([middle + QPointF(x, y) * half for x, y in ((0, -1), (1, 0), (0, 1), (-1, 0))]))


class Canvas(pg.GraphicsObject):
    """Cached, so that moving the cursor does not draw the data again."""

    def __init__(self, plot: "TimePlot[Any]") -> None:
        super().__init__(plot.view)
        self._plot, self._box = plot, QRectF()
        self.setZValue(-200)
        self.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)

    def invalidate(self) -> None:
        self.prepareGeometryChange()
        self._box = self._plot.view.rect()
        self.update()

    @contextmanager
    def uncached(self) -> Iterator[None]:
        self.setCacheMode(QGraphicsItem.CacheMode.NoCache)
        try:
            yield
        finally:
            self.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)

    def boundingRect(self) -> QRectF:
        return self._box

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setClipRect(self._box)
        painter.setFont(self._plot.font())
        if self._plot.has_data:
            self._plot.draw(painter, self._plot.frame)
            if (capture := self._plot.document.capture) and self._plot.document.is_checked:
                for severity, x in marks.visible(capture.dissection, self._plot.frame, self._plot.document.train):
                    if self._plot.legend.shows(severity):
                        draw_mark(severity, painter, QRectF(x - MARK_SIZE / 2, 0, MARK_SIZE, MARK_SIZE))
        elif self._plot.content is not None:
            painter.setPen(theme.faint_text())
            painter.drawText(self._box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self._plot.why_blank())
