"""Any quantity over time, on a linear axis: a field, or the traffic."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QPainter, QPen

from analyzer.capture import Capture
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.parts.chooser import Chooser
from analyzer.gui.plots.parts.curves import draw_curve, nearest
from analyzer.gui.plots.parts.legend import Swatch, line_swatch
from analyzer.gui.plots.parts.time_plot import Hit, TimePlot
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import choice
from analyzer.views.plots.arithmetic import Frame, linear_ticks
from analyzer.views.plots.series import Curve, Narrowing

Splits = dict[str, list[Curve]]
_MOST_IN_LEGEND = 10  # the colours repeat after that


class LinePlot(TimePlot[Splits]):
    """`source` gives sets of curves, of which the user picks one. With no `unit`, a set's name is its unit."""

    nothing = "No message that is plotted has a value for this."

    def __init__(
        self, shell: Shell, timeline: Timeline, source: Callable[[Capture, Narrowing], Splits], unit: str | None
    ) -> None:
        super().__init__(shell, timeline)
        self._source, self._unit, self._range = source, unit, (0.0, 1.0)
        self.curves: list[Curve] = []
        self.split, self.chooser = choice("What is plotted", ()), Chooser("Curves")
        for control in (self.split, self.chooser):
            self.controls.addWidget(control)
        self.split.currentIndexChanged.connect(self.present)
        self.chooser.changed.connect(self.present)

    @property
    def unit(self) -> str:
        return self.split.currentText() if self._unit is None else self._unit

    def work(self, capture: Capture) -> Callable[[], Splits]:
        return partial(self._source, capture, self.document.plotted)

    def present(self) -> None:
        splits = self.content or {}
        if splits and list(splits) != [self.split.itemText(place) for place in range(self.split.count())]:
            with QSignalBlocker(self.split):
                self.split.clear()
                self.split.addItems(list(splits))
        offered = [curve for curve in splits.get(self.split.currentText(), []) if len(curve.time)]
        self.split.setVisible(len(splits) > 1)
        self.chooser.setVisible(len(offered) > 2)
        self.chooser.offer([[curve.name for curve in offered]])
        self.curves = [curve for curve in offered if curve.name not in self.chooser.hidden]
        if self.curves:
            low, high = min(curve.value.min() for curve in self.curves), max(curve.value.max() for curve in self.curves)
            low = 0 if self._unit is None else low
            self._range = (low, high) if high > low else (low - (abs(low) or 1) / 10, high + (abs(high) or 1) / 10)
        super().present()

    def is_blank(self) -> bool:
        return not self.curves

    def legend_entries(self) -> Iterator[tuple[str, Swatch]]:
        if self._unit:
            yield f"in {self._unit}", lambda *_: None
        if len(self.curves) > _MOST_IN_LEGEND:
            yield f"{len(self.curves)} curves: point at one", lambda *_: None
            return
        for index, curve in enumerate(self.curves):
            yield curve.name, line_swatch(QPen(theme.series_colour(index), 2))

    def fit_values(self) -> None:
        low, high = self._range
        line = (high - low) * self.fontMetrics().height() / max(self.view.height(), 1)
        self.view.setYRange(low - 0.7 * line, high + line, padding=0)
        self.set_ticks(linear_ticks(low, high, 1.6 * line))

    def draw(self, painter: QPainter, frame: Frame) -> None:
        self.draw_grid(painter, frame)
        for index, curve in enumerate(self.curves):
            draw_curve(painter, frame, curve, theme.series_colour(index), np.asarray)

    def hit(self, frame: Frame, x: float, y: float) -> Hit | None:
        if (found := nearest(frame, self.curves, np.asarray, x, y)) is None:
            return None
        curve, index = found
        number, value = int(curve.number[index]), f"{curve.value[index]:.12g} {self.unit}".strip()
        return Hit.on(number, f"{curve.name}: {value}\n{self.when(curve.time[index])}, message {number}")
