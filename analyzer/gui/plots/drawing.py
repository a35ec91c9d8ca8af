"""From values to pixels. What is drawn is first thinned to the pixel grid, losing no extreme."""

from dataclasses import dataclass

import numpy as np
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QPainter

from analyzer.layout.buffer import Ints


@dataclass(frozen=True)
class Frame:
    """The part of the plane that is in view, and its size in pixels."""

    start: float
    end: float
    bottom: float
    top: float
    width: float
    height: float

    def x(self, time: Ints) -> Ints:
        return (time - self.start) * (self.width / (self.end - self.start))

    def y(self, value: Ints) -> Ints:
        return (self.top - value) * (self.height / (self.top - self.bottom))

    def time_at(self, x: float) -> float:
        return self.start + x / self.width * (self.end - self.start)

    def value_at(self, y: float) -> float:
        return self.top - y / self.height * (self.top - self.bottom)

    def columns(self, start: Ints, end: Ints) -> tuple[Ints, Ints]:
        """Whole pixels for spans of time: each at least one wide, and cut off just outside the frame."""
        left = np.floor(self.x(start)).clip(-3, self.width + 2)
        return left, np.maximum(np.ceil(self.x(end)).clip(-3, self.width + 3), left + 1)


def extremes(time: Ints, value: Ints, frame: Frame) -> tuple[Ints, Ints]:
    """For each pixel column its first, lowest, highest and last point. They draw the same line as all would."""
    first, end = np.searchsorted(time, (frame.start, frame.end))
    first, end = max(first - 1, 0), end + 1
    time, value = time[first:end], value[first:end]
    if len(time) <= 4 * frame.width:
        return time, value
    edges = np.searchsorted(time, np.linspace(frame.start, frame.end, int(frame.width) + 1))
    starts = np.unique(np.append(edges[edges < len(time)], 0))
    lasts = np.append(starts[1:], len(time)) - 1
    values = (value[starts], np.minimum.reduceat(value, starts), np.maximum.reduceat(value, starts), value[lasts])
    return time[np.column_stack((starts, starts, lasts, lasts))].ravel(), np.column_stack(values).ravel()


def distinct(*pixels: Ints) -> Ints:
    """The different rows among up to four columns of pixel coordinates."""
    rows = np.zeros((len(pixels[0]), 4), np.int16)
    for place, column in enumerate(pixels):
        rows[:, place] = np.clip(np.rint(column), -30_000, 30_000)
    return np.unique_values(rows.view(np.int64)).view(np.int16).reshape(-1, 4)[:, : len(pixels)].astype(float)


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
