"""Quantities over time, on linear axes: fields, or the traffic."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from PySide6.QtCore import QLineF, QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from analyzer.capture import Capture
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.parts.curves import draw_curve, nearest
from analyzer.gui.plots.parts.legend import Swatch, line_swatch, no_swatch
from analyzer.gui.plots.parts.time_plot import Hit, TimePlot
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import choice
from analyzer.views.plots.arithmetic import Frame, Ticks
from analyzer.views.plots.bands import Band, Line, bands_of
from analyzer.views.plots.colours import satellite_colour
from analyzer.views.plots.intervals import BrokenCurve
from analyzer.views.plots.measuring import Values, last_values
from analyzer.views.plots.series import Curve
from analyzer.views.summary.statistics import traffic

Splits = dict[str, list[Line]]


class LinePlot(TimePlot[Splits]):
    """Its content is sets of lines, of which the user picks one."""

    nothing = "No message that is plotted has a value for this."
    can_hide = True
    from_zero = False

    def __init__(self, shell: Shell, timeline: Timeline) -> None:
        super().__init__(shell, timeline)
        self.lines: list[Line] = []  # those that are not hidden
        self.bands: dict[str, Band] = {}
        self._offered: dict[str, Line] = {}
        self.split = choice("What is plotted", ())
        self.controls.addWidget(self.split)
        self.split.currentIndexChanged.connect(self.present)

    @property
    def curves(self) -> list[Curve]:
        return [line.curve for line in self.lines]

    def present(self) -> None:
        splits = self.content or {}
        if splits and list(splits) != [self.split.itemText(place) for place in range(self.split.count())]:
            with QSignalBlocker(self.split):
                self.split.clear()
                self.split.addItems(list(splits))
        self.split.setVisible(len(splits) > 1)
        offered = splits.get(self.split.currentText(), [])
        self._offered = {line.curve.name: line for line in offered if len(line.curve.time)}
        self.lines = [line for name, line in self._offered.items() if self.legend.shows(name)]
        before, self.bands = self.bands, bands_of(self.lines, from_zero=self.from_zero)
        super().present()
        if list(before) != list(self.bands):
            self.values.show_all()

    def is_blank(self) -> bool:
        return not self._offered

    def legend_entries(self) -> Iterator[tuple[str, Swatch]]:
        if len(self.bands) == 1 and self.lines[0].unit and self.lines[0].field:
            yield f"in {self.lines[0].unit}", no_swatch
        for name in self._offered:
            yield name, line_swatch(QPen(self._colour(name), 2))

    def value_title(self) -> str:
        """Several bands have their titles within."""
        return next(iter(self.bands.values())).title.strip().removeprefix("in ") if len(self.bands) == 1 else ""

    def fit_values(self) -> None:
        apart = 1.3 if self.view.height() < 200 * len(self.bands) else 2.5  # lines of text

        def ticks(bottom: float, top: float, line: float) -> Ticks:
            return [tick for band in self.bands.values() for tick in band.ticks(bottom, top, apart * line)]

        self.set_value_range(0, len(self.bands) or 1, ticks)

    def draw(self, painter: QPainter, frame: Frame) -> None:
        self.draw_grid(painter, frame)
        for line in self.lines:
            draw_curve(painter, frame, line.curve, self._colour(line.curve.name), self.bands[line.measure].place)
        if len(self.bands) > 1:
            for band in self.bands.values():
                self._draw_title(painter, frame, band)

    def hit(self, frame: Frame, x: float, y: float) -> Hit | None:
        """Only in the band under the pointer."""
        lines = [line for line in self.lines if 0 <= frame.value_at(y) - self.bands[line.measure].floor < 1]
        curves = [line.curve for line in lines]
        if not lines or (found := nearest(frame, curves, self.bands[lines[0].measure].place, x, y)) is None:
            return None
        curve, index = found
        number, value = int(curve.number[index]), f"{curve.value[index]:.12g} {lines[0].unit}".strip()
        return Hit.on(number, f"{curve.name}: {value}\n{self.when(curve.time[index])}, message {self.called(number)}")

    def values_at(self, time: float) -> Values:
        return {
            name: value for line in self.lines for name, value in last_values([line.curve], time, line.unit).items()
        }

    def _colour(self, name: str) -> QColor:
        """A satellite has its own, unless two of its lines would then look alike in one band."""
        own = self._offered[name]
        alike = sum((line.satellite, line.measure) == (own.satellite, own.measure) for line in self._offered.values())
        if own.satellite and alike == 1:
            return QColor(satellite_colour(own.satellite, theme.is_dark()))
        return theme.series_colour(list(self._offered).index(name))

    def _draw_title(self, painter: QPainter, frame: Frame, band: Band) -> None:
        top, bottom = frame.y(np.array([band.floor + 1, band.floor])).round().tolist()
        painter.setPen(theme.faint_text())
        painter.drawLine(QLineF(0, bottom, frame.width, bottom))
        if bottom > 0:
            painter.setPen(theme.colour(theme.Role.Text))
            metrics = painter.fontMetrics()
            box = QRectF(16, max(top, 0) + 1, metrics.horizontalAdvance(band.title) + 2, metrics.height())
            backing = QColor(theme.colour(theme.Role.Base))
            backing.setAlpha(190)
            painter.fillRect(box, backing)
            painter.drawText(box, Qt.AlignmentFlag.AlignTop, band.title)


class TrafficPlot(LinePlot):
    from_zero = True

    def work(self, capture: Capture) -> Callable[[], Splits]:
        rates = partial(traffic, capture.dissection, self.document.plotted)
        return lambda: {
            unit: [Line(BrokenCurve.at(curve), unit) for curve in curves] for unit, curves in rates().items()
        }
