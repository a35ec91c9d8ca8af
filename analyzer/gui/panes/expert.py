"""The findings as a table, which follows the filter and the chosen train."""

from collections.abc import Callable
from functools import partial
from typing import Any

import polars as pl
from PySide6.QtCore import QModelIndex, Signal

from analyzer.capture import Capture
from analyzer.gui.frame.pane import Pane
from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit.table_view import TableView
from analyzer.gui.toolkit.widgets import ElidedLabel, choice, column, context_menu, row
from analyzer.views.listing.numbering import found_as
from analyzer.views.plots.trains import of_train
from analyzer.views.summary import expert


class Findings(Pane[expert.Listing]):
    muting = Signal(str)

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.caption, self.grouping = ElidedLabel(), choice("What a row is", ("By code and train", "Each finding"))
        self.table = TableView("Findings", {"Time": lambda arrival: self.document.time_scale.at(arrival)})
        self.table.rows.tips = {"Count": "Findings of this code and train. The row shows the first."}
        self.setLayout(column(row(self.caption, self.grouping, margin=2), self.table))
        self.setFocusProxy(self.table)
        self.table.chosen.connect(self._go)
        self.table.selectionModel().currentRowChanged.connect(lambda index: self._go(self._row(index)))
        self.menu = context_menu(self.table)
        self.mute = self.menu.addAction("&Mute This Code", self._mute)
        self.grouping.currentIndexChanged.connect(self.refresh)
        self.document.filtered.connect(self.refresh)
        self.document.train_chosen.connect(self.refresh)
        self.document.time_scale_changed.connect(self.present)

    def work(self, capture: Capture) -> Callable[[], expert.Listing]:
        shown = capture if self.document.shown is None else self.document.shown
        narrowed = of_train(capture.dissection, self.document.train, shown.narrowed)
        grouped, is_all = self.grouping.currentIndex() == 0, shown is capture and self.document.train is None
        return partial(expert.listing, capture.dissection, narrowed, grouped=grouped, with_earlier=is_all)

    def present(self) -> None:
        self.caption.setText(self.content.caption if self.content else "")
        self.table.show_table(self.content.rows if self.content else pl.DataFrame())

    def _row(self, index: QModelIndex) -> dict[str, Any]:
        return self.table.rows.table.row(index.row(), named=True) if index.isValid() else {}

    def _go(self, finding: dict[str, Any]) -> None:
        if not (finding and self.document.capture):
            return
        if number := int(found_as(self.document.capture.dissection, pl.Series([finding["No."]]))[0]):
            self.document.select(number, finding["_bit"])
        else:
            self.shell.status.detail.setText(f"Message {finding['No.']} is shown again after Stop.")

    def _mute(self) -> None:
        if finding := self._row(self.table.currentIndex()):
            self.muting.emit(finding["Code"])
