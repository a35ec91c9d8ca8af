"""What the train holds for each satellite at the selected message, as a table and as a sky plot."""

from collections.abc import Callable
from functools import partial
from math import cos, radians, sin

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen

from analyzer.capture import Capture
from analyzer.gui.frame.pane import Pane
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.parts.picture import Picture, write
from analyzer.gui.plots.parts.time_plot import Hit
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.table_view import TableView
from analyzer.gui.toolkit.widgets import ElidedLabel, column, row
from analyzer.views.on_board import Moment, Moments, moments

_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1))


class _HoldingsPane(Pane[Moments]):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.moment = Moment()
        self.document.selected.connect(self.present)

    def work(self, capture: Capture) -> Callable[[], Moments]:
        return partial(moments, capture.dissection)

    def present(self) -> None:
        number = self.document.header.get("number")
        self.moment = self.content(number) if self.content and number and self.can_be_seen else Moment()
        self.show_holdings()

    def uncovered(self) -> None:
        self.present()

    def show_holdings(self) -> None:
        raise NotImplementedError


class OnBoardView(_HoldingsPane):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.caption = ElidedLabel()
        self.table = TableView(
            "What the train holds", {"Age": lambda s: f"{s / 60:.0f} min", "Accuracy": "{:g} m".format}
        )
        self.setLayout(column(row(self.caption, margin=3), self.table))
        self.table.activated.connect(lambda index: self.document.select(*self.table.rows.table[index.row(), "_target"]))

    def show_holdings(self) -> None:
        when, summary = self.document.time_scale.at(self.document.cursor or 0), self.moment.summary()
        self.caption.setText(
            f"At {when}, {summary}. Double-click for a row's source." if summary else "The train holds nothing yet."
        )
        self.table.show_table(self.moment.table())


class SkyView(_HoldingsPane):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.picture, self.caption = Picture(self.document, self._draw), ElidedLabel()
        self.setLayout(column(row(self.caption, margin=3), self.picture))

    def show_holdings(self) -> None:
        self.caption.setText(self.moment.assumptions)
        self.picture.update()

    def _draw(self, painter: QPainter, box: QRectF) -> list[tuple[QRectF, Hit]] | str:
        if not (placed := self.moment.sky()):
            return "The train holds no data set at the selected message."
        line = painter.fontMetrics().height()
        centre, radius = box.center(), min(box.width(), box.height()) / 2 - line
        _draw_horizon(painter, centre, radius)
        spots, points = [], {}
        for seen in (each for each in placed if each.elevation >= 0):
            bearing, (number, bit) = radians(seen.azimuth), seen.target
            point = centre + QPointF(sin(bearing), -cos(bearing)) * radius * (1 - seen.elevation / 90)
            _draw_satellite(painter, point, not seen.problem)
            points[seen.satellite] = point
            spots.append((QRectF(point.x() - 8, point.y() - 8, 16, 16), Hit.on(number, seen.text, bit)))
        painter.setPen(theme.colour(theme.Role.Text))
        for name, label in label_boxes(points, painter.fontMetrics()).items():
            write(painter, label.center().x(), label.center().y(), name)
        for place, (name, usable) in enumerate((("usable", True), ("not usable", False))):
            _draw_satellite(painter, QPointF(line * 0.8, line * (0.8 + place)), usable)
            painter.setPen(theme.colour(theme.Role.Text))
            write(painter, line * 1.3, line * (0.8 + place), name, anchor=0)
        write(painter, line * 0.4, box.bottom() - line * 0.7, f"{len(placed) - len(spots)} below the horizon", anchor=0)
        return spots


def _draw_horizon(painter: QPainter, centre: QPointF, radius: float) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(theme.tint(theme.colour(theme.Role.Text), 0.25))
    for share in (1, 2 / 3, 1 / 3):
        painter.drawEllipse(centre, radius * share, radius * share)
    for east, south in ((1, 0), (0, 1)):
        painter.drawLine(centre - QPointF(east, south) * radius, centre + QPointF(east, south) * radius)
    painter.setPen(theme.faint_text())
    for name, east, south in (("N", 0, -1), ("E", 1, 0), ("S", 0, 1), ("W", -1, 0)):
        point = centre + QPointF(east, south) * (radius + painter.fontMetrics().height() / 2)
        write(painter, point.x(), point.y(), name)


def _draw_satellite(painter: QPainter, point: QPointF, usable: bool) -> None:
    if usable:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.GOOD))
        painter.drawEllipse(point, 4.5, 4.5)
    else:
        painter.setPen(QPen(QColor(theme.SEVERITY_COLOURS["error"]), 2))
        painter.drawLines([QLineF(point - QPointF(4, side), point + QPointF(4, side)) for side in (4, -4)])


def label_boxes(points: dict[str, QPointF], metrics: QFontMetrics) -> dict[str, QRectF]:
    """Each name goes on a free side of its point. One that has none is left to the read-out."""
    taken, boxes = [QRectF(point.x() - 4, point.y() - 4, 8, 8) for point in points.values()], {}
    for name, point in points.items():
        box = QRectF(0, 0, metrics.horizontalAdvance(name) + 2, metrics.capHeight() + 2)
        box.moveCenter(point)
        across, down = box.width() / 2 + 5, box.height() / 2 + 5
        sides = (box.translated(x * across, y * down) for x, y in _SIDES)
        if free := next((side for side in sides if not any(map(side.intersects, taken))), None):
            boxes[name] = free
            taken.append(free)
    return boxes
