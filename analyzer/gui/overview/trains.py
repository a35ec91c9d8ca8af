"""The table of verdict and availability by train."""

from collections.abc import Callable
from functools import partial

import polars as pl

from analyzer.capture import Capture
from analyzer.gui.frame.pane import Pane
from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit.table_view import TableView
from analyzer.gui.toolkit.widgets import Button, Dialog, column, in_letters, plain_label
from analyzer.views.summary import verdict
from analyzer.views.summary.trains import by_train
from analyzer.wording import percent

_CAPTION = "Availability is that of the train's worst stream. A click or Enter shows one train in the whole window."


class TrainTable(Pane[pl.DataFrame | None]):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self.table = TableView("Trains", {"Availability": percent})
        self.table.rows.in_words = False
        self.table.chosen.connect(lambda row: self.document.choose_train(row["_train_key"]))
        self.setLayout(column(self.table))
        self.document.checked.connect(self.refresh)
        self.refresh()

    def work(self, capture: Capture) -> Callable[[], pl.DataFrame | None]:
        """A live capture has no verdict here: its watch gives one."""
        is_judged = self.document.is_checked and not self.document.status
        return lambda: by_train(capture.dissection, verdict.usual(capture.dissection)) if is_judged else None

    def present(self) -> None:
        self.table.show_table(pl.DataFrame() if self.content is None else self.content)


class TrainsDialog(Dialog):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell, "Verdict by Train", Button.Close)
        self.pane = TrainTable(shell)
        everyone = self.buttons.addButton("Show &All Trains", self.buttons.ButtonRole.ActionRole)
        everyone.clicked.connect(lambda: shell.document.choose_train(None))
        for button in (everyone, self.buttons.button(Button.Close)):
            button.setAutoDefault(False)  # Enter is the table's
        self.finished.connect(partial(_stop, shell, self.pane))
        self.fill(self.pane, plain_label(_CAPTION, wrap=True))
        self.resize(in_letters(self, 140, 34))
        self.pane.table.setFocus()


def _stop(shell: Shell, pane: TrainTable, _result: int) -> None:
    shell.jobs.cancel(pane)
