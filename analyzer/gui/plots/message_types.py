"""The SBAS message types over time: one row for each type, one mark for each message."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QBrush, QPainter

from analyzer.capture import Capture
from analyzer.gui.plots.parts.curves import nearest
from analyzer.gui.plots.parts.drawing import draw_boxes
from analyzer.gui.plots.parts.legend import Swatch, bar_swatch
from analyzer.gui.plots.parts.row_plot import RowPlot
from analyzer.gui.plots.parts.time_plot import Hit
from analyzer.gui.toolkit import theme
from analyzer.views.plots.arithmetic import Frame, distinct, extremes
from analyzer.views.plots.sbas import types_over_time
from analyzer.views.plots.series import Curve

_BANDS = ("L1", "L5")


class MessageTypesPlot(RowPlot[dict[str, Curve]]):
    nothing = "There are no SBAS messages."
    can_hide = True

    def work(self, capture: Capture) -> Callable[[], dict[str, Curve]]:
        return partial(types_over_time, capture.dissection, self.document.plotted)

    def row_titles(self) -> list[str]:
        return list(self.content or ())

    def legend_entries(self) -> Iterator[tuple[str, Swatch]]:
        for band in dict.fromkeys(title[:2] for title in self.row_titles()):
            yield band, bar_swatch(1, _brush(band))

    def draw(self, painter: QPainter, frame: Frame) -> None:
        assert self.content
        self.draw_grid(painter, frame)
        height = 0.7 * frame.height / (frame.bottom - frame.top)
        painter.setPen(Qt.PenStyle.NoPen)
        for row, (title, curve) in enumerate(self.content.items()):
            if frame.top < row < frame.bottom and self.legend.shows(title[:2]):
                left = distinct(np.floor(frame.x(extremes(curve.time, curve.value, frame)[0])))[:, 0]
                width = min(max(0.8 * frame.width / (frame.end - frame.start), 1), 8)
                painter.setBrush(_brush(title[:2]))
                top = frame.y(np.array(row)) - height / 2
                draw_boxes(painter, np.column_stack(np.broadcast_arrays(left, top, width, height)))

    def hit(self, frame: Frame, x: float, y: float) -> Hit | None:
        assert self.content
        row = round(frame.value_at(y))
        for title, curve in list(self.content.items())[max(row, 0) : row + 1]:
            if self.legend.shows(title[:2]) and (found := nearest(frame, [curve], lambda value: value + row, x, y)):
                number, when = int(curve.number[found[1]]), self.when(curve.time[found[1]])
                return Hit.on(number, f"{title}: {curve.name}\n{when}, message {self.called(number)}")
        return None


def _brush(band: str) -> QBrush:
    return QBrush(theme.series_colour(_BANDS.index(band)))
