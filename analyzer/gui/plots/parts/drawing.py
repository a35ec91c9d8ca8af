"""Drawing many lines or boxes in one call."""

from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QPainter

from analyzer.layout.buffer import Ints


def draw_lines(painter: QPainter, ends: Ints) -> None:
    """Each row is x0, y0, x1, y1."""
    if len(ends):
        lines = _primitives(QLineF, ends)
        painter.drawLines(*lines.drawargs())


def draw_boxes(painter: QPainter, boxes: Ints) -> None:
    """Each row is left, top, width, height."""
    if len(boxes):
        rectangles = _primitives(QRectF, boxes)
        painter.drawRects(*rectangles.drawargs())


def _primitives(kind: type, rows: Ints) -> PrimitiveArray:
    array = PrimitiveArray(kind, 4)
    array.resize(len(rows))
    array.ndarray()[:] = rows
    return array
