"""What the mouse does in a plot over time."""

from typing import TYPE_CHECKING, Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QGraphicsRectItem

from analyzer.gui.toolkit import theme
from analyzer.views.listing import message_list

if TYPE_CHECKING:
    from analyzer.gui.plots.parts.time_plot import TimePlot

REACH = 8  # how near the pointer must be to a thing, in pixels
HINT = "Click selects, Shift+click measures, drag or the wheel zooms, Shift+drag pans, double-click shows all."

_ZOOM_PER_NOTCH = 0.75
_VALUE_AXIS = 1
_LEAST_BOX_HEIGHT = 24  # pixels; a hand that drags across does not keep level
_SHIFT, _CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


class MouseView(pg.ViewBox):
    """The mouse moves the shared timeline, and the timeline moves every view."""

    def __init__(self, plot: "TimePlot[Any]") -> None:
        super().__init__(enableMenu=False)
        self._plot = plot
        self._box = QGraphicsRectItem(self)
        self._box.hide()
        self.disableAutoRange()

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        plot, notches, point = self._plot, event.delta() / 120, self.mapSceneToView(event.scenePos())
        if axis != _VALUE_AXIS and not event.modifiers() & (_SHIFT | _CONTROL):
            plot.timeline.zoom(_ZOOM_PER_NOTCH**notches, point.x())
        elif plot.values.whole:
            plot.values.zoom(_ZOOM_PER_NOTCH**notches, point.y())
        else:
            plot.scroll_bar.setValue(plot.scroll_bar.value() - round(notches * 3))
        event.accept()

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        began, last, now = map(self.mapFromScene, (event.buttonDownScenePos(), event.lastScenePos(), event.scenePos()))
        plot, frame = self._plot, self._plot.frame
        event.accept()
        if axis is None and not event.modifiers() and event.button() == Qt.MouseButton.LeftButton:
            self._drag_box(QRectF(began, now).normalized(), event.isFinish())
            return
        self._box.hide()
        if axis != _VALUE_AXIS:
            plot.timeline.pan(frame.time_at(last.x()) - frame.time_at(now.x()))
        if axis in (None, _VALUE_AXIS):
            plot.values.pan(frame.value_at(last.y()) - frame.value_at(now.y()))

    def mouseClickEvent(self, event: Any) -> None:
        plot, point = self._plot, self.mapFromScene(event.scenePos())
        plot.setFocus()
        if event.button() == Qt.MouseButton.RightButton:
            plot.menu.popup(event.screenPos().toPoint())
        elif event.modifiers() & _SHIFT:
            plot.timeline.measure_to(self._snapped(point))
        elif event.double():
            plot.timeline.show_all()
        elif hit := plot.hit_at(point):
            plot.document.select(*hit.target())
        event.accept()

    def _drag_box(self, box: QRectF, is_finished: bool) -> None:
        """A drag across zooms the time, one up or down the values, and a slanting one both."""
        plot, frame = self._plot, self._plot.frame
        is_wide, is_tall = box.width() >= REACH, bool(plot.values.whole) and box.height() >= _LEAST_BOX_HEIGHT
        left, right = (box.left(), box.right()) if is_wide else (0, frame.width)
        top, bottom = (box.top(), box.bottom()) if is_tall else (0, frame.height)
        colour = QColor(theme.colour(theme.Role.Highlight))
        self._box.setPen(pg.mkPen(colour))
        colour.setAlpha(50)
        self._box.setBrush(colour)
        self._box.setRect(left, top, right - left, bottom - top)
        self._box.setVisible((is_wide or is_tall) and not is_finished)
        if is_finished and is_wide:
            plot.timeline.show(frame.time_at(left), frame.time_at(right))
        if is_finished and is_tall:
            plot.values.show(frame.value_at(bottom), frame.value_at(top))

    def _snapped(self, point: QPointF) -> float:
        """The arrival of the message that is pointed at, if it is near; else the pointer's own time."""
        plot, frame = self._plot, self._plot.frame
        if (hit := plot.hit_at(point)) and plot.document.capture and (number := hit.target()[0]):
            arrival: float = message_list.whereabouts(plot.document.capture.dissection, number)["arrival"]
            if frame.time_at(point.x() - REACH) <= arrival <= frame.time_at(point.x() + REACH):
                return arrival
        return frame.time_at(point.x())
