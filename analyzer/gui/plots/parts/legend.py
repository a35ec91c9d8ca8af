"""A legend that wraps like text, above its plot, where it hides no data."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QBrush, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent
from PySide6.QtWidgets import QMenu, QSizePolicy, QWidget

from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import menu_text

_MOST_LINES = 3
_GAP = 10  # pixels between entries
_HINT = "Click an entry to hide or show it; double-click to show it alone."

Swatch = Callable[[QPainter, QRectF], None]


def line_swatch(pen: QPen) -> Swatch:
    def draw(painter: QPainter, box: QRectF) -> None:
        painter.setPen(pen)
        painter.drawLine(0, round(box.center().y()), round(box.width()), round(box.center().y()))

    return draw


def bar_swatch(share: float, *brushes: QBrush) -> Swatch:
    def draw(painter: QPainter, box: QRectF) -> None:
        margin = box.height() * (1 - share) / 2
        for brush in brushes:
            painter.fillRect(box.adjusted(0, margin, 0, -margin), brush)

    return draw


def cursor_swatch(painter: QPainter, box: QRectF) -> None:
    painter.fillRect(QRectF(round(box.center().x()), box.top(), 1, box.height()), theme.colour(theme.Role.Text))


def outline_swatch(painter: QPainter, box: QRectF) -> None:
    painter.setPen(QPen(theme.colour(theme.Role.Link), 2))
    painter.drawRect(box.adjusted(1, 1, -1, -1))


def no_swatch(painter: QPainter, box: QRectF) -> None:
    """For a remark among the entries."""


class Legend(QWidget):
    """Entries for which there is no room are counted in a last one, which lists them all."""

    toggled = Signal()

    def __init__(self, *, can_hide: bool = False, most_lines: int = _MOST_LINES) -> None:
        super().__init__()
        self._most_lines = most_lines
        self.entries: dict[str, Swatch] = {}
        self.hidden: set[str] = set()
        self.boxes: dict[str, QRectF] = {}  # of the entries that have room
        self.more = QRectF()
        self.menu, self._can_hide = QMenu(self), can_hide
        self._hidden_before_click: set[str] = set()
        self.menu.setStyleSheet("QMenu { menu-scrollable: 1 }")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance(_more(100)))
        self.setToolTip(_HINT if can_hide else "")

    def list(self, entries: Iterable[tuple[str, Swatch]]) -> None:
        self.entries = dict(entries)
        self._lay_out()

    def shows(self, name: str) -> bool:
        return name not in self.hidden

    def forget(self) -> None:
        self.hidden = set()

    def hide_only(self, names: Iterable[str]) -> None:
        self.hidden = set(names)
        self.update()
        self.toggled.emit()

    def toggle(self, name: str) -> None:
        self.hide_only(self.hidden ^ {name})

    def pop_up(self, place: QPoint) -> None:
        """Open the menu of all entries."""
        self._fill_menu()
        self.menu.popup(place)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._hidden_before_click = self.hidden
        if self.more.contains(event.position()) or event.button() == Qt.MouseButton.RightButton:
            self.pop_up(event.globalPosition().toPoint())
        elif name := self._switch_at(event.position()):
            self.toggle(name)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if name := self._switch_at(event.position()):
            others = self._switches() - {name}
            self.hide_only(() if self._hidden_before_click == others else others)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self.paint_on(painter)

    def paint_on(self, painter: QPainter) -> None:
        metrics, font = self.fontMetrics(), self.font()
        for name, box in self.boxes.items():
            indent = self._indent(name)
            painter.save()
            painter.translate(box.topLeft())
            painter.setOpacity(1 if self.shows(name) else 0.45)
            self.entries[name](painter, QRectF(0, 2, box.height(), box.height() - 4))
            font.setStrikeOut(not self.shows(name))
            painter.setFont(font)
            painter.setPen(theme.colour(theme.Role.Text))
            text = metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, int(box.width()) - indent + 1)
            painter.drawText(indent, metrics.ascent(), text)
            painter.restore()
        if left_out := len(self.entries) - len(self.boxes):
            painter.setPen(theme.colour(theme.Role.Link))
            painter.drawText(self.more, Qt.AlignmentFlag.AlignLeft, _more(left_out))

    def _switches(self) -> set[str]:
        return {name for name, swatch in self.entries.items() if self._can_hide and swatch is not no_swatch}

    def _switch_at(self, point: QPointF) -> str:
        return next((name for name in self._switches() & set(self.boxes) if self.boxes[name].contains(point)), "")

    def _indent(self, name: str) -> int:
        return 0 if self.entries[name] is no_swatch else self.fontMetrics().height() + 4

    def _lay_out(self) -> None:
        """The height is set here, because a dock does not ask its content for a height that suits its width."""
        metrics, width = self.fontMetrics(), self.width()
        size, x, line = metrics.height(), 0, 0
        self.boxes, self.more = {}, QRectF()
        for name in self.entries:
            length = min(self._indent(name) + metrics.horizontalAdvance(name), width)
            if x and x + length > width:
                x, line = 0, line + 1
            if line == self._most_lines:
                line -= 1
                self._end_with_count(line * size)
                break
            self.boxes[name] = QRectF(x, line * size, length, size)
            x += length + _GAP
        self.setFixedHeight((line + 1) * size)
        self.update()

    def _end_with_count(self, top: int) -> None:
        length = self.fontMetrics().horizontalAdvance(_more(len(self.entries)))
        self.boxes = {
            name: box
            for name, box in self.boxes.items()
            if box.top() < top or box.right() + _GAP + length <= self.width()
        }
        left = max((box.right() + _GAP for box in self.boxes.values() if box.top() == top), default=0)
        self.more = QRectF(left, top, length, self.fontMetrics().height())

    def _fill_menu(self) -> None:
        self.menu.clear()
        if switches := self._switches():
            self.menu.addAction("Show &All", partial(self.hide_only, ()))
            self.menu.addAction("Show &None", partial(self.hide_only, switches))
            self.menu.addSeparator()
        for name, swatch in self.entries.items():
            action = self.menu.addAction(_icon(swatch, self.fontMetrics().height()), menu_text(name))
            if name in switches:
                action.setCheckable(True)
                action.setChecked(self.shows(name))
                action.triggered.connect(lambda _=False, name=name: self.toggle(name))


def _more(count: int) -> str:
    return f"+{count} more…"


def _icon(swatch: Swatch, size: int) -> QPixmap:
    pixmap = QPixmap(size, size)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        swatch(painter, QRectF(0, 2, size, size - 4))
    return pixmap
