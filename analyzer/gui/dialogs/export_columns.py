"""The list in which the user ticks the columns to export."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QPushButton, QWidget

from analyzer.gui.frame.store import Store
from analyzer.gui.toolkit.widgets import column, in_letters, plain_label, row

_TICKED, _UNTICKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class ColumnChooser(QWidget):
    """It remembers for each table which columns were left out, so that a column that is new is exported."""

    changed = Signal()

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store, self._table = store, ""
        self._left_out: dict[str, list[str]] = {}
        self.list, label = QListWidget(), plain_label("&Columns:")
        self.list.setAccessibleName("Columns")
        label.setBuddy(self.list)
        self.all, self.none = QPushButton("All", autoDefault=False), QPushButton("None", autoDefault=False)
        self.setLayout(column(label, self.list, row(self.all, self.none), margin=1))
        self.setFixedWidth(in_letters(self, 30, 0).width())
        self.all.clicked.connect(lambda: self.tick_only(self._names()))
        self.none.clicked.connect(lambda: self.tick_only(()))
        self.list.itemChanged.connect(self._note)

    @property
    def chosen(self) -> list[str]:
        return [item.text() for item in self._items() if item.checkState() == _TICKED]

    def left_out(self, table: str) -> list[str]:
        return self._left_out.setdefault(table, self._store.strings(_key(table)))

    def offer(self, table: str, names: Sequence[str]) -> None:
        self._table = table
        with QSignalBlocker(self.list):
            self.list.clear()
            for name in names:
                QListWidgetItem(name, self.list).setCheckState(_UNTICKED if name in self.left_out(table) else _TICKED)
        self.changed.emit()

    def tick_only(self, names: Sequence[str]) -> None:
        with QSignalBlocker(self.list):
            for item in self._items():
                item.setCheckState(_TICKED if item.text() in names else _UNTICKED)
        self._note()

    def remember(self) -> None:
        if self.left_out(self._table) != self._store.strings(_key(self._table)):
            self._store.set(_key(self._table), self.left_out(self._table))

    def _items(self) -> list[QListWidgetItem]:
        return [self.list.item(place) for place in range(self.list.count())]

    def _names(self) -> list[str]:
        return [item.text() for item in self._items()]

    def _note(self) -> None:
        self._left_out[self._table] = [name for name in self._names() if name not in self.chosen]
        self.changed.emit()


def _key(table: str) -> str:
    return f"export {table} without"
