"""A button that opens a grid of tick boxes."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QMenu, QPushButton, QWidget, QWidgetAction

from analyzer.gui.toolkit.widgets import column, row

_LETTERS_ACROSS = 32


class Chooser(QPushButton):
    """All and None act on the first group of names, and the button counts that group."""

    changed = Signal()

    def __init__(self, noun: str) -> None:
        super().__init__(noun)
        self.hidden: set[str] = set()
        self.boxes: dict[str, QCheckBox] = {}
        self._noun = noun
        self._groups: Sequence[Sequence[str]] = [[]]
        self.setMenu(QMenu(self))
        self.menu().aboutToShow.connect(self._fill_menu)

    def offer(self, groups: Sequence[Sequence[str]]) -> None:
        self._groups = groups
        chosen = sum(name not in self.hidden for name in groups[0])
        self.setText(f"{self._noun}: {'all' if chosen == len(groups[0]) else chosen}")

    def forget(self) -> None:
        self.hidden = set()

    def choose_all(self, chosen: bool) -> None:
        self._choose(self._groups[0], chosen)

    def _fill_menu(self) -> None:
        self.menu().clear()
        self.boxes = {}
        buttons = [QPushButton(text) for text in ("All", "None")]
        buttons[0].clicked.connect(lambda: self.choose_all(True))
        buttons[1].clicked.connect(lambda: self.choose_all(False))
        panel, action = QWidget(), QWidgetAction(self.menu())
        panel.setLayout(column(row(*buttons, None, margin=1), *map(self._grid, self._groups), margin=8))
        action.setDefaultWidget(panel)
        self.menu().addAction(action)

    def _grid(self, names: Sequence[str]) -> QGridLayout:
        grid, across = QGridLayout(), max(_LETTERS_ACROSS // (max(map(len, names), default=0) + 1), 1)
        for place, name in enumerate(names):
            box = self.boxes[name] = QCheckBox(name)
            box.setChecked(name not in self.hidden)
            box.clicked.connect(partial(self._toggle, name))
            grid.addWidget(box, *divmod(place, across))
        return grid

    def _toggle(self, name: str) -> None:
        self._choose([name], name in self.hidden)

    def _choose(self, names: Sequence[str], chosen: bool) -> None:
        self.hidden = self.hidden - set(names) if chosen else self.hidden | set(names)
        for name, box in self.boxes.items():
            box.setChecked(name not in self.hidden)
        self.changed.emit()
