"""Choosing what to plot, from the fields that the capture has."""

from collections.abc import Callable, Sequence

import polars as pl
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QTreeWidget, QTreeWidgetItem

from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import Button, Dialog, choice, in_letters, plain_label, row
from analyzer.views.plots.fields import Pick, is_of_messages, present_fields, satellites_in

_ALL = "All satellites"
_TICKED, _CLEAR = Qt.CheckState.Checked, Qt.CheckState.Unchecked
_NAME, _SATELLITE = 0, 3


class FieldPicker(Dialog):
    """What is ticked stays in the list whatever is searched for, so one field can be ticked for several satellites."""

    def __init__(
        self, shell: Shell, picks: Sequence[Pick], then: Callable[[list[Pick]], None], offered: Sequence[Pick] = ()
    ) -> None:
        super().__init__(shell, "Plot Fields")
        self.picks, self._then, self._offered, self._is_new = list(picks), then, offered, not picks
        self._fields: dict[str, tuple[str, str]] = {}  # by name, the label and the unit
        self.search = QLineEdit(placeholderText="Search the names, labels and units", clearButtonEnabled=True)
        self.satellite, self.list = choice("For a field that is about satellites", [_ALL]), QTreeWidget()
        self.list.setHeaderLabels(["Field", "Label", "Unit", "Satellite"])
        self.list.setAccessibleName("Fields")
        self.list.setRootIsDecorated(False)
        self.list.setUniformRowHeights(True)
        for place, letters in enumerate((28, 44, 16, 12)):
            self.list.setColumnWidth(place, in_letters(self, letters, 0).width())
        palette = self.list.palette()  # a tick box takes its outline from this, and a dark one would have none
        palette.setColor(theme.Role.Window, theme.tint(theme.colour(theme.Role.Text), 0.8 if theme.is_dark() else 0.1))
        self.list.setPalette(palette)
        self.remark = plain_label("Looking for the fields of this capture…", wrap=True)
        self.fill(row(self.search, self.satellite, margin=1), self.list, self.remark)
        self.resize(in_letters(self, 116, 28))
        self.buttons.button(Button.Ok).setText("Plot")
        self.search.textChanged.connect(self._list)
        self.satellite.currentIndexChanged.connect(self._list)
        self.list.itemChanged.connect(self._tick)
        self.list.itemDoubleClicked.connect(lambda item: item.setCheckState(_NAME, _TICKED))
        capture = shell.document.capture
        assert capture is not None
        shell.jobs.start(
            "Listing fields",
            lambda: (present_fields(capture.dissection), satellites_in(capture.dissection)),
            self._receive,
            key=self,
        )
        self.finished.connect(lambda: shell.jobs.cancel(self))

    def accept(self) -> None:
        """With nothing ticked for a new plot, it is the current line: type, then Enter."""
        item = self.list.currentItem()
        picks = self.picks or ([_pick_of(item)] if item and self._is_new else [])
        super().accept()
        self._then(picks)

    def _receive(self, found: tuple[pl.DataFrame, list[str]]) -> None:
        fields, satellites = found
        names = {pick.name for pick in self._offered}
        self._fields = {name: (label, unit) for name, label, unit in fields.iter_rows() if name in names or not names}
        self.satellite.addItems(satellites)
        self.satellite.setCurrentText(max((pick.satellite for pick in self._offered), default=""))
        self._list()

    def _list(self) -> None:
        words = self.search.text().lower().split()
        satellite = self.satellite.currentText() if self.satellite.currentIndex() else ""
        found = [
            Pick(name, "" if is_of_messages(name) else satellite)
            for name, facts in self._fields.items()
            if all(word in " ".join((name, *facts)).lower() for word in words)
        ]
        found.sort(key=lambda pick: [pick.name.lower()] != words)
        self.list.clear()
        for pick in dict.fromkeys((*self.picks, *found)):
            item = QTreeWidgetItem(
                [pick.name, *self._fields.get(pick.name, ("Not in this capture", "")), pick.satellite]
            )
            item.setCheckState(_NAME, _TICKED if pick in self.picks else _CLEAR)
            self.list.addTopLevelItem(item)
            if [pick] == found[:1]:
                self.list.setCurrentItem(item)
        self.remark.setText(
            f"{len(found)} of {len(self._fields)} fields. Tick several for one plot: each unit gets an axis of its own."
        )

    def _tick(self, item: QTreeWidgetItem) -> None:
        pick = _pick_of(item)
        self.picks = [each for each in self.picks if each != pick] + [pick] * (item.checkState(_NAME) == _TICKED)


def _pick_of(item: QTreeWidgetItem) -> Pick:
    return Pick(item.text(_NAME), item.text(_SATELLITE))
