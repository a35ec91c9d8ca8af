"""The statistics of the whole capture, a tab for each."""

from functools import partial
from typing import Any

import polars as pl
from PySide6.QtWidgets import QDialogButtonBox, QTabBar

from analyzer.capture import Capture
from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit.table_view import TableView
from analyzer.gui.toolkit.widgets import Button, Dialog, copy, in_letters, plain_label
from analyzer.views.summary import statistics
from analyzer.wording import percent

# By title: the table, and what a reader must know of it.
PAGES = {
    "&Summary": ("", ""),
    "Cou&nts": ("counts", ""),
    "&Conversations": ("conversations", ""),
    "S&essions": ("sessions", ""),
    "&Availability": ("streams", ""),
    "&Outages": ("outages", ""),
    "Time to A&lert": ("alerts", "Delays count from T_GAM. "),
    "&Bit Rates": ("rates", ""),
    "Acco&unt": ("account", "Each frame or line of the file is in one row. What is unread counts against a PASS. "),
}


class StatisticsDialog(Dialog):
    def __init__(self, shell: Shell, page: int) -> None:
        super().__init__(shell, "Statistics", Button.Close)
        self._shell = shell
        self.tabs, self.table, self.note = QTabBar(), TableView("Statistics", {"availability": percent}), plain_label()
        for title in PAGES:
            self.tabs.addTab(title.replace("&", ""))
        self.tabs.setCurrentIndex(page)
        self.buttons.addButton("Cop&y", QDialogButtonBox.ButtonRole.ActionRole).clicked.connect(
            lambda: copy(self.table.as_text())
        )
        self.fill(self.tabs, self.table, self.note)
        self.resize(in_letters(self, 150, 28).boundedTo(shell.size()))
        self.tabs.currentChanged.connect(self._fetch)
        self.table.chosen.connect(self._go)
        shell.document.opened.connect(self.close)
        shell.document.renumbered.connect(self.close)
        self.finished.connect(lambda: shell.jobs.cancel(StatisticsDialog))
        self._fetch(page)

    def _fetch(self, page: int) -> None:
        name, note = list(PAGES.values())[page]
        self.note.setText(note + f"A click goes to the row's message. Export has this table as {name}." * bool(name))
        self.table.show_table(pl.DataFrame())
        if (capture := self._shell.document.capture) is not None:
            self._shell.jobs.start(
                "Counting", partial(_table, capture, name), self.table.show_table, key=StatisticsDialog
            )

    def _go(self, row: dict[str, Any]) -> None:
        if row.get("_number"):
            self._shell.document.select(row["_number"])


def _table(capture: Capture, name: str) -> pl.DataFrame:
    if not name:
        facts = {"File": str(capture.path)} | statistics.summary(capture.dissection)
        return pl.DataFrame({"What": list(facts), "Value": list(facts.values())})
    table = capture.table(name).rename({"number": "_number"})
    leading = ("train", "NID_GAMS", "availability") if name == "streams" else ()
    table = table.select(*leading, pl.exclude(leading))
    return table.select(column for column in table if column.count() or table.is_empty())
