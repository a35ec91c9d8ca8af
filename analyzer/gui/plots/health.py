"""Satellite health over time, or as the list of its changes."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QToolButton

from analyzer.capture import Capture
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.parts.legend import Swatch, bar_swatch
from analyzer.gui.plots.parts.row_plot import RowPlot, brushes
from analyzer.gui.plots.parts.time_plot import Hit
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.table_view import TableView
from analyzer.views.plots import series
from analyzer.views.plots.arithmetic import Frame
from analyzer.views.plots.colours import STATUS_LOOKS
from analyzer.views.plots.health import TROUBLES, Health, Row, captions

_FOLDED_STRENGTH = 0.35  # what many share is drawn pale, so that the odd one stands out


class HealthPlot(RowPlot[Health]):
    nothing = "No message reports on a satellite."
    can_hide = True

    def __init__(self, shell: Shell, timeline: Timeline) -> None:
        super().__init__(shell, timeline)
        self.rows: list[Row] = []
        self._opened: set[str] = set()
        self._spans = pl.DataFrame()
        self.changes = TableView(
            "Changes of health", {"Time": self.when, "Message": lambda number: str(self.called(number))}
        )
        self.changes.hide()
        self.changes.chosen.connect(
            lambda change: self.document.select(self.at_present(change["Message"]), change["_bit"])
        )
        self.beside.insertWidget(0, self.changes)
        self.as_list = QToolButton()
        self.as_list.setCheckable(True)
        self.as_list.setText("List")
        self.as_list.setToolTip("Who went unhealthy, when and why. Export has the changes as the table transitions.")
        self.as_list.toggled.connect(self._show_list)
        self.controls.addWidget(self.as_list)
        self.menu.addAction("Open or Close All &Groups", self._toggle_all)
        self.document.time_scale_changed.connect(self.changes.viewport().update)

    def work(self, capture: Capture) -> Callable[[], Health]:
        return partial(Health.of, capture.dissection, self.document.plotted)

    def start_afresh(self) -> None:
        self._opened = set()
        super().start_afresh()

    def present(self) -> None:
        self.rows = self.content.rows(self._opened) if self.content else []
        if self.content:
            self._spans = self.content.placed(self.rows)
        self.say(self.content.headline if self.content and self.rows else "")
        self.changes.show_table(_titled(self.content.changes) if self.content else pl.DataFrame())
        super().present()

    def row_titles(self) -> list[str]:
        return [
            f"{'▾' if row.key in self._opened else '▸'} {row.title}" if row.says else row.title for row in self.rows
        ]

    def row_clicked(self, row: int, on_title: bool) -> None:
        if self.rows[row].says:
            self._opened ^= {self.rows[row].key}
            self.present()

    def legend_entries(self) -> Iterator[tuple[str, Swatch]]:
        for status in self._spans["status"].unique().sort():
            yield status.replace("_", " "), bar_swatch(STATUS_LOOKS[status].share, *brushes(STATUS_LOOKS[status]))

    def draw(self, painter: QPainter, frame: Frame) -> None:
        """Where streams disagree, the worse status is drawn over the better."""
        spans = self.in_view(frame, self._not_hidden())
        for status, look in STATUS_LOOKS.items():
            for folded in (False, True):
                these, drawn = spans.filter(status=status, folded=folded), replace(look, colour=_colour(status, folded))
                self.draw_bars(painter, frame, these, drawn, 3 if status in TROUBLES else 1)
        for caption in captions(self.rows, spans, frame):
            y, colour = float(frame.y(np.array(caption.row))), _colour(caption.status, caption.folded)
            self.write(painter, caption.x, y, caption.text, colour, caption.room)

    def hit(self, frame: Frame, x: float, y: float) -> Hit | None:
        assert self.content
        near = self.near(frame, self._not_hidden().filter(row=round(frame.value_at(y)), folded=False), x)
        if x < 0 or near.is_empty():
            return None
        span = near.sort("status").row(-1, named=True)
        text = (
            f"{self.rows[span['row']].title}: {span['says']}\n"
            f"{self.when(span['start'])} to {self.when(span['end'])}, from message {self.called(span['number'])}"
        )
        return Hit(text, partial(series.report_at, self.content.reports, span, frame.time_at(x), "status"))

    def _not_hidden(self) -> pl.DataFrame:
        shown = [status for status in STATUS_LOOKS if self.legend.shows(status.replace("_", " "))]
        return self._spans.filter(pl.col("status").is_in(shown))

    def _toggle_all(self) -> None:
        self._opened = set() if self._opened else {row.key for row in self.rows if row.says}
        self.present()

    def _show_list(self, listed: bool) -> None:
        self.graph.setVisible(not listed)
        self.changes.setVisible(listed)
        self.redraw()

    def redraw(self) -> None:
        super().redraw()
        if self.graph.isHidden():
            self.scroll_bar.hide()


def _colour(status: str, folded: bool) -> str:
    colour = STATUS_LOOKS[status].colour
    return theme.tint(colour, _FOLDED_STRENGTH).name() if folded else colour


def _titled(changes: pl.DataFrame) -> pl.DataFrame:
    named = (
        pl.col(name).cast(pl.String).alias(name.capitalize()) for name in ("satellite", "source", "before", "after")
    )
    return changes.select(
        pl.col("arrival").alias("Time"), *named, Reason="reason", Train="train", Message="number", _bit="bit"
    )
