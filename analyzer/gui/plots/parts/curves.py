"""Drawing a curve of points, and finding the point under the pointer."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPen

from analyzer.gui.plots.parts.drawing import draw_boxes, draw_lines
from analyzer.gui.plots.parts.time_plot import REACH
from analyzer.views.plots.arithmetic import Frame
from analyzer.views.plots.intervals import BrokenCurve, Placing
from analyzer.views.plots.series import Curve


def draw_curve(painter: QPainter, frame: Frame, curve: BrokenCurve, colour: QColor, placing: Placing) -> None:
    painter.setPen(QPen(colour, 0))
    draw_lines(painter, curve.strokes(frame, placing))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    x, y = curve.dots(frame, placing).T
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
