"""The lanes. They always show the whole capture, and mark the span that the plots show."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QWheelEvent
from PySide6.QtWidgets import QApplication, QScrollBar, QToolTip, QWidget

from analyzer.gui.frame.document import Document
from analyzer.gui.plots.parts.drawing import draw_boxes
from analyzer.gui.plots.parts.hatching import lane_brushes
from analyzer.gui.plots.parts.legend import Legend, bar_swatch, cursor_swatch, outline_swatch
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import plain_tip
from analyzer.views.plots.arithmetic import Frame, time_labels, time_ticks
from analyzer.views.plots.lanes import FEW_STREAMS, Lane
from analyzer.views.plots.states import LOOKS
from analyzer.views.plots.trains import message_near

_LEAST_OUTAGE = 4  # pixels
_TICK = 3  # the height of the line that has every outage
_GUTTER = 8
_HINT = (
    "Click for the evidence, or on a name for its train. Drag sets the span of the plots. "
    "Keys: ↑ ↓ for a lane, ← → for its outages, Enter for its train."
)
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class Lanes(QWidget):
    def __init__(self, document: Document, timeline: Timeline, at_present: Callable[[int], int]) -> None:
        super().__init__()
        self._at_present = at_present
        self._document, self._timeline = document, timeline
        self.lanes: list[Lane] = []
        self._left = self._share_width = 0
        self._pressed: float | None = None
        self._dragged: tuple[float, float] | None = None
        self._picture, self._pictured = QPixmap(), tuple[object, ...]()  # so that the cursor moves without a redraw
        self.scroll_bar = QScrollBar()
        self.scroll_bar.setPageStep(FEW_STREAMS)
        self.legend = Legend()  # like the scroll bar, it is for the owner to place
        self._row, self._reached = 0, -np.inf  # the lane and the time that the keys have come to
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setMouseTracking(True)
        self.setAccessibleName("Lanes")
        self.setStatusTip(_HINT)
        for change in (timeline.changed, document.selected, document.time_scale_changed, self.scroll_bar.valueChanged):
            change.connect(lambda *_: self.update())

    def list(self, lanes: list[Lane]) -> None:
        self.lanes, self._pictured, width = lanes, (), self.fontMetrics().horizontalAdvance
        self._share_width = max((width(lane.usable) for lane in lanes), default=0)
        names = max((width(lane.name) for lane in lanes), default=0)
        self._left = max(names + self._share_width, width("GPS week, s")) + 3 * _GUTTER
        self.scroll_bar.setMaximum(max(len(lanes) - FEW_STREAMS, 0))
        self.scroll_bar.setVisible(len(lanes) > FEW_STREAMS)
        self.setFixedHeight(int(self.frame.height) + self.fontMetrics().height())
        self.setVisible(bool(lanes))
        self._row = min(self._row, max(len(lanes) - 1, 0))
        self.list_legend()
        self.update()

    def list_legend(self) -> None:
        found = {state for lane in self.lanes for state in lane.spans["state"].unique()}
        states = [(look.title, bar_swatch(1, *lane_brushes(state))) for state, look in LOOKS.items() if state in found]
        self.legend.list([*states, ("selected message", cursor_swatch), ("span of the plots", outline_swatch)])

    @property
    def frame(self) -> Frame:
        rows = min(len(self.lanes), FEW_STREAMS)
        return Frame(*self._timeline.whole, rows, 0, max(self.width() - self._left - _GUTTER, 1), rows * self._pitch)

    @property
    def _pitch(self) -> int:
        return self.fontMetrics().height() + 2

    def point_of(self, arrival: float, row: int) -> QPointF:
        x = self._left + float(self.frame.x(np.array(arrival)))
        return QPointF(x, (row - self.scroll_bar.value() + 0.5) * self._pitch)

    def paintEvent(self, event: QPaintEvent) -> None:
        frame, ratio, text = self.frame, self.devicePixelRatioF(), theme.colour(theme.Role.Text)
        state = (frame, ratio, text, self.scroll_bar.value(), self._document.time_scale)
        if state != self._pictured:
            self._picture, self._pictured = QPixmap(self.size() * ratio), state
            self._picture.setDevicePixelRatio(ratio)
            self._picture.fill(theme.colour(theme.Role.Base))
            with QPainter(self._picture) as painter:
                painter.setFont(self.font())
                painter.translate(self._left, 0)
                self._draw_axis(painter, frame)
                for lane in self.lanes[self.scroll_bar.value() :][:FEW_STREAMS]:
                    self._draw_lane(painter, frame, lane)
                    painter.translate(0, self._pitch)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            painter.translate(self._left, 0)
            left, right = frame.x(np.array(self._dragged or self._timeline.span)).tolist()
            if right - left < frame.width - 1:
                painter.setPen(QPen(theme.colour(theme.Role.Link), 2))
                painter.drawRect(QRectF(left, 1, right - left, frame.height))
            if (cursor := self._document.cursor) is not None and cursor >= frame.start:
                x = float(frame.x(np.array(cursor)))
                painter.setPen(text)
                painter.drawLine(QLineF(x, 0, x, frame.height))
            if self.hasFocus():
                top = (self._row - self.scroll_bar.value()) * self._pitch
                painter.setPen(QPen(text, 1, Qt.PenStyle.DotLine))
                painter.drawRect(QRectF(2 - self._left, top, self._left - 6, self._pitch - 1))

    def _draw_lane(self, painter: QPainter, frame: Frame, lane: Lane) -> None:
        width, high = self.fontMetrics().horizontalAdvance, self._pitch - 2
        painter.setPen(Qt.PenStyle.NoPen)
        for state, edges in lane.boxes(frame, _LEAST_OUTAGE):
            left, right = edges.T
            for brush in lane_brushes(state):
                painter.setBrush(brush)
                draw_boxes(painter, np.column_stack(np.broadcast_arrays(left, 1, right - left, high)))
        for state, edges in lane.ticks(frame):
            left, right = edges.T
            painter.setBrush(lane_brushes(state)[0])
            draw_boxes(painter, np.column_stack(np.broadcast_arrays(left, 1, right - left, _TICK)))
        painter.setPen(theme.colour(theme.Role.Text))
        heading = QRectF(_GUTTER - self._left, 1, self._left - 2 * _GUTTER, high)
        painter.drawText(heading, Qt.AlignmentFlag.AlignVCenter, lane.name)
        painter.drawText(heading, _RIGHT, lane.usable)
        for x, text in lane.labels(frame, width):
            box = QRectF(x - 2, 2, width(text) + 4, high - 2)
            under = lane.at(frame.time_at(box.left()), frame.time_at(box.right()))
            if under and under["state"] != "usable":  # on usable time a plate would look like another outage
                painter.fillRect(box, theme.colour(theme.Role.Base))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)

    def _draw_axis(self, painter: QPainter, frame: Frame) -> None:
        scale, metrics = self._document.time_scale, self.fontMetrics()
        least = (frame.end - frame.start) * metrics.horizontalAdvance("0") * 16 / frame.width
        step, places = time_ticks(scale, frame.start, frame.end, least)
        baseline = frame.height + metrics.ascent()
        painter.setPen(theme.faint_text())
        painter.drawText(QPointF(_GUTTER - self._left, baseline), scale.title)
        for x, text in zip(frame.x(np.array(places)).tolist(), time_labels(scale, step, places), strict=True):
            painter.drawLine(QLineF(x, frame.height, x, frame.height + 5))
            if x + metrics.horizontalAdvance(text) < frame.width:
                painter.drawText(QPointF(x + 3, baseline), text)

    def _time_at(self, x: float) -> float:
        return self.frame.time_at(x - self._left)

    def _lane_at(self, point: QPointF) -> Lane | None:
        row = int(point.y() // self._pitch) + self.scroll_bar.value()
        return self.lanes[row] if 0 <= point.y() < self.frame.height else None

    def _span_at(self, point: QPointF) -> dict[str, Any] | None:
        lane = self._lane_at(point) if point.x() >= self._left else None
        return lane.at(self._time_at(point.x() - _LEAST_OUTAGE), self._time_at(point.x() + 2)) if lane else None

    def read_out(self, point: QPointF) -> str:
        return self._described(span) if (span := self._span_at(point)) else ""

    def _described(self, span: dict[str, Any]) -> str:
        lasts = f"for {round(span['seconds'], 3):,.10g} s from {self._document.time_scale.at(span['start'])}"
        lasts += f" ({span['cost']})" * bool(span["cost"])
        return f"{span['name']}: {LOOKS[span['state']].title} {lasts}. {span['reason'] or ''}".strip()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = None if event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier or not self.lanes else event.key()
        if key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self._row = min(max(self._row + (1 if key == Qt.Key.Key_Down else -1), 0), len(self.lanes) - 1)
            self._reached = -np.inf
            self.scroll_bar.setValue(min(max(self.scroll_bar.value(), self._row - FEW_STREAMS + 1), self._row))
            self.update()
        elif key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self._go_to_outage(is_later=key == Qt.Key.Key_Right)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self._toggle_train(self.lanes[self._row])
        else:
            super().keyPressEvent(event)

    def _go_to_outage(self, *, is_later: bool) -> None:
        beyond = pl.col("start") > self._reached if is_later else pl.col("end") <= self._reached
        lost = self.lanes[self._row].spans.filter(~pl.col("state").is_in(["usable", "waiting"]), beyond)
        for span in lost.sort("start", descending=not is_later).head(1).iter_rows(named=True):
            self._reached = (span["start"] + span["end"]) / 2
            self._document.select(self._at_present(span["number"]))
            place = self.mapToGlobal(self.point_of(self._reached, self._row).toPoint())
            QToolTip.showText(place, plain_tip(self._described(span)), self)

    def _toggle_train(self, lane: Lane) -> None:
        self._document.choose_train(None if lane.train_key == self._document.train else lane.train_key)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = event.position().x() if event.button() == Qt.MouseButton.LeftButton else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        if self._pressed is None:
            QToolTip.showText(event.globalPosition().toPoint(), plain_tip(self.read_out(event.position())), self)
        elif self._dragged or abs(x - self._pressed) >= QApplication.startDragDistance():
            first, last = self._timeline.whole
            start, end = sorted(min(max(self._time_at(edge), first), last) for edge in (self._pressed, x))
            self._dragged = (start, end)
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, dragged, self._pressed, self._dragged = self._pressed, self._dragged, None, None
        if dragged:
            self._timeline.show(*dragged)
        elif pressed is not None:
            self._click(event.position())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._timeline.show_all()

    def wheelEvent(self, event: QWheelEvent) -> None:
        QApplication.sendEvent(self.scroll_bar, event)

    def _click(self, point: QPointF) -> None:
        document, lane, span = self._document, self._lane_at(point), self._span_at(point)
        if lane and point.x() < self._left:
            self._toggle_train(lane)
        elif span and span["state"] != "usable":
            document.select(self._at_present(span["number"]))
        elif span and document.capture:
            document.select(message_near(document.capture.dissection, span["stream"], self._time_at(point.x())))
