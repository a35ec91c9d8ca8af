"""What the plots over time have in common: axes, legend, cursors and read-out."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QLineF, QObject, QPoint, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QPainter
from PySide6.QtWidgets import QMenu, QScrollBar

from analyzer.gui.frame.pane import Content, Pane
from analyzer.gui.frame.shell import Shell
from analyzer.gui.plots.parts import mouse
from analyzer.gui.plots.parts.axes import TimeAxis
from analyzer.gui.plots.parts.canvas import MARK_SIZE, Canvas, draw_mark
from analyzer.gui.plots.parts.legend import Legend, Swatch
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.gui.plots.parts.value_zoom import ValueZoom
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import ElidedLabel, Readout, column, flat_button, in_letters, plain_tip, row
from analyzer.views.plots import marks
from analyzer.views.plots.arithmetic import Frame, Ticks, compressed_ticks, zoomed_compressed_ticks
from analyzer.views.plots.measuring import Values, differences

REACH = mouse.REACH

_WIDEST_LABEL = "S136 SBAS L5"
_SCROLLING: dict[int, QScrollBar.SliderAction] = {
    Qt.Key.Key_Up: QScrollBar.SliderAction.SliderSingleStepSub,
    Qt.Key.Key_Down: QScrollBar.SliderAction.SliderSingleStepAdd,
    Qt.Key.Key_PageUp: QScrollBar.SliderAction.SliderPageStepSub,
    Qt.Key.Key_PageDown: QScrollBar.SliderAction.SliderPageStepAdd,
}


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
    can_hide = False  # whether a click on a legend entry hides it; `draw` and `hit` must then ask `legend.shows`

    def __init__(self, shell: Shell, timeline: Timeline) -> None:
        super().__init__(shell)
        self.timeline = timeline
        self._ticks: Sequence[tuple[float, str]] = []
        self.values = ValueZoom(self)
        self.view, self.time_axis, self.legend = mouse.MouseView(self), TimeAxis(), Legend(can_hide=self.can_hide)
        self.graph = pg.PlotWidget(viewBox=self.view, axisItems={"bottom": self.time_axis}, enableMenu=False)
        self.graph.hideButtons()
        self.value_axis = self.graph.getAxis("left")
        self.value_axis.setWidth(self.fontMetrics().horizontalAdvance(_WIDEST_LABEL) + 10)
        self.value_axis.setStyle(hideOverlappingLabels=False, tickLength=3, textFillLimits=[(0, 1.1)])
        self.time_axis.setStyle(tickLength=4, tickTextOffset=2)
        self.canvas, self.cursor_line = Canvas(self), pg.InfiniteLine()
        self.view.addItem(self.cursor_line, ignoreBounds=True)
        self.second_line, self.measurement = pg.InfiniteLine(), ElidedLabel()
        self.view.addItem(self.second_line, ignoreBounds=True)
        self.fit_button = flat_button("Fit values", "Undo the zoom of the value axis")
        self.fit_button.setParent(self.graph)
        self.fit_button.setAutoRaise(False)
        self.fit_button.clicked.connect(self.values.show_all)
        self.fit_button.hide()
        self.graph.setStatusTip(mouse.HINT)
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
        self.beside = row(self.graph, self.scroll_bar)
        layout = self.body = column(self.controls, self.beside, self.measurement)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.setBackgroundRole(theme.Role.Base)
        self.setAutoFillBackground(True)
        self.readout, self.menu = Readout(self), QMenu(self)
        self.graph.scene().sigMouseMoved.connect(self._hover)
        self.view.sigResized.connect(self.redraw)
        timeline.changed.connect(self._follow_timeline)
        timeline.reset.connect(self.values.show_all)
        timeline.measured.connect(self._place_cursor)
        self.values.changed.connect(self.redraw)
        self.legend.toggled.connect(self.present)
        self.document.opened.connect(self.legend.forget)
        self.document.selected.connect(self._place_cursor)
        self.document.plots_narrowed.connect(self.refresh)
        self.document.checked.connect(self.canvas.invalidate)
        self.document.checked.connect(self._list_legend)
        self.document.time_scale_changed.connect(self._label_time)
        for follow in (self._take_colours, self._label_time, self._follow_timeline, self._place_cursor):
            follow()
        self.setFocusProxy(self.graph)
        self.graph.installEventFilter(self)
        self.menu.addAction("Lege&nd…", lambda: self.legend.pop_up(self.legend.mapToGlobal(QPoint())))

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

    def value_title(self) -> str:
        """What the value axis shows. A saved picture needs it, as it lacks the controls that say so."""
        return ""

    def remarks(self) -> list[str]:
        """The lines that a saved picture has above its legend."""
        return []

    def values_at(self, time: float) -> Values:
        """What the second cursor takes differences of."""
        return {}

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
        self._list_legend()
        self._place_cursor()
        self.redraw()

    def _list_legend(self) -> None:
        capture = self.document.capture if self.document.is_checked else None
        kinds = marks.kinds(capture.dissection, self.document.train) if capture else []
        of_findings = [(kind, partial(draw_mark, kind)) for kind in kinds]
        self.legend.list([*self.legend_entries(), *of_findings] if self.has_data else ())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Take the keys of the graph: they pan, scroll the rows and open the menu."""
        if isinstance(event, QContextMenuEvent) and event.reason() == QContextMenuEvent.Reason.Keyboard:
            self.menu.popup(self.graph.mapToGlobal(self.graph.rect().center()))
            return True
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            if event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
                self.timeline.step(1 if event.key() == Qt.Key.Key_Right else -1)
                return True
            if action := _SCROLLING.get(event.key()):
                self.scroll_bar.triggerAction(action)
                return True
        return False

    def redraw(self) -> None:
        self.values.whole = None
        if self.has_data:
            self.fit_values()
        else:
            self.set_ticks([])
            self.scroll_bar.hide()
        self.fit_button.setVisible(self.values.part is not None)
        self.fit_button.adjustSize()
        self.fit_button.move(self.graph.width() - self.fit_button.width() - 2, MARK_SIZE + 2)
        self.scale_label.setPos(0, self.graph.plotItem.height())
        self.canvas.invalidate()

    def set_compressed_range(self, low: float, high: float, unit: str, *extra: tuple[float, str]) -> None:
        """`low` and `high` are places on the compressed axis. `extra` ticks lie above the numbers."""
        line = self.fontMetrics().height() / max(self.view.height(), 1)
        top = max([high, *(place for place, _ in extra)])
        margin = (top - low) * line * 0.7

        def ticks(start: float, end: float, least: float) -> Ticks:
            spaced = zoomed_compressed_ticks if self.values.part else compressed_ticks
            numbers = spaced(max(start, low), min(end, high), least * 1.15)
            return [*((place, f"{text} {unit}") for place, text in numbers), *extra]

        self.set_value_range(low - margin, top + 1.3 * margin, ticks)

    def set_value_range(self, bottom: float, top: float, ticks: Callable[[float, float, float], Ticks]) -> None:
        """An axis that zooms. `ticks` is given the part in view, and the height of a line of text on the axis."""
        self.values.whole = (bottom, top)
        bottom, top = self.values.part or (bottom, top)
        self.view.setYRange(bottom, top, padding=0)
        line = (top - bottom) * self.fontMetrics().height() / max(self.view.height(), 1)
        self.set_ticks([tick for tick in ticks(bottom, top, line) if bottom + line / 3 <= tick[0] <= top - line / 3])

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
        is_on_marks = point.y() <= MARK_SIZE and self.document.is_checked
        if is_on_marks and (
            mark := marks.near(self.document.capture.dissection, self.frame, point.x(), MARK_SIZE, self.document.train)
        ):
            return Hit.on(*mark)
        if (hit := self.hit(self.frame, point.x(), point.y())) is None:
            return None

        def target() -> tuple[int, int | None]:
            number, bit = hit.target()
            return self.at_present(number), bit

        return Hit(hit.text, target)

    def paint_on(self, painter: QPainter) -> None:
        """The graph and what is below it, each in its place, and drawn afresh so that a drawing stays lines."""
        with self.canvas.uncached():
            self.graph.scene().render(painter, QRectF(self.graph.geometry()), self.graph.sceneRect())
        if self.measurement.isVisible():
            painter.setPen(theme.colour(theme.Role.Text))
            painter.drawText(self.measurement.geometry(), Qt.AlignmentFlag.AlignVCenter, self.measurement.text())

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
        self.second_line.setPen(pg.mkPen(text, width=1, style=Qt.PenStyle.DashLine))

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
        first, second = self.document.cursor, self.timeline.second_cursor
        for line, time in ((self.cursor_line, first), (self.second_line, second)):
            line.setVisible(time is not None)
            line.setValue(time or 0)
        text = ""
        if first is not None and second is not None:
            values = (self.values_at(first), self.values_at(second)) if self.has_data else ({}, {})
            text = differences(second - first, *values)
        self.measurement.setText(text)
        self.measurement.setToolTip(plain_tip(text))
        self.measurement.setVisible(bool(text))

    def _hover(self, scene_point: QPointF) -> None:
        point = self.view.mapFromScene(scene_point)
        hit = self.hit_at(point) if self.view.rect().contains(point) else None
        self.readout.say(hit.text if hit else "", self.graph.mapTo(self, self.graph.mapFromScene(scene_point)))
