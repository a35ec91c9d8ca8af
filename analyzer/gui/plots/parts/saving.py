"""A plot as a PNG or SVG file."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QPoint, QRectF, QSize, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QWidget

from analyzer.errors import AnalyzerError
from analyzer.gui.plots.parts.time_plot import TimePlot
from analyzer.gui.toolkit import theme
from analyzer.writers.files import replacing

ENDINGS = {".png": "PNG picture", ".svg": "SVG drawing"}
_PIXELS_PER_POINT = 2


def picture_of(view: QWidget, title: str, ending: str) -> bytes:
    size, file = view.size() + QSize(0, view.fontMetrics().height() + 4), QBuffer()
    if ending.lower() == ".svg":
        drawing = QSvgGenerator()
        drawing.setOutputDevice(file)
        drawing.setSize(size)
        drawing.setViewBox(QRectF(0, 0, size.width(), size.height()))
        drawing.setResolution(view.logicalDpiY())
        drawing.setTitle(title)
        with QPainter(drawing) as painter:
            _paint(painter, view, title, size)
    else:
        image = QImage(size * _PIXELS_PER_POINT, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_PIXELS_PER_POINT)
        with QPainter(image) as painter:
            _paint(painter, view, title, size)
        image.save(file, "PNG")  # type: ignore[call-overload]
    return bytes(file.data().data())


def save(picture: bytes, path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        raise AnalyzerError(f"{path}: the ending picks the format, and must be {' or '.join(ENDINGS)}")
    with replacing(path) as file:
        file.write(picture)


def _paint(painter: QPainter, view: QWidget, title: str, size: QSize) -> None:
    top = size.height() - view.height()
    painter.fillRect(0, 0, size.width(), size.height(), theme.colour(theme.Role.Base))
    painter.setFont(view.font())
    painter.setPen(theme.colour(theme.Role.Text))
    painter.drawText(QRectF(0, 0, size.width(), top), Qt.AlignmentFlag.AlignCenter, title)
    painter.translate(0, top)
    if isinstance(view, TimePlot):
        view.paint_on(painter)
    else:
        view.render(painter, QPoint())
