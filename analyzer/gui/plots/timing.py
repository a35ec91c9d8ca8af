"""Timing gaps: the intervals between the GA messages of each stream, against their limits."""

from collections.abc import Callable, Iterator
from functools import partial

import polars as pl
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPen

from analyzer.capture import Capture
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.parts.curves import draw_curve, nearest
from analyzer.gui.plots.parts.drawing import draw_boxes, draw_lines
from analyzer.gui.plots.parts.hatching import shade_brushes
from analyzer.gui.plots.parts.legend import Swatch, bar_swatch, line_swatch, no_swatch
from analyzer.gui.plots.parts.time_plot import REACH, Hit, TimePlot
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import choice
from analyzer.views.plots.arithmetic import Frame, compressed, distinct
from analyzer.views.plots.intervals import MEASURES, Beat, BrokenCurve, beat, shade_top
from analyzer.views.plots.measuring import Values, last_values
from analyzer.views.plots.states import LOOKS


class TimingPlot(TimePlot[Beat]):
    nothing = "There is no stream of GA messages."
    can_hide = True

    def __init__(self, shell: Shell, timeline: Timeline) -> None:
        super().__init__(shell, timeline)
        self._range = (0.0, 1.0)
        self.measure = choice("What is plotted", MEASURES)
        self.measure.currentIndexChanged.connect(self.present)
        self.controls.addWidget(self.measure)

    @property
    def curves(self) -> list[BrokenCurve]:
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
        return partial(beat, capture.dissection, self.document.plotted)

    def present(self) -> None:
        if self.content:
            self._range = self.content.extent(self.measure.currentText())
        super().present()

    def is_blank(self) -> bool:
        return not (any(len(curve.time) for curve in self.curves) or (self.content and self.content.causes))

    def legend_entries(self) -> Iterator[tuple[str, Swatch]]:
        assert self.content
        if self.content.remark:
            yield self.content.remark, no_swatch
        for index, curve in enumerate(self.curves):
            if len(curve.time):
                yield curve.name, line_swatch(QPen(theme.series_colour(index), 2))
        for cause in self.content.causes:
            yield LOOKS[cause].title, bar_swatch(1, *shade_brushes(cause))
        for name, _, pen in self.limits:
            yield name, line_swatch(pen)

    def value_title(self) -> str:
        return self.measure.currentText()

    def fit_values(self) -> None:
        self.set_compressed_range(*self._range, "s")

    def draw(self, painter: QPainter, frame: Frame) -> None:
        assert self.content
        self.draw_grid(painter, frame)
        painter.setPen(Qt.PenStyle.NoPen)
        for cause, boxes in self.content.shades(frame):
            for brush in shade_brushes(cause) if self.legend.shows(LOOKS[cause].title) else ():
                painter.setBrush(brush)
                draw_boxes(painter, boxes)
        for index, curve in enumerate(self.curves):
            if self.legend.shows(curve.name):
                draw_curve(painter, frame, curve, theme.series_colour(index), compressed)
        for _, table, pen in (limit for limit in self.limits if self.legend.shows(limit[0])):
            left, right = frame.columns(table["start"].to_numpy(), table["end"].to_numpy())
            y = frame.y(compressed(table["value"].to_numpy()))
            painter.setPen(pen)
            draw_lines(painter, distinct(left, y, right, y))

    def hit(self, frame: Frame, x: float, y: float) -> Hit | None:
        assert self.content
        causes = [
            cause
            for cause in self.content.causes
            if y >= shade_top(cause, frame) and self.legend.shows(LOOKS[cause].title)
        ]
        lost = self.content.outages.filter(
            pl.col("end") >= frame.time_at(x - REACH / 2),
            pl.col("start") <= frame.time_at(x + REACH / 2),
            pl.col("cause").is_in(causes),
        ).sort("seconds")
        if lost.height:
            lines = [
                f"{row['name']}: {LOOKS[row['cause']].title} of {row['seconds']:g} s. {row['reason']}"
                for row in lost.head(6).to_dicts()
            ]
            lines.append(f"From {self.when(lost['start'][0])}, message {self.called(lost['number'][0])}")
            return Hit.on(lost["number"][0], "\n".join(lines))
        curves = [curve for curve in self.curves if self.legend.shows(curve.name)]
        if (found := nearest(frame, curves, compressed, x, y)) is None:
            return None
        curve, index = found
        number = int(curve.number[index])
        text = (
            f"{curve.name}: {curve.value[index]:.3f} s\n{self.when(curve.time[index])}, message {self.called(number)}"
        )
        return Hit.on(number, text)

    def values_at(self, time: float) -> Values:
        return last_values((curve for curve in self.curves if self.legend.shows(curve.name)), time, "s")
