"""The ionospheric grid that a stream holds at the time of the selected message."""

from collections.abc import Callable
from functools import partial
from math import ceil
from typing import Any

import numpy as np
import polars as pl
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QColor, QPainter, QPen

from analyzer.capture import Capture
from analyzer.gui.frame.pane import Pane
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.parts.picture import Picture, write
from analyzer.gui.plots.parts.time_plot import Hit
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import ElidedLabel, choice, column, row
from analyzer.views.plots.sbas import GRID_SECONDS, Grids
from analyzer.views.trees.sbas import place_name
from analyzer.wording import counted

_QUANTITIES = {"Vertical delay": "delay", "GIVE": "give"}
_STEP = 5  # degrees between grid points
_KEY = "· not monitored, × do not use"


class IonosphereView(Pane[Grids]):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._colours = pg.colormap.get("viridis")
        self.caption, self.picture = ElidedLabel(), Picture(self.document, self._draw)
        self.quantity = choice("What is shown", _QUANTITIES)
        self.setLayout(column(row(self.caption, self.quantity, margin=3), self.picture))
        self.quantity.currentIndexChanged.connect(self.present)
        self.document.selected.connect(self.present)

    def work(self, capture: Capture) -> Callable[[], Grids]:
        return partial(Grids.of, capture.dissection)

    def present(self) -> None:
        if not (self.content and self.content.by_signal):
            self.caption.clear()
        self.picture.update()

    def _draw(self, painter: QPainter, box: QRectF) -> list[tuple[QRectF, Hit]] | str:
        if self.content is None or self.document.message is None:
            return ""
        if not self.content.by_signal:
            return "No stream carries ionospheric delays."
        name, points, unplaced = self.content.at(self.document.message.number)
        when = self.document.time_scale.at(self.document.cursor or 0, 0)
        lacking = f"{counted(unplaced, 'message')} with no mask;  " if unplaced else ""
        self.caption.setText(f"{name} at {when};  {lacking}{_KEY}")
        if points.is_empty() and unplaced:
            return "Delays came, but the grid mask that places them (type 18, of their band and IODI) had not."
        if points.is_empty():
            return f"No delay came in the {GRID_SECONDS // 60} minutes before the selected message. Select a later one."
        quantity = _QUANTITIES[self.quantity.currentText()]
        usable = points.drop_nulls(["delay", "give"])[quantity].to_numpy()
        highest, line = ceil(usable.max(initial=1)), painter.fontMetrics().height()
        area = box.adjusted(3 * line, line / 2, -4.2 * line, -1.4 * line)
        self._draw_scale(painter, QRectF(area.right() + line / 2, area.top(), line * 0.8, area.height()), highest)
        points = points.with_columns(x=_unwrapped(points["longitude"]))
        cell_of = _draw_axes(painter, area, points)
        spots = []
        for point in points.iter_rows(named=True):
            cell = cell_of(point["latitude"], point["x"])
            self._draw_point(painter, cell, point, quantity, highest)
            spots.append((cell, Hit.on(point["number"], _described(point), point["bit"])))
        return spots

    def _draw_point(self, painter: QPainter, cell: QRectF, point: dict[str, Any], quantity: str, highest: int) -> None:
        if point["give"] is None:
            painter.fillRect(QRectF(cell.center().x() - 1, cell.center().y() - 1, 2, 2), theme.faint_text())
        elif point["delay"] is None:
            painter.setPen(QPen(QColor(theme.SEVERITY_COLOURS["error"]), 1.5))
            painter.drawLines([QLineF(cell.topLeft(), cell.bottomRight()), QLineF(cell.bottomLeft(), cell.topRight())])
        else:
            share, text = point[quantity] / highest, f"{point[quantity]:.1f}"
            painter.fillRect(cell.adjusted(0, 0, -1, -1), self._colours.map(share, "qcolor"))
            metrics = painter.fontMetrics()
            if metrics.horizontalAdvance(text) + 3 < cell.width() and metrics.ascent() < cell.height():
                painter.setPen(QColor("black" if share > 0.55 else "white"))
                write(painter, cell.center().x(), cell.center().y(), text)

    def _draw_scale(self, painter: QPainter, bar: QRectF, highest: int) -> None:
        painter.fillRect(bar, self._colours.getGradient(bar.bottomLeft(), bar.topLeft()))
        painter.setPen(theme.colour(theme.Role.Text))
        for share in (0, 0.5, 1):
            write(painter, bar.right() + 3, bar.bottom() - share * bar.height(), f"{share * highest:g} m", anchor=0)


def _unwrapped(longitude: pl.Series) -> pl.Series:
    """With the world cut where the grid has its widest gap, so that a Pacific grid stays in one piece."""
    meridians = longitude.unique().sort().to_numpy()
    west = int(meridians[np.diff(meridians, prepend=meridians[-1] - 360).argmax()])
    return (longitude - west) % 360 + west


def _draw_axes(painter: QPainter, area: QRectF, points: pl.DataFrame) -> Callable[[int, int], QRectF]:
    """It returns the cell of a latitude and longitude."""
    south, north, west, east = (int(f(points[name].to_numpy())) for name in ("latitude", "x") for f in (min, max))
    width, height = area.width() * _STEP / (east - west + _STEP), area.height() * _STEP / (north - south + _STEP)

    def cell_of(latitude: int, x: int) -> QRectF:
        left, top = area.left() + (x - west) / _STEP * width, area.top() + (north - latitude) / _STEP * height
        return QRectF(left, top, width, height)

    painter.setPen(theme.colour(theme.Role.Text))
    line = painter.fontMetrics().height()
    for latitude in range(south, north + 1, _STEP * ceil(1.2 * line / height)):
        label = " ".join(place_name(latitude, 0).split()[:2])
        write(painter, area.left() - 4, cell_of(latitude, west).center().y(), label, anchor=1)
    for x in range(west, east + 1, _STEP * ceil(3.6 * line / width)):
        label = " ".join(place_name(0, (x + 180) % 360 - 180).split()[2:])
        write(painter, cell_of(south, x).center().x(), area.bottom() + 0.7 * line, label)
    return cell_of


def _described(point: dict[str, Any]) -> str:
    delay = "do not use" if point["delay"] is None else f"delay {point['delay']:.3f} m"
    give = "not monitored" if point["give"] is None else f"GIVE {point['give']:g} m"
    return f"{place_name(point['latitude'], point['longitude'])}: {delay}, {give}\nmessage {point['number']}"
