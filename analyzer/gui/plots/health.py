"""Satellite health: one row for each satellite and source, its status over time."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import polars as pl
from PySide6.QtCore import Qt
from PySide6.QtGui import QBrush, QColor, QPainter

from analyzer.capture import Capture
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.parts.drawing import draw_boxes
from analyzer.gui.plots.parts.legend import Swatch, bar_swatch
from analyzer.gui.plots.parts.row_plot import RowPlot
from analyzer.gui.plots.parts.time_plot import REACH, Hit
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import choice
from analyzer.views.plots import series
from analyzer.views.plots.arithmetic import Frame, distinct
from analyzer.views.plots.series import Health

# The share of a row's height, the colour and the hatching: a status is never told by colour alone.
_LOOKS = {
    "healthy": (0.36, "#2fae88", Qt.BrushStyle.NoBrush),
    "not_monitored": (0.14, "#9a9a9a", Qt.BrushStyle.NoBrush),
    "marginal": (0.66, "#f0b030", Qt.BrushStyle.BDiagPattern),
    "unhealthy": (0.86, "#d1342b", Qt.BrushStyle.NoBrush),
    "do_not_use": (0.86, "#b060c8", Qt.BrushStyle.DiagCrossPattern),
}


class HealthPlot(RowPlot[Health]):
    nothing = "No message reports on a satellite."

    def __init__(self, shell: Shell, timeline: Timeline) -> None:
        super().__init__(shell, timeline)
        self.order = choice("The order of the rows", ["Trouble first", "By satellite"])
        self.order.currentIndexChanged.connect(self.refresh)
        self.controls.addWidget(self.order)

    def work(self, capture: Capture) -> Callable[[], Health]:
        return partial(series.health, capture.dissection, self.document.plotted, self.order.currentIndex() == 0)

    def row_titles(self) -> list[str]:
        return self.content.titles if self.content else []

    def legend_entries(self) -> Iterator[tuple[str, Swatch]]:
        assert self.content
        for status in self.content.spans["status"].unique().sort():
            yield status.replace("_", " "), bar_swatch(_LOOKS[status][0], *_brushes(status))

    def draw(self, painter: QPainter, frame: Frame) -> None:
        """Where streams disagree, the worse status is drawn over the better."""
        spans = self._within(frame.start, frame.end).filter(pl.col("row").is_between(frame.top, frame.bottom))
        row_height = frame.height / (frame.bottom - frame.top)
        painter.setPen(Qt.PenStyle.NoPen)
        for status, (share, _, _) in _LOOKS.items():
            these = spans.filter(status=status)
            left, right = frame.columns(these["start"].to_numpy(), these["end"].to_numpy())
            height = np.full(len(left), max(round(row_height * share), 2))
            least = 3 if series.is_trouble(status) else 1
            boxes = distinct(left, frame.y(these["row"].to_numpy()) - height / 2, (right - left).clip(least), height)
            for brush in _brushes(status):
                painter.setBrush(brush)
                draw_boxes(painter, boxes)

    def hit(self, frame: Frame, x: float, y: float) -> Hit | None:
        assert self.content
        time = frame.time_at(x)
        near = self._within(frame.time_at(x - REACH / 2), frame.time_at(x + REACH / 2))
        near = near.filter(row=round(frame.value_at(y)))
        if near.is_empty():
            return None
        span = near.sort("status").row(-1, named=True)
        text = (
            f"{self.content.titles[span['row']]}: {span['status'].replace('_', ' ')}\n"
            f"{self.when(span['start'])} to {self.when(span['end'])}, from message {span['number']}"
        )
        return Hit(text, partial(series.report_at, self.content.reports, span, time, "status"))

    def _within(self, start: float, end: float) -> pl.DataFrame:
        assert self.content
        return self.content.spans.filter(pl.col("end") >= start, pl.col("start") <= end)


def _brushes(status: str) -> tuple[QBrush, QBrush]:
    _, colour, hatching = _LOOKS[status]
    return QBrush(QColor(colour)), QBrush(theme.colour(theme.Role.Shadow).darker(300), hatching)
