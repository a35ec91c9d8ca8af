"""Small things that many panes need."""

import html
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMargins, QModelIndex, QPersistentModelIndex, QPoint, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import (
    QAbstractScrollArea,
    QApplication,
    QBoxLayout,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QHeaderView,
    QLabel,
    QLayout,
    QMenu,
    QSizePolicy,
    QTableView,
    QToolButton,
    QWidget,
)

Button = QDialogButtonBox.StandardButton


def plain_label(text: str = "", *, wrap: bool = False) -> QLabel:
    """A label that never takes text from a file for markup."""
    return QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)


def small_print() -> QLabel:
    """For what must stand beside a result, and leave it the room."""
    label = plain_label(wrap=True)
    font = label.font()
    font.setPointSizeF(font.pointSizeF() * 0.85)
    label.setFont(font)
    label.setIndent(4)
    return label


def plain_tip(text: str) -> str:
    """The same for a tool tip, which guesses at its format. It also wraps."""
    return f"<p>{html.escape(text)}</p>" if text else ""


def menu_text(text: str) -> str:
    return text.replace("&", "&&")


class ElidedLabel(QLabel):
    """Plain text on one line, which never makes its window wider."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width() - 4)
        with QPainter(self) as painter:
            painter.drawText(self.rect().adjusted(4, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)


class Readout(QLabel):
    """Text that follows the pointer within its parent, at once, where a tool tip would wait and vanish."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, textFormat=Qt.TextFormat.PlainText, margin=3)
        self._area = parent
        self.setFrameShape(QLabel.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Window)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()

    def say(self, text: str, point: QPoint) -> None:
        self.setText(text)
        self.adjustSize()
        fits_below = point.y() + 18 + self.height() <= self._area.height()
        y = point.y() + 18 if fits_below else point.y() - 8 - self.height()
        self.move(max(min(point.x() + 12, self._area.width() - self.width()), 0), max(y, 0))
        self.setVisible(bool(text))
        self.raise_()


def choice(purpose: str, options: Iterable[str]) -> QComboBox:
    box = QComboBox()
    box.setToolTip(purpose)
    box.setAccessibleName(purpose)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    box.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
    box.addItems(list(options))
    return box


def flat_button(text: str, purpose: str) -> QToolButton:
    button = QToolButton(autoRaise=True)
    button.setText(text)
    button.setToolTip(purpose)
    button.setAccessibleName(purpose)
    return button


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def row(*items: QWidget | QLayout | None, margin: int = 0) -> QBoxLayout:
    """Side by side. None is room that stretches."""
    return _box(QBoxLayout.Direction.LeftToRight, items, margin)


def column(*items: QWidget | QLayout | None, margin: int = 0) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, items, margin)


def _box(direction: QBoxLayout.Direction, items: tuple[QWidget | QLayout | None, ...], margin: int) -> QBoxLayout:
    box = QBoxLayout(direction)
    box.setContentsMargins(QMargins() + margin)
    box.setSpacing(6 if margin else 0)
    for item in items:
        if isinstance(item, QWidget):
            box.addWidget(item)
        elif item is None:
            box.addStretch()
        else:
            box.addLayout(item)
    return box


def in_letters(widget: QWidget, across: int, down: int) -> QSize:
    """A size that follows the font, and so the screen's scale."""
    return QSize(widget.fontMetrics().averageCharWidth() * across, widget.fontMetrics().height() * down)


class Dialog(QDialog):
    """A dialog that is deleted when it closes."""

    def __init__(self, parent: QWidget, title: str, buttons: Button = Button.Ok | Button.Cancel) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.buttons = QDialogButtonBox(buttons)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

    def fill(self, *items: QWidget | QLayout | None) -> None:
        self.setLayout(column(*items, self.buttons, margin=12))


def copy(text: str) -> None:
    QApplication.clipboard().setText(text)


def ask_save_path(
    parent: QWidget, title: str, suggestion: Path, kinds: Mapping[str, str], then: Callable[[Path], None]
) -> None:
    """`kinds` names the file endings on offer. The dialog adds the ending before it asks about replacing."""
    endings = {f"{name} (*{ending})": ending for ending, name in kinds.items()}
    dialog = _file_dialog(parent, title, suggestion.parent)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(endings))
    dialog.setDefaultSuffix(suggestion.suffix)
    dialog.selectFile(suggestion.name)
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(endings[chosen]))
    dialog.fileSelected.connect(lambda name: then(Path(name)))
    dialog.open()


def ask_open_paths(
    parent: QWidget, title: str, folder: Path, then: Callable[[list[Path]], None], *, several: bool = False
) -> None:
    """Formats are told by content, so every file is on offer."""
    dialog = _file_dialog(parent, title, folder)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles if several else QFileDialog.FileMode.ExistingFile)
    dialog.filesSelected.connect(lambda names: then([Path(name) for name in names]))
    dialog.open()


def _file_dialog(parent: QWidget, title: str, folder: Path) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(folder))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return dialog


class RowView(QTableView):
    """A table that never scrolls sideways by itself: a click on a wide last column would hide those before it."""

    def scrollTo(
        self,
        index: QModelIndex | QPersistentModelIndex,
        hint: QTableView.ScrollHint = QTableView.ScrollHint.EnsureVisible,
    ) -> None:
        sideways = self.horizontalScrollBar().value()
        super().scrollTo(index, hint)
        self.horizontalScrollBar().setValue(sideways)

    def offer_sorting(self) -> None:
        """Open a menu that does for the keyboard what a click on a heading does."""
        menu, header = QMenu(self), self.horizontalHeader()
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for place in (place for place in range(header.count()) if not header.isSectionHidden(place)):
            is_rising = (header.sortIndicatorSection(), header.sortIndicatorOrder()) == (
                place,
                Qt.SortOrder.AscendingOrder,
            )
            order = Qt.SortOrder.DescendingOrder if is_rising else Qt.SortOrder.AscendingOrder
            title = menu_text(self.model().headerData(place, Qt.Orientation.Horizontal))
            menu.addAction(title + ", descending" * is_rising, partial(header.setSortIndicator, place, order))
        menu.popup(self.viewport().mapToGlobal(QPoint()))


def as_list(view: QTableView) -> None:
    """Make a table look like a list: tight rows, chosen whole, under a header that sorts."""
    view.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
    view.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
    view.setShowGrid(False)
    view.setWordWrap(False)
    view.setTabKeyNavigation(False)
    view.verticalHeader().hide()
    view.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
    view.verticalHeader().setMinimumSectionSize(0)
    view.verticalHeader().setDefaultSectionSize(view.fontMetrics().height() + 4)
    header = view.horizontalHeader()
    header.setStretchLastSection(True)
    header.setHighlightSections(False)
    header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
    header.setSortIndicatorShown(True)


def context_menu(widget: QAbstractScrollArea) -> QMenu:
    menu = QMenu(widget)
    widget.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
    widget.customContextMenuRequested.connect(lambda point: menu.popup(widget.viewport().mapToGlobal(point)))
    return menu
