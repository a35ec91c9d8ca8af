"""Accuracy in metres over time, for a choice of satellites."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPen

from analyzer.capture import Capture
from analyzer.gnss.satellites import SOURCES
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.parts.chooser import Chooser
from analyzer.gui.plots.parts.drawing import draw_lines
from analyzer.gui.plots.parts.legend import Swatch, line_swatch
from analyzer.gui.plots.parts.time_plot import REACH, Hit, TimePlot
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.toolkit import theme
from analyzer.layout.buffer import Ints
from analyzer.views.plots import series
from analyzer.views.plots.arithmetic import Frame, compressed, distinct, round_above

_MOST_COLOURS = 10
_JOINING_SECONDS = 2  # trains get the same change at slightly different times
_MOST_IN_READOUT = 6


@dataclass(frozen=True)
class Accuracy:
    reports: pl.DataFrame
    spans: pl.DataFrame  # `place` is on the compressed axis, and NaN for no prediction


def _accuracy(capture: Capture, narrowed: series.Narrowing) -> Accuracy:
    reports = narrowed(series.accuracy_reports(capture.dissection))
    spans = series.spans(reports, "index", "metres")
    spans = spans.with_columns(place=compressed(spans["metres"].to_numpy()))
    follows = (pl.col("start") - pl.col("end").shift()).abs() <= _JOINING_SECONDS
    # A riser to "no prediction" would cross every other curve.
    follows &= pl.col("metres").is_not_null() & pl.col("metres").shift().is_not_null()
    before = pl.when(follows).then(pl.col("place").shift()).otherwise("place").over("satellite", "source")
    return Accuracy(reports, spans.with_columns(before=before))


class AccuracyPlot(TimePlot[Accuracy]):
    """Few curves are coloured one by one; many, by their source."""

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
        return partial(_accuracy, capture, self.document.plotted)

    def present(self) -> None:
        self._curves = {}
        if self.content:
            spans = self.content.spans
            sources = [SOURCES[source].title for source in spans["source"].unique().sort()]
            self.chooser.offer([spans["satellite"].unique().sort().to_list(), sources])
            hidden_sources = [name for name, source in SOURCES.items() if source.title in self.chooser.hidden]
            hidden = pl.col("satellite").cast(pl.String).is_in(self.chooser.hidden) | pl.col("source").is_in(
                hidden_sources
            )
            self._chosen = spans.filter(~hidden).sort("source", maintain_order=True)
            few = self._chosen.n_unique(["satellite", "source"]) <= _MOST_COLOURS
            parts = self._chosen.partition_by(["satellite", "source"] if few else "source", as_dict=True)
            self._curves = {_title(*key): part for key, part in parts.items()}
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
        near = self._chosen.filter(
            pl.col("end") >= frame.time_at(x - REACH / 2), pl.col("start") <= frame.time_at(x + REACH / 2)
        )
        near = near.with_columns(distance=np.abs(self._y(frame, near["place"]) - y))
        near = near.filter(pl.col("distance") <= pl.col("distance").min().clip(upper_bound=REACH) + 1)
        near = near.sort("distance", "source", "satellite")
        spans = near.unique(["satellite", "source"], keep="first", maintain_order=True).to_dicts()
        if not spans:
            return None
        lines = [self.when(frame.time_at(x)), *map(_described, spans[:_MOST_IN_READOUT])]
        lines += [f"and {len(spans) - _MOST_IN_READOUT} more"] * (len(spans) > _MOST_IN_READOUT)
        return Hit(
            "\n".join(lines), partial(series.report_at, self.content.reports, spans[0], frame.time_at(x), "index")
        )

    def _y(self, frame: Frame, places: pl.Series) -> Ints:
        return frame.y(places.fill_nan(self.no_prediction).to_numpy())


def _title(*key: str) -> str:
    *satellite, source = key
    return " ".join((*satellite, SOURCES[source].title, SOURCES[source].measure))


def _described(span: dict[str, object]) -> str:
    value = "no prediction" if span["metres"] is None else f"{span['metres']:g} m"
    return f"{_title(str(span['satellite']), str(span['source']))}: {value} (index {span['index']})"


def _pen(index: int) -> QPen:
    """Every other one is dashed, so that two curves with one value both show."""
    style = Qt.PenStyle.DotLine if index % 2 else Qt.PenStyle.SolidLine
    return QPen(theme.series_colour(index), 2, style, Qt.PenCapStyle.FlatCap)
