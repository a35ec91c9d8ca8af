"""A plot over time that has a row for each of many things, and scrolls."""

from typing import Any

import numpy as np
import polars as pl
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFontMetrics, QPainter

from analyzer.gui.frame.pane import Content
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.parts.drawing import draw_boxes
from analyzer.gui.plots.parts.time_plot import REACH, TimePlot
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.toolkit.widgets import small_print
from analyzer.views.plots.arithmetic import Frame, distinct
from analyzer.views.plots.colours import Look, ink_on

_HATCHING = {"": Qt.BrushStyle.NoBrush, "/": Qt.BrushStyle.BDiagPattern, "x": Qt.BrushStyle.DiagCrossPattern}
_TALLEST_LINES = 1.7  # of a row
_MARKS = 0.5  # the room above the first row, in rows


class RowPlot(TimePlot[Content]):
    def __init__(self, shell: Shell, timeline: Timeline) -> None:
        super().__init__(shell, timeline)
        self.view.invertY()
        self.headline = small_print()  # the answer in words, for when few rows fit
        self.headline.hide()
        self.body.insertWidget(1, self.headline)
        self.value_axis.setStyle(tickFont=self.headline.font())
        self.scroll_bar.valueChanged.connect(self.redraw)
        self.graph.scene().sigMouseClicked.connect(self._clicked)

    def row_titles(self) -> list[str]:
        raise NotImplementedError

    def row_clicked(self, row: int, on_title: bool) -> None:
        """Besides what a click selects."""

    def is_blank(self) -> bool:
        return not self.row_titles()

    def start_afresh(self) -> None:
        self.scroll_bar.setValue(0)
        super().start_afresh()

    def say(self, headline: str) -> None:
        self.headline.setText(headline)
        self.headline.setVisible(bool(headline))

    def remarks(self) -> list[str]:
        bar = self.scroll_bar
        rows = f"Rows {bar.value() + 1} to {bar.value() + bar.pageStep()} of {len(self.row_titles())}."
        return [*filter(None, [self.headline.text()]), *[rows] * bar.isVisibleTo(self)]

    def fit_values(self) -> None:
        titles = self.row_titles()
        lines = self.view.height() / (QFontMetrics(self.headline.font()).ascent() + 1)
        fitting = max(int(lines - _MARKS), 1)
        self.scroll_bar.setPageStep(fitting)
        self.scroll_bar.setMaximum(max(len(titles) - fitting, 0))
        self.scroll_bar.setVisible(len(titles) > fitting)
        first, shown = self.scroll_bar.value(), max(min(fitting, len(titles)), int(fitting / _TALLEST_LINES))
        self.view.setYRange(first - 0.5 - _MARKS, first + shown - 0.5, padding=0)
        self.set_ticks(list(enumerate(titles))[first : first + shown])

    def in_view(self, frame: Frame, spans: pl.DataFrame) -> pl.DataFrame:
        """Of spans with `row`, `start` and `end`."""
        rows = pl.col("row").is_between(frame.top, frame.bottom, closed="none")
        return spans.filter(rows, pl.col("end") >= frame.start, pl.col("start") <= frame.end)

    def near(self, frame: Frame, spans: pl.DataFrame, x: float) -> pl.DataFrame:
        start, end = frame.time_at(x - REACH / 2), frame.time_at(x + REACH / 2)
        return spans.filter(pl.col("end") >= start, pl.col("start") <= end)

    def draw_bars(self, painter: QPainter, frame: Frame, spans: pl.DataFrame, look: Look, least: int = 1) -> None:
        """Each is at least `least` pixels wide."""
        left, right = frame.columns(spans["start"].to_numpy(), spans["end"].to_numpy())
        height = np.full(len(left), max(round(_row_height(frame) * look.share), 2))
        boxes = distinct(left, frame.y(spans["row"].to_numpy()) - height / 2, (right - left).clip(least), height)
        painter.setPen(Qt.PenStyle.NoPen)
        for brush in brushes(look):
            painter.setBrush(brush)
            draw_boxes(painter, boxes)

    def write(self, painter: QPainter, x: float, y: float, text: str, colour: str, room: float = np.inf) -> None:
        """On a plate of this colour, from `x` on. What has no room is cut short, or left out."""
        font = self.headline.font()
        metrics = QFontMetrics(font)
        shown = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(min(room, 10_000)) - 4)
        if shown != text and len(shown) < 10:
            return
        box = QRectF(x, round(y - metrics.ascent() / 2), metrics.horizontalAdvance(shown) + 4, metrics.ascent())
        painter.fillRect(box, QColor(colour))
        painter.setFont(font)
        painter.setPen(QColor(ink_on(colour)))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, shown)

    def _clicked(self, event: Any) -> None:
        point = self.view.mapFromScene(event.scenePos())
        row = round(self.frame.value_at(point.y()))
        is_plain = event.button() == Qt.MouseButton.LeftButton and not (event.double() or event.modifiers())
        if is_plain and 0 <= point.y() <= self.view.height() and 0 <= row < len(self.row_titles()):
            self.row_clicked(row, point.x() < 0)


def brushes(look: Look) -> tuple[QBrush, QBrush]:
    return QBrush(QColor(look.colour)), QBrush(QColor(look.colour).darker(220), _HATCHING[look.hatching])


def _row_height(frame: Frame) -> float:
    return frame.height / (frame.bottom - frame.top)
