"""Accuracy in metres over time: a coloured row for each satellite, or step curves for those chosen."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import polars as pl
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QToolButton

from analyzer.capture import Capture
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.parts.chooser import Chooser
from analyzer.gui.plots.parts.drawing import draw_lines
from analyzer.gui.plots.parts.legend import Swatch, bar_swatch
from analyzer.gui.plots.parts.row_plot import RowPlot, brushes
from analyzer.gui.plots.parts.time_plot import REACH, Hit
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import choice
from analyzer.views.plots import series
from analyzer.views.plots.accuracy import Accuracy, Sheet, described, figures, in_metres, steps
from analyzer.views.plots.arithmetic import Frame
from analyzer.views.plots.colours import satellite_colour
from analyzer.views.plots.measuring import Values

_MOST_IN_READOUT = 6
_CURVES_UNASKED = 3
_LABEL_WIDTH = 30  # pixels


class AccuracyPlot(RowPlot[Accuracy]):
    nothing = "No accuracy is reported."

    def __init__(self, shell: Shell, timeline: Timeline) -> None:
        super().__init__(shell, timeline)
        self.sheet: Sheet | None = None
        self.chosen: set[str] = set()
        self.no_prediction = 0.0  # its place on the axis of the curves
        self.source, self.chooser, self.as_curves = choice("The source", ()), Chooser("Satellites"), QToolButton()
        self.as_curves.setCheckable(True)
        self.as_curves.setText("Curves")
        self.as_curves.setToolTip("Step curves of the chosen satellites. A click on a row's name chooses it.")
        self.chooser.hide()
        for control in (self.chooser, self.source, self.as_curves):
            self.controls.addWidget(control)
        self.source.currentIndexChanged.connect(self._turn_sheet)
        self.chooser.changed.connect(self._take_choice)
        self.as_curves.toggled.connect(self._switch)

    @property
    def curves(self) -> list[str]:
        """The satellites that are drawn as curves; none while the rows show."""
        satellites = self.sheet.satellites if self.sheet and self.as_curves.isChecked() else ()
        return [satellite for satellite in satellites if satellite in self.chosen]

    def work(self, capture: Capture) -> Callable[[], Accuracy]:
        return partial(Accuracy.of, capture.dissection, self.document.plotted)

    def start_afresh(self) -> None:
        self.chosen = set()
        self.as_curves.setChecked(False)
        super().start_afresh()

    def present(self) -> None:
        sheets, title = self.content.sheets if self.content else {}, self.source.currentText()
        if list(sheets) != [self.source.itemText(index) for index in range(self.source.count())]:
            self.source.blockSignals(True)
            self.source.clear()
            self.source.addItems(list(sheets))
            self.source.setCurrentText(title)
            self.source.blockSignals(False)
        self.sheet = sheets.get(self.source.currentText())
        satellites = self.sheet.satellites if self.sheet else []
        self.chooser.hidden = set(satellites) - self.chosen
        self.chooser.offer([sorted(satellites)])
        self.chooser.setVisible(bool(satellites) and self.as_curves.isChecked())
        self.source.setVisible(bool(satellites))
        self.say(self.sheet.headline if self.sheet and not self.curves else "")
        self.view.invertY(not self.curves)
        super().present()

    def row_titles(self) -> list[str]:
        return ["✓ " * (name in self.chosen) + name for name in self.sheet.satellites] if self.sheet else []

    def row_clicked(self, row: int, on_title: bool) -> None:
        if self.sheet and on_title and not self.curves:
            satellite = self.sheet.satellites[row]
            self.chosen ^= {satellite}
            self.as_curves.setChecked(satellite in self.chosen)
            self.present()

    def legend_entries(self) -> Iterator[tuple[str, Swatch]]:
        if self.sheet and not self.curves:
            for metres in self.sheet.marks():
                yield in_metres(metres), bar_swatch(1, *brushes(self.sheet.look(metres, theme.is_dark())))

    def value_title(self) -> str:
        return self.source.currentText()

    def fit_values(self) -> None:
        if not (self.sheet and self.curves):
            super().fit_values()
            return
        self.scroll_bar.hide()
        low, high, lacks = self.sheet.extent(self.curves)
        line = self.fontMetrics().height() / max(self.view.height() - 40, 20)
        self.no_prediction = high + (high - low) * 1.6 * line
        self.set_compressed_range(low, high, "m", *[(self.no_prediction, in_metres(None))] * lacks)

    def draw(self, painter: QPainter, frame: Frame) -> None:
        assert self.sheet
        (self._draw_curves if self.curves else self._draw_rows)(painter, frame, self.sheet)

    def hit(self, frame: Frame, x: float, y: float) -> Hit | None:
        assert self.content
        assert self.sheet
        if self.curves:
            around = self.near(frame, self.sheet.of(self.curves), x)
            distance = np.abs(frame.y(around["place"].fill_nan(self.no_prediction).to_numpy()) - y)
            ranked = around.with_columns(distance=distance).filter(distance <= REACH).sort("distance", "satellite")
        else:
            around = self.near(frame, self.sheet.spans.filter(row=round(frame.value_at(y))), x)
            ranked = around.sort("place", descending=True)
        spans = ranked.unique("satellite", keep="first", maintain_order=True).to_dicts()
        if x < 0 or not spans:
            return None
        time = frame.time_at(x)
        lines = [self.when(time), *map(described, spans[:_MOST_IN_READOUT])]
        lines += [f"and {len(spans) - _MOST_IN_READOUT} more"] * (len(spans) > _MOST_IN_READOUT)
        return Hit("\n".join(lines), partial(series.report_at, self.content.reports, spans[0], time, "index"))

    def values_at(self, time: float) -> Values:
        """Of the curves, or else of all rows. "No prediction", and streams that disagree, give none."""
        assert self.sheet
        spans = self.sheet.of(self.curves or self.sheet.satellites)
        standing = spans.filter(pl.col("start") <= time, pl.col("end") > time)
        reported = standing.group_by("satellite", maintain_order=True).agg(pl.col("metres").unique())
        return {name: (metres[0], "m") for name, metres in reported.rows() if len(metres) == 1 and metres != [None]}

    def _draw_rows(self, painter: QPainter, frame: Frame, sheet: Sheet) -> None:
        """The worse is drawn over the better, so that no peak is lost in a pixel."""
        spans, dark = self.in_view(frame, sheet.spans), theme.is_dark()
        for (metres,), these in spans.sort("place").partition_by("metres", as_dict=True).items():
            self.draw_bars(painter, frame, these, sheet.look(metres, dark))
        for row, x, room, metres, text in figures(spans, frame):
            self.write(painter, x, float(frame.y(np.array(row))), text, sheet.look(metres, dark).colour, room)

    def _draw_curves(self, painter: QPainter, frame: Frame, sheet: Sheet) -> None:
        self.draw_grid(painter, frame)
        curves = list(steps(sheet, self.curves, frame, self.no_prediction))
        colours = [satellite_colour(curve.satellite, theme.is_dark()) for curve in curves]
        for curve, colour in zip(curves, colours, strict=True):
            painter.setPen(QPen(QColor(colour), 2))
            draw_lines(painter, curve.lines)
        for curve, colour in zip(curves, colours, strict=True):
            x, y = curve.label
            self.write(
                painter, min(max(x - _LABEL_WIDTH / 2, 0), frame.width - _LABEL_WIDTH), y, curve.satellite, colour
            )

    def _turn_sheet(self) -> None:
        self.scroll_bar.setValue(0)
        self.present()

    def _take_choice(self) -> None:
        offered = set(self.sheet.satellites if self.sheet else ())
        self.chosen = (self.chosen - offered) | (offered - self.chooser.hidden)
        self.present()

    def _switch(self, as_curves: bool) -> None:
        if as_curves and self.sheet and not self.curves:
            self.chosen |= set(self.sheet.satellites[:_CURVES_UNASKED])
        self.present()
