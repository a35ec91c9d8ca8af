"""The protection level of the selected message's train, against the alert limit and the broadcast."""

from collections.abc import Callable, Iterator
from functools import partial
from textwrap import fill

import numpy as np
import polars as pl
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen
from PySide6.QtWidgets import QCheckBox, QToolButton

from analyzer.capture import Capture
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.parts.canvas import MARK_SIZE
from analyzer.gui.plots.parts.drawing import draw_boxes, draw_lines
from analyzer.gui.plots.parts.hatching import shade_brushes
from analyzer.gui.plots.parts.legend import Swatch, bar_swatch, line_swatch
from analyzer.gui.plots.parts.time_plot import Hit, TimePlot
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import column, small_print
from analyzer.views.plots import protection
from analyzer.views.plots.arithmetic import Frame, compressed, distinct
from analyzer.views.plots.measuring import Values
from analyzer.views.plots.protection import Levels, Trace
from analyzer.views.plots.states import LOOKS

_STRIP = 5  # pixels, for the times in which one of several streams has no level
_NEAR = 2  # pixels
_READ_OUT_LETTERS = 70


def settings_button(shell: Shell) -> QToolButton:
    button = QToolButton(autoRaise=True)
    button.setText("Receiver…")
    button.setToolTip("The position, the alert limit and the receiver's other settings")
    button.clicked.connect(lambda: shell.commands["Receiver Settings"].trigger())
    return button


class ProtectionPlot(TimePlot[Levels]):
    can_hide = True

    def __init__(self, shell: Shell, timeline: Timeline) -> None:
        super().__init__(shell, timeline)
        self._train_key: int | None = None
        self.vertical, self.settings, self.remark = QCheckBox("VPL"), settings_button(shell), small_print()
        self.vertical.setToolTip("Also the vertical protection level")
        self.vertical.toggled.connect(self.present)
        for control in (self.vertical, self.settings):
            self.controls.addWidget(control)
        self.body.addLayout(column(self.remark, margin=2))
        self.document.selected.connect(self._follow_train)
        self.document.train_chosen.connect(self._follow_train)
        self.document.compared.connect(self.refresh)

    @property
    def traces(self) -> list[Trace]:
        return self.content.shown(vertical=self.vertical.isChecked()) if self.content else []

    def work(self, capture: Capture) -> Callable[[], Levels]:
        if self._train_key is None or self.document.message is None:
            return Levels
        return partial(protection.of_train, capture.dissection, self._train_key, self.document.broadcast_levels)

    def _follow_train(self) -> None:
        train_key = self.document.followed.get("train_key")
        if train_key != self._train_key:
            self._train_key = train_key
            self.start_afresh()

    def present(self) -> None:
        self.remark.setText(self.content.remark if self.content else "")
        super().present()

    def is_blank(self) -> bool:
        return not (self.content and self.content.names)

    def why_blank(self) -> str:
        return "This train has no SBAS stream." if self._train_key is not None else ""

    def legend_entries(self) -> Iterator[tuple[str, Swatch]]:
        assert self.content
        traces, colour = self.traces, theme.colour(theme.Role.Text)
        with_level = {trace.stream for trace in traces if not trace.is_broadcast}
        for place in range(len(self.content.names)):
            pen = QPen(theme.series_colour(place), 2)
            yield self._entry(place), line_swatch(pen) if place in with_level else bar_swatch(0.4, _strip_brush(place))
        if self.vertical.isChecked():
            yield "HPL", line_swatch(_pen(colour, "hpl", is_broadcast=False))
            yield "VPL", line_swatch(_pen(colour, "vpl", is_broadcast=False))
        if any(trace.is_broadcast for trace in traces):
            yield "as broadcast", line_swatch(_pen(colour, "hpl", is_broadcast=True))
        if self.content.limit:
            yield f"limit {self.content.limit:g} m", line_swatch(_limit_pen())
        if self.content.unprotected.height:
            yield "no level", bar_swatch(1, _shade())
        for cause in self.content.outages["cause"].unique().sort():
            yield LOOKS[cause].title, bar_swatch(1, *shade_brushes(cause))

    def value_title(self) -> str:
        return "HPL and VPL" if self.vertical.isChecked() else "HPL"

    def fit_values(self) -> None:
        assert self.content
        self.set_compressed_range(*self.content.extent(vertical=self.vertical.isChecked()), "m")
        if (strips := len(self.content.lacks)) > 1:  # below the lowest tick, where they cannot be taken for a level
            bottom, top = self.view.viewRange()[1]
            share = min(strips * _STRIP / max(self.view.height(), 1), 0.4)
            self.view.setYRange(bottom - (top - bottom) * share, top, padding=0)

    def draw(self, painter: QPainter, frame: Frame) -> None:
        assert self.content
        shows = self.legend.shows
        for (cause,), spans in self._outages().partition_by("cause", as_dict=True).items():
            for brush in shade_brushes(cause):
                _fill(painter, frame, spans, brush, 0, frame.height)
        if shows("no level"):
            _fill(painter, frame, self.content.unprotected, _shade(), 0, frame.height)
        if len(self.content.lacks) > 1:
            for place, lacks in enumerate(self.content.lacks):
                if shows(self._entry(place)):
                    _fill(painter, frame, lacks, _strip_brush(place), frame.height - (place + 1) * _STRIP, _STRIP - 1)
        self.draw_grid(painter, frame)
        for trace in self._drawn():
            painter.setPen(_pen(theme.series_colour(trace.stream), trace.measure, is_broadcast=trace.is_broadcast))
            draw_lines(painter, trace.strokes(frame))
        if self.content.limit and shows(f"limit {self.content.limit:g} m"):
            y = float(frame.y(compressed(np.array(self.content.limit))))
            painter.setPen(_limit_pen())
            painter.drawLine(QLineF(0, y, frame.width, y))
        self._write_costs(painter, frame)

    def _outages(self) -> pl.DataFrame:
        """Those that the legend does not hide, the longest first."""
        assert self.content
        causes = [cause for cause, look in LOOKS.items() if self.legend.shows(look.title)]
        places = [place for place in range(len(self.content.names)) if self.legend.shows(self._entry(place))]
        shown = self.content.outages.filter(pl.col("cause").is_in(causes), pl.col("place").is_in(places))
        return shown.sort(pl.col("start") - pl.col("end"), maintain_order=True)

    def _write_costs(self, painter: QPainter, frame: Frame) -> None:
        """Beside each outage, as far as there is room."""
        assert self.content
        painter.setFont(self.remark.font())
        painter.setPen(theme.colour(theme.Role.Text))
        metrics, taken = painter.fontMetrics(), list[tuple[float, float]]()
        for outage in self._outages().filter(pl.col("end") > frame.start, pl.col("start") < frame.end).to_dicts():
            text = f"{self.content.names[outage['place']]}: " * (len(self.content.names) > 1) + outage["cost"]
            left, right = frame.x(np.array([outage["start"], outage["end"]])).tolist()
            width = metrics.horizontalAdvance(text)
            x = right + 3 if right + 3 + width < frame.width else max(left - 3 - width, 0)
            if all(x + width + 6 < begun or x > ended + 6 for begun, ended in taken):
                taken.append((x, x + width))
                painter.drawText(QPointF(x, MARK_SIZE + metrics.ascent()), text)

    def hit(self, frame: Frame, x: float, y: float) -> Hit | None:
        assert self.content
        near = _NEAR if frame.time_at(2 * _NEAR) - frame.start > 1 else 0  # a wide second needs no help to be hit
        rows = self.content.worst_within(frame.time_at(x - near), frame.time_at(x + near))
        if (numbers := rows["number"].drop_nulls()).is_empty():
            return None
        lines = [fill(line, _READ_OUT_LETTERS, subsequent_indent="    ") for line in self.content.read_out(rows)]
        number = numbers.sort()[-1]
        return Hit.on(number, "\n".join([*lines, f"{self.when(rows['arrival'][0])}, after message {number}"]))

    def values_at(self, time: float) -> Values:
        """A level holds for its second only."""
        values = {}
        for trace in self._drawn():
            index = int(np.searchsorted(trace.time, time, "right")) - 1
            if index >= 0 and time < trace.time[index] + 1 and self.content:
                name = f"{self.content.names[trace.stream]} {trace.measure.upper()}"
                values[name + " as broadcast" * trace.is_broadcast] = (round(float(trace.metres[index]), 2), "m")
        return values

    def _entry(self, place: int) -> str:
        """A stream's name in the legend."""
        assert self.content
        name = self.content.names[place]
        if not any(trace.stream == place and not trace.is_broadcast for trace in self.traces):
            return f"{name}: never a level"
        return name if self.vertical.isChecked() else f"{name} HPL"

    def _drawn(self) -> list[Trace]:
        hidden = self.legend.hidden & set(self.legend.entries)
        return [
            trace
            for trace in self.traces
            if hidden.isdisjoint(
                [self._entry(trace.stream), trace.measure.upper(), "as broadcast" * trace.is_broadcast]
            )
        ]

    def paint_on(self, painter: QPainter) -> None:
        """A saved picture keeps the assumptions and the caveat."""
        painter.save()
        super().paint_on(painter)
        painter.restore()
        painter.setFont(self.remark.font())
        painter.setPen(theme.colour(theme.Role.Text))
        painter.drawText(self.remark.geometry(), Qt.TextFlag.TextWordWrap, self.remark.text())


def _fill(painter: QPainter, frame: Frame, spans: pl.DataFrame, brush: QBrush, top: float, height: float) -> None:
    left, right = frame.columns(spans["start"].to_numpy(), spans["end"].to_numpy())
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(brush)
    draw_boxes(painter, distinct(left, left * 0 + top, right - left, left * 0 + height))


def _pen(colour: QColor, measure: str, *, is_broadcast: bool) -> QPen:
    """The broadcast is a pale band under the line, so that equal levels do not hide each other."""
    if is_broadcast:
        return QPen(theme.tint(colour, 0.3), 5)
    return QPen(colour, 2 if measure == "hpl" else 0)


def _limit_pen() -> QPen:
    return QPen(QColor(theme.SEVERITY_COLOURS["error"]), 1, Qt.PenStyle.DashLine)


def _shade() -> QBrush:
    return QBrush(theme.tint(theme.SEVERITY_COLOURS["error"], 0.25))


def _strip_brush(place: int) -> QBrush:
    return QBrush(theme.series_colour(place), Qt.BrushStyle.Dense4Pattern)
