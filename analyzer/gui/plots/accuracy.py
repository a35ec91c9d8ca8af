"""Accuracy in metres over time, for a choice of satellites."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import polars as pl
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPen

from analyzer.capture import Capture
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.parts.chooser import Chooser
from analyzer.gui.plots.parts.drawing import draw_lines
from analyzer.gui.plots.parts.legend import Swatch, line_swatch
from analyzer.gui.plots.parts.time_plot import REACH, Hit, TimePlot
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.toolkit import theme
from analyzer.layout.buffer import Ints
from analyzer.views.plots import series
from analyzer.views.plots.accuracy import Accuracy, curves, described
from analyzer.views.plots.arithmetic import Frame, distinct, round_above

_MOST_IN_READOUT = 6


class AccuracyPlot(TimePlot[Accuracy]):
    nothing = "No accuracy is reported for the chosen satellites."

    def __init__(self, shell: Shell, timeline: Timeline) -> None:
        super().__init__(shell, timeline)
        self._curves: dict[str, pl.DataFrame] = {}
        self._chosen = pl.DataFrame()
        self.no_prediction = 0.0  # its place on the axis
        self.chooser = Chooser("Satellites")
        self.chooser.changed.connect(self.present)
        self.controls.addWidget(self.chooser)
        self.document.opened.connect(self.chooser.forget)

    def work(self, capture: Capture) -> Callable[[], Accuracy]:
        return partial(Accuracy.of, capture.dissection, self.document.plotted)

    def present(self) -> None:
        self._curves = {}
        if self.content:
            self.chooser.offer(self.content.choices())
            self._chosen = self.content.without(self.chooser.hidden)
            self._curves = curves(self._chosen)
        super().present()

    def is_blank(self) -> bool:
        return not self._curves

    def legend_entries(self) -> Iterator[tuple[str, Swatch]]:
        return ((name, line_swatch(_pen(index))) for index, name in enumerate(self._curves))

    def fit_values(self) -> None:
        places = self._chosen["place"].to_numpy()
        high = round_above(np.nanmax(places, initial=1))
        self.no_prediction = high * (1 + 1.6 * self.fontMetrics().height() / max(self.view.height() - 40, 20))
        self.set_compressed_range(0, high, "m", *[(self.no_prediction, "no prediction")] * int(np.isnan(places).any()))

    def draw(self, painter: QPainter, frame: Frame) -> None:
        self.draw_grid(painter, frame)
        for index, spans in enumerate(self._curves.values()):
            spans = spans.filter(pl.col("end") >= frame.start, pl.col("start") <= frame.end)
            left, right = frame.columns(spans["start"].to_numpy(), spans["end"].to_numpy())
            y, before = self._y(frame, spans["place"]), self._y(frame, spans["before"])
            painter.setPen(QPen(theme.tint(theme.series_colour(index), 0.55)))
            draw_lines(painter, distinct(left, before, left, y))
            painter.setPen(_pen(index))
            draw_lines(painter, distinct(left, y, right, y))

    def hit(self, frame: Frame, x: float, y: float) -> Hit | None:
        assert self.content
        around = self._chosen.filter(
            pl.col("end") >= frame.time_at(x - REACH / 2), pl.col("start") <= frame.time_at(x + REACH / 2)
        )
        measured = around.with_columns(distance=np.abs(self._y(frame, around["place"]) - y))
        nearest = measured.filter(pl.col("distance") <= pl.col("distance").min().clip(upper_bound=REACH) + 1)
        ranked = nearest.sort("distance", "source", "satellite")
        spans = ranked.unique(["satellite", "source"], keep="first", maintain_order=True).to_dicts()
        if not spans:
            return None
        lines = [self.when(frame.time_at(x)), *map(described, spans[:_MOST_IN_READOUT])]
        lines += [f"and {len(spans) - _MOST_IN_READOUT} more"] * (len(spans) > _MOST_IN_READOUT)
        return Hit(
            "\n".join(lines), partial(series.report_at, self.content.reports, spans[0], frame.time_at(x), "index")
        )

    def _y(self, frame: Frame, places: pl.Series) -> Ints:
        return frame.y(places.fill_nan(self.no_prediction).to_numpy())


def _pen(index: int) -> QPen:
    """Every other one is dashed, so that two curves with one value both show."""
    style = Qt.PenStyle.DotLine if index % 2 else Qt.PenStyle.SolidLine
    return QPen(theme.series_colour(index), 2, style, Qt.PenCapStyle.FlatCap)
