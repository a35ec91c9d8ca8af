"""What the train holds for each satellite at the selected message, as a table and as a sky plot."""

from collections.abc import Callable
from functools import partial
from math import cos, radians, sin

from PySide6.QtCore import QLineF, QModelIndex, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen

from analyzer.capture import Capture
from analyzer.gui.frame.pane import Pane
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.parts.picture import Picture, write
from analyzer.gui.plots.parts.time_plot import Hit
from analyzer.gui.plots.protection import settings_button
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.table_view import TableView
from analyzer.gui.toolkit.widgets import ElidedLabel, column, plain_label, row, small_print
from analyzer.views.on_board import PARTS, Moment, moment

_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1))


class _HoldingsPane(Pane[Moment]):
    """It shows the moment before until that of a new selection is ready."""

    with_levels = False

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.document.selected.connect(self.refresh)
        self.document.train_chosen.connect(self.refresh)

    @property
    def moment(self) -> Moment:
        return self.content or Moment()

    def work(self, capture: Capture) -> Callable[[], Moment]:
        number = self.document.followed.get("number")
        return partial(moment, capture.dissection, number, with_levels=self.with_levels) if number else Moment


class OnBoardView(_HoldingsPane):
    with_levels = True

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.caption, self.levels, self.remark = ElidedLabel(), plain_label(wrap=True), small_print()
        formats = {"Age": lambda s: f"{s / 60:.0f} min", "Elev.": "{:.0f}°".format}
        self.table = TableView("What the train holds", formats | dict.fromkeys(PARTS, "{:.2f}".format))
        self.table.rows.tips = {heading: meaning for heading, (_, _, meaning) in PARTS.items()}
        self.table.rows.modelReset.connect(self._widen_reasons)
        self.levels.setIndent(4)
        heading = column(row(self.caption, settings_button(shell)), self.levels, self.remark)
        self.setLayout(column(row(heading, margin=3), self.table))
        self.table.activated.connect(self._follow_link)
        self.document.time_scale_changed.connect(self.present)

    def present(self) -> None:
        when, summary = self.document.time_scale.at(self.moment.arrival), self.moment.summary()
        nothing = "The train holds nothing yet." if self.moment.number else ""
        self.caption.setText(f"At {when}, {summary}. Double-click a link for its source." if summary else nothing)
        self.levels.setText("\n".join(self.moment.levels))
        self.levels.setVisible(bool(self.moment.levels))
        self.remark.setText(self.moment.remark)
        is_first = not self.table.rows.rowCount()
        self.table.show_table(self.moment.table())
        if is_first and summary:
            self._fit_columns()

    def _fit_columns(self) -> None:
        """Narrow, so that all parts are in sight on a small screen."""
        width = self.fontMetrics().horizontalAdvance
        widest = {"SBAS": "", "Elev.": "", "Usable": "Yes, but it lacks a"} | dict.fromkeys(PARTS, "00.00")
        for heading, text in widest.items():
            self.table.setColumnWidth(self.table.rows.shown.index(heading), max(width(heading), width(text)) + 10)

    def _widen_reasons(self) -> None:
        """A satellite that is not used has no σ, so its reason takes that room."""
        rows = self.table.rows
        self.table.clearSpans()
        for line in rows.table["σ"].is_null().arg_true() if rows.rowCount() else ():
            self.table.setSpan(line, rows.shown.index("Usable"), 1, len(PARTS) + 1)

    def _follow_link(self, index: QModelIndex) -> None:
        cells, heading = self.table.rows.table.row(index.row(), named=True), self.table.rows.shown[index.column()]
        if target := cells.get(f"_link {heading}", None if heading in PARTS else cells["_target"]):
            self.shell.bring_forward("Fields")
            self.document.select(*target)


class SkyView(_HoldingsPane):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.picture, self.caption = Picture(self.document, self._draw), small_print()
        self.settings = settings_button(shell)
        heading = row(self.caption, self.settings, margin=3)
        heading.setStretch(0, 1)
        self.setLayout(column(heading, self.picture))

    def present(self) -> None:
        self.caption.setText(self.moment.place and f"Seen from {self.moment.place}.")
        self.picture.update()

    def _draw(self, painter: QPainter, box: QRectF) -> list[tuple[QRectF, Hit]] | str:
        if not (placed := self.moment.sky()):
            return "The train holds no data set at the selected message." if self.moment.number else ""
        line = painter.fontMetrics().height()
        centre, radius = box.center(), min(box.width(), box.height()) / 2 - line
        mask = self.moment.elevation_mask
        _draw_mask(painter, centre, radius, mask)
        _draw_horizon(painter, centre, radius)
        spots, points = [], {}
        for seen in (each for each in placed if each.elevation >= 0):
            bearing, (number, bit) = radians(seen.azimuth), seen.target or (self.moment.number, None)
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
        painter.fillRect(QRectF(line * 0.8 - 5, line * 2.8 - 5, 10, 10), _mask_colour())
        write(painter, line * 1.3, line * 2.8, f"below the {mask:g}° mask", anchor=0)
        write(painter, line * 0.4, box.bottom() - line * 0.7, f"{len(placed) - len(spots)} below the horizon", anchor=0)
        return spots


def _mask_colour() -> QColor:
    return theme.tint(theme.colour(theme.Role.Text), 0.18)


def _draw_mask(painter: QPainter, centre: QPointF, radius: float, degrees: float) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    for colour, size in ((_mask_colour(), radius), (theme.colour(theme.Role.Base), radius * (1 - degrees / 90))):
        painter.setBrush(colour)
        painter.drawEllipse(centre, size, size)
    painter.setBrush(Qt.BrushStyle.NoBrush)


def _draw_horizon(painter: QPainter, centre: QPointF, radius: float) -> None:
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
