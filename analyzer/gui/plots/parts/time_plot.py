"""What the plots over time have in common: axes, zoom, pan, cursor, read-out and click."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGraphicsItem, QMenu, QScrollBar

from analyzer.gui.frame.pane import Content, Pane
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.parts.axes import TimeAxis
from analyzer.gui.plots.parts.legend import Legend, Swatch
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import Readout, column, in_letters, row
from analyzer.views.plots import marks
from analyzer.views.plots.arithmetic import Frame, compressed_ticks

REACH = 8  # how near the pointer must be to a thing, in pixels
_MARK_SIZE = 7  # pixels

_WIDEST_LABEL = "S136 SBAS L5"
_ZOOM_PER_NOTCH = 0.75


@dataclass(frozen=True)
class Hit:
    """What lies under the pointer. Finding its message may be costly, so that waits for a click."""

    text: str
    target: Callable[[], tuple[int, int | None]]  # the message, and a bit in it

    @classmethod
    def on(cls, number: int, text: str, bit: int | None = None) -> "Hit":
        return cls(text, lambda: (number, bit))


class TimePlot(Pane[Content]):
    """A subclass draws in pixels, and says what is at a pixel."""

    nothing = ""  # what to say when the capture has nothing for this plot

    def __init__(self, shell: Shell, timeline: Timeline) -> None:
        super().__init__(shell)
        self.timeline = timeline
        self._ticks: Sequence[tuple[float, str]] = []
        self.view, self.time_axis, self.legend = _View(self), TimeAxis(), Legend()
        self.graph = pg.PlotWidget(viewBox=self.view, axisItems={"bottom": self.time_axis}, enableMenu=False)
        self.graph.hideButtons()
        self.value_axis = self.graph.getAxis("left")
        self.value_axis.setWidth(self.fontMetrics().horizontalAdvance(_WIDEST_LABEL) + 10)
        self.value_axis.setStyle(hideOverlappingLabels=False, tickLength=3, textFillLimits=[(0, 1.1)])
        self.time_axis.setStyle(tickLength=4, tickTextOffset=2)
        self.canvas, self.cursor_line = _Canvas(self), pg.InfiniteLine()
        self.view.addItem(self.cursor_line, ignoreBounds=True)
        self.dragged = pg.LinearRegionItem(movable=False)
        self.dragged.hide()
        self.view.addItem(self.dragged, ignoreBounds=True)
        self.graph.setStatusTip("Click selects, drag filters to a span, the wheel zooms, Shift+drag or the axis pans.")
        self.scale_label = pg.TextItem(anchor=(0, 1))
        self.scale_label.setParentItem(self.graph.plotItem)
        # Every plot keeps the room for a scroll bar, so that their time axes line up.
        self.scroll_bar = QScrollBar()
        policy = self.scroll_bar.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.scroll_bar.setSizePolicy(policy)
        self.scroll_bar.hide()
        self.controls = row(self.legend, margin=3)
        self.controls.setStretch(0, 1)
        layout = self.body = column(self.controls, row(self.graph, self.scroll_bar))
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.setBackgroundRole(theme.Role.Base)
        self.setAutoFillBackground(True)
        self.readout, self.menu = Readout(self), QMenu(self)
        self.graph.scene().sigMouseMoved.connect(self._hover)
        self.view.sigResized.connect(self.redraw)
        timeline.changed.connect(self._follow_timeline)
        self.document.selected.connect(self._place_cursor)
        self.document.plots_narrowed.connect(self.refresh)
        self.document.checked.connect(self.canvas.invalidate)
        self.document.time_scale_changed.connect(self._label_time)
        for follow in (self._take_colours, self._label_time, self._follow_timeline, self._place_cursor):
            follow()

    def is_blank(self) -> bool:
        raise NotImplementedError

    def legend_entries(self) -> Iterable[tuple[str, Swatch]]:
        raise NotImplementedError

    def fit_values(self) -> None:
        """Set the range and the ticks of the value axis."""
        raise NotImplementedError

    def draw(self, painter: QPainter, frame: Frame) -> None:
        raise NotImplementedError

    def hit(self, frame: Frame, x: float, y: float) -> Hit | None:
        raise NotImplementedError

    @property
    def frame(self) -> Frame:
        bottom, top = self.view.viewRange()[1]
        if self.view.yInverted():
            bottom, top = top, bottom
        return Frame(*self.timeline.span, bottom, top, max(self.view.width(), 1), max(self.view.height(), 1))

    @property
    def has_data(self) -> bool:
        return self.content is not None and not self.is_blank()

    def why_blank(self) -> str:
        is_narrowed = self.document.filter_governs_plots and self.document.shown is not self.document.capture
        return "The filter leaves nothing for this plot." if is_narrowed else self.nothing

    def present(self) -> None:
        self.legend.list(self.legend_entries() if self.has_data else ())
        self.redraw()

    def redraw(self) -> None:
        if self.has_data:
            self.fit_values()
        else:
            self.set_ticks([])
            self.scroll_bar.hide()
        self.scale_label.setPos(0, self.graph.plotItem.height())
        self.canvas.invalidate()

    def set_compressed_range(self, low: float, high: float, unit: str, *extra: tuple[float, str]) -> None:
        """`low` and `high` are places on the compressed axis. `extra` ticks lie above the numbers."""
        line = self.fontMetrics().height() / max(self.view.height(), 1)
        top = max([high, *(place for place, _ in extra)])
        margin = (top - low) * line * 0.7
        self.view.setYRange(low - margin, top + 1.3 * margin, padding=0)
        ticks = compressed_ticks(low, high, (top - low + 2 * margin) * line * 1.15)
        self.set_ticks([*((place, f"{text} {unit}") for place, text in ticks), *extra])

    def set_ticks(self, ticks: Sequence[tuple[float, str]]) -> None:
        self._ticks = ticks
        self.value_axis.setTicks([ticks])

    def draw_grid(self, painter: QPainter, frame: Frame) -> None:
        painter.setPen(theme.tint(theme.colour(theme.Role.Text), 0.1))
        for y in frame.y(np.array([place for place, _ in self._ticks])).round().tolist():
            painter.drawLine(QLineF(0, y, frame.width, y))

    def hit_at(self, point: QPointF) -> Hit | None:
        """`point` is in the view's own pixels."""
        if not (self.has_data and self.document.capture):
            return None
        is_on_marks = point.y() <= _MARK_SIZE and self.document.is_checked
        if is_on_marks and (mark := marks.near(self.document.capture.dissection, self.frame, point.x(), _MARK_SIZE)):
            return Hit.on(*mark)
        return self.hit(self.frame, point.x(), point.y())

    def paint_on(self, painter: QPainter) -> None:
        """The legend and the graph, without the controls, and drawn afresh so that a drawing stays lines."""
        with self.canvas.uncached():
            self.graph.scene().render(painter, QRectF(self.graph.geometry()), self.graph.sceneRect())
        painter.translate(self.legend.pos())
        self.legend.paint_on(painter)

    def when(self, arrival: float) -> str:
        return self.document.time_scale.at(arrival)

    def minimumSizeHint(self) -> QSize:
        return in_letters(self, 40, 7)

    def leaveEvent(self, event: QEvent) -> None:
        self.readout.hide()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "menu"):
            self._take_colours()
            self.present()

    def _take_colours(self) -> None:
        text = theme.colour(theme.Role.Text)
        self.graph.setBackground(theme.colour(theme.Role.Base))
        for axis in (self.time_axis, self.value_axis):
            axis.setPen(theme.faint_text())
            axis.setTextPen(text)
        self.scale_label.setColor(theme.faint_text())
        self.cursor_line.setPen(pg.mkPen(text, width=1))

    def _label_time(self) -> None:
        scale = self.time_axis.time_scale = self.document.time_scale
        letters = {"utc": 9, "gps": 14}.get(scale.kind, 10)
        self.time_axis.label_width = self.fontMetrics().horizontalAdvance("0") * letters
        self.time_axis.picture = None
        self.time_axis.update()
        self.scale_label.setText(scale.title)

    def _follow_timeline(self) -> None:
        self.view.setXRange(*self.timeline.span, padding=0)
        self.readout.hide()
        self.canvas.invalidate()

    def _place_cursor(self) -> None:
        self.cursor_line.setVisible(self.document.cursor is not None)
        self.cursor_line.setValue(self.document.cursor or 0)

    def _hover(self, scene_point: QPointF) -> None:
        point = self.view.mapFromScene(scene_point)
        hit = self.hit_at(point) if self.view.rect().contains(point) else None
        self.readout.say(hit.text if hit else "", self.graph.mapTo(self, self.graph.mapFromScene(scene_point)))


class _View(pg.ViewBox):
    """The mouse moves the shared timeline, and the timeline moves every view."""

    def __init__(self, plot: TimePlot[Any]) -> None:
        super().__init__(enableMenu=False)
        self._plot = plot
        self.disableAutoRange()

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        notches = event.delta() / 120
        if axis == 1 or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._plot.scroll_bar.setValue(self._plot.scroll_bar.value() - round(notches * 3))
        else:
            self._plot.timeline.zoom(_ZOOM_PER_NOTCH**notches, self.mapSceneToView(event.scenePos()).x())
        event.accept()

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        plot, places = self._plot, (event.buttonDownScenePos(), event.lastScenePos(), event.scenePos())
        began, last, now = (plot.frame.time_at(self.mapFromScene(place).x()) for place in places)
        event.accept()
        if axis is not None or event.modifiers() or event.button() != Qt.MouseButton.LeftButton:
            plot.timeline.pan(last - now)
            return
        plot.dragged.setRegion((began, now))
        plot.dragged.setVisible(not event.isFinish())
        if event.isFinish():
            plot.document.span_dragged.emit(*sorted((began, now)))

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self._plot.menu.popup(event.screenPos().toPoint())
        elif event.double():
            self._plot.timeline.show_all()
        elif hit := self._plot.hit_at(self.mapFromScene(event.scenePos())):
            self._plot.document.select(*hit.target())
        event.accept()


class _Canvas(pg.GraphicsObject):
    """Cached, so that moving the cursor does not draw the data again."""

    def __init__(self, plot: TimePlot[Any]) -> None:
        super().__init__(plot.view)
        self._plot, self._box = plot, QRectF()
        self.setZValue(-200)
        self.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)

    def invalidate(self) -> None:
        self.prepareGeometryChange()
        self._box = self._plot.view.rect()
        self.update()

    @contextmanager
    def uncached(self) -> Iterator[None]:
        self.setCacheMode(QGraphicsItem.CacheMode.NoCache)
        try:
            yield
        finally:
            self.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)

    def boundingRect(self) -> QRectF:
        return self._box

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.setClipRect(self._box)
        painter.setFont(self._plot.font())
        if self._plot.has_data:
            self._plot.draw(painter, self._plot.frame)
            if (capture := self._plot.document.capture) and self._plot.document.is_checked:
                for severity, x in marks.visible(capture.dissection, self._plot.frame):
                    theme.draw_severity(painter, severity, QRectF(x - _MARK_SIZE / 2, 0, _MARK_SIZE, _MARK_SIZE))
        elif self._plot.content is not None:
            painter.setPen(theme.faint_text())
            painter.drawText(self._box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self._plot.why_blank())
