"""Drawing a curve of points, and finding the point under the pointer."""

from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPen

from analyzer.gui.plots.parts.drawing import draw_boxes, draw_lines
from analyzer.gui.plots.parts.time_plot import REACH
from analyzer.layout.buffer import Ints
from analyzer.views.plots.arithmetic import Frame, extremes
from analyzer.views.plots.series import Curve

Placing = Callable[[Ints], Ints]  # from values to places on the axis; it must keep their order

_PIXELS_PER_DOT = 5


def draw_curve(painter: QPainter, frame: Frame, curve: Curve, colour: QColor, placing: Placing) -> None:
    time, value = extremes(curve.time, curve.value, frame)
    x, y = frame.x(time), frame.y(placing(value))
    painter.setPen(QPen(colour, 0))
    draw_lines(painter, np.column_stack((x[:-1], y[:-1], x[1:], y[1:])))
    if len(x) * _PIXELS_PER_DOT < frame.width:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        draw_boxes(painter, np.column_stack(np.broadcast_arrays(x - 2, y - 2, 4, 4)))


def nearest(frame: Frame, curves: Sequence[Curve], placing: Placing, x: float, y: float) -> tuple[Curve, int] | None:
    """The curve and the index of the point nearest to a pixel, among those at about that time."""
    best: tuple[float, Curve, int] | None = None
    for curve in curves:
        first, end = np.searchsorted(curve.time, (frame.time_at(x - REACH), frame.time_at(x + REACH)))
        distance = np.hypot(frame.x(curve.time[first:end]) - x, frame.y(placing(curve.value[first:end])) - y)
        if len(distance) and (best is None or distance.min() < best[0]):
            best = (distance.min(), curve, int(first + distance.argmin()))
    return best[1:] if best else None
