"""A plot as a PNG or SVG file."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QBuffer, QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgGenerator

from analyzer.errors import AnalyzerError
from analyzer.gui.frame.pane import Pane
from analyzer.gui.plots.parts.legend import Legend, cursor_swatch
from analyzer.gui.plots.parts.time_plot import TimePlot
from analyzer.gui.toolkit import theme
from analyzer.views.plots.lanes import train_name
from analyzer.writers.files import replacing

ENDINGS = {".png": "PNG picture", ".svg": "SVG drawing"}
_PIXELS_PER_POINT = 2
_CENTRED = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap


def picture_of(view: Pane[Any], title: str, ending: str) -> bytes:
    page, file = _Page(view, title), QBuffer()
    size = page.size
    if ending.lower() == ".svg":
        drawing = QSvgGenerator()
        drawing.setOutputDevice(file)
        drawing.setSize(size)
        drawing.setViewBox(QRectF(0, 0, size.width(), size.height()))
        drawing.setResolution(view.logicalDpiY())
        drawing.setTitle(title)
        with QPainter(drawing) as painter:
            page.paint(painter)
    else:
        image = QImage(size * _PIXELS_PER_POINT, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_PIXELS_PER_POINT)
        with QPainter(image) as painter:
            page.paint(painter)
        image.save(file, "PNG")  # type: ignore[call-overload]
    return bytes(file.data().data())


def save(picture: bytes, path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        raise AnalyzerError(f"{path}: the ending picks the format, and must be {' or '.join(ENDINGS)}")
    with replacing(path) as file:
        file.write(picture)


class _Page:
    """A picture that stands by itself: title, source and remarks, the whole legend, and the graph with its axes."""

    def __init__(self, view: Pane[Any], title: str) -> None:
        self._view, self._legend = view, Legend(most_lines=1000)
        self._value_title, self._controls = "", 0  # the latter is the height of what is left out above the graph
        document, metrics = view.document, view.fontMetrics()
        lines = [f"{title}: {document.capture.path.name}" if document.capture else title]
        lines[0] += "" if document.train is None else f", {train_name(document.train).lower()}"
        self._legend.setFont(view.font())
        self._legend.resize(view.width(), 0)
        if isinstance(view, TimePlot):
            self._value_title, self._controls = view.value_title(), view.graph.y()
            lines += view.remarks()
            shown = [(name, swatch) for name, swatch in view.legend.entries.items() if view.legend.shows(name)]
            self._legend.list([*shown, *[("selected message", cursor_swatch)] * view.cursor_line.isVisible()])
        self._left = metrics.height() + 4
        self._heading, width = "\n".join(lines), view.width() + self._left
        self._legend_top = metrics.boundingRect(QRect(0, 0, width, 0), _CENTRED, self._heading).height() + 8
        self._top = self._legend_top + self._legend.height() + 4
        self.size = QSize(width, self._top + view.height() - self._controls)

    def paint(self, painter: QPainter) -> None:
        view, size = self._view, self.size
        painter.fillRect(0, 0, size.width(), size.height(), theme.colour(theme.Role.Base))
        painter.setFont(view.font())
        painter.setPen(theme.colour(theme.Role.Text))
        painter.drawText(QRect(0, 4, size.width(), self._legend_top), _CENTRED, self._heading)
        painter.save()
        painter.rotate(-90)
        beside = QRect(-size.height(), 2, size.height() - self._top, self._left)
        painter.drawText(beside, Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextDontClip, self._value_title)
        painter.restore()
        painter.translate(self._left, self._legend_top)
        self._legend.paint_on(painter)
        painter.translate(0, self._top - self._legend_top - self._controls)
        if isinstance(view, TimePlot):
            view.paint_on(painter)
        else:
            view.render(painter, QPoint())
