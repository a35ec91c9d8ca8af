"""Timing gaps: the intervals between the GA messages of each stream, against their limits."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import polars as pl
from PySide6.QtCore import Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen

from analyzer.capture import Capture
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.parts.curves import draw_curve, nearest
from analyzer.gui.plots.parts.drawing import draw_boxes, draw_lines
from analyzer.gui.plots.parts.legend import Swatch, bar_swatch, line_swatch
from analyzer.gui.plots.parts.time_plot import REACH, Hit, TimePlot
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import choice
from analyzer.views.plots import series
from analyzer.views.plots.arithmetic import Frame, compressed, distinct, round_above
from analyzer.views.plots.series import Beat, Curve


class TimingPlot(TimePlot[Beat]):
    nothing = "There is no stream of GA messages."

    def __init__(self, shell: Shell, timeline: Timeline) -> None:
        super().__init__(shell, timeline)
        self._range = (0.0, 1.0)
        self.measure = choice("What is plotted", series.MEASURES)
        self.measure.currentIndexChanged.connect(self.present)
        self.controls.addWidget(self.measure)

    @property
    def curves(self) -> list[Curve]:
        return self.content.measures[self.measure.currentText()] if self.content else []

    @property
    def limits(self) -> list[tuple[str, pl.DataFrame, QPen]]:
        assert self.content
        pens = (
            QPen(theme.faint_text(), 1, Qt.PenStyle.DotLine),
            QPen(QColor(theme.SEVERITY_COLOURS["error"]), 1, Qt.PenStyle.DashLine),
        )
        return [(*limit, pen) for limit, pen in zip(self.content.limits.items(), pens, strict=True)]

    def work(self, capture: Capture) -> Callable[[], Beat]:
        return partial(series.beat, capture.dissection, self.document.plotted)

    def present(self) -> None:
        if self.has_data:
            values = [curve.value for curve in self.curves] + [table["value"].to_numpy() for _, table, _ in self.limits]
            low, high = compressed(
                np.array([min(v.min(initial=0) for v in values), max(v.max(initial=1) for v in values)])
            )
            self._range = (low, round_above(high))
        super().present()

    def is_blank(self) -> bool:
        return not any(len(curve.time) for curve in self.curves)

    def legend_entries(self) -> Iterator[tuple[str, Swatch]]:
        assert self.content
        for index, curve in enumerate(self.curves):
            yield curve.name, line_swatch(QPen(theme.series_colour(index), 2))
        for name, _, pen in self.limits:
            yield name, line_swatch(pen)
        if self.content.gaps.height:
            yield "gap", bar_swatch(1, *_gap_brushes())

    def fit_values(self) -> None:
        self.set_compressed_range(*self._range, "s")

    def draw(self, painter: QPainter, frame: Frame) -> None:
        self.draw_grid(painter, frame)
        gaps = self._gaps_within(frame.start, frame.end)
        left, right = frame.columns(gaps["start"].to_numpy(), gaps["end"].to_numpy())
        boxes = distinct(left - 2, left * 0, right - left + 4, left * 0 + frame.height)
        painter.setPen(Qt.PenStyle.NoPen)
        for brush in _gap_brushes():
            painter.setBrush(brush)
            draw_boxes(painter, boxes)
        for index, curve in enumerate(self.curves):
            draw_curve(painter, frame, curve, theme.series_colour(index), compressed)
        for _, table, pen in self.limits:
            left, right = frame.columns(table["start"].to_numpy(), table["end"].to_numpy())
            y = frame.y(compressed(table["value"].to_numpy()))
            painter.setPen(pen)
            draw_lines(painter, distinct(left, y, right, y))

    def hit(self, frame: Frame, x: float, y: float) -> Hit | None:
        gaps = self._gaps_within(frame.time_at(x - REACH / 2), frame.time_at(x + REACH / 2))
        if gaps.height:
            lines = [f"{g['name']}: {g['cause']} of {g['seconds']:g} s. {g['reason']}" for g in gaps.head(6).to_dicts()]
            lines.append(f"{self.when(gaps['end'][0])}, message {gaps['number'][0]}")
            return Hit.on(gaps["number"][0], "\n".join(lines))
        if (found := nearest(frame, self.curves, compressed, x, y)) is None:
            return None
        curve, index = found
        number = int(curve.number[index])
        text = f"{curve.name}: {curve.value[index]:.3f} s\n{self.when(curve.time[index])}, message {number}"
        return Hit.on(number, text)

    def _gaps_within(self, start: float, end: float) -> pl.DataFrame:
        assert self.content
        return self.content.gaps.filter(pl.col("end") >= start, pl.col("start") <= end)


def _gap_brushes() -> tuple[QBrush, QBrush]:
    warning = theme.SEVERITY_COLOURS["error"]
    return QBrush(theme.tint(warning, 0.15)), QBrush(theme.tint(warning, 0.5), Qt.BrushStyle.BDiagPattern)
