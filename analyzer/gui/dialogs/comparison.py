"""The open capture against recordings of what the satellites sent."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from analyzer.capture import Capture, load_reference
from analyzer.gui.dialogs.exporting import beside
from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit.table_view import TableView
from analyzer.gui.toolkit.widgets import (
    Button,
    Dialog,
    ask_open_paths,
    choice,
    in_letters,
    plain_label,
    row,
)
from analyzer.views.summary.comparison import Compared
from analyzer.writers import tables


class ComparisonDialog(Dialog):
    def __init__(self, shell: Shell, capture: Capture, comparison: Compared) -> None:
        super().__init__(shell, "Compare with Recordings", Button.Close | Button.Save)
        self._shell, self._comparison = shell, comparison
        self.summary = plain_label("\n".join(comparison.summary), wrap=True)
        self.outcome, self.table = choice("Which items to list", comparison.outcomes), TableView("Items")
        self.fill(self.summary, row(plain_label("List what is "), self.outcome, None), self.table)
        self.resize(in_letters(self, 150, 32).boundedTo(shell.size()))
        self.outcome.currentTextChanged.connect(self._list)
        self.outcome.setCurrentText(comparison.foremost_outcome)
        self._list(self.outcome.currentText())
        self.table.chosen.connect(self._go)
        self.accepted.connect(
            lambda: shell.ask_where_to_save("Save", beside(capture, "-compared.csv"), tables.ENDINGS, self._saver())
        )
        shell.document.opened.connect(self.close)

    def _list(self, outcome: str) -> None:
        self.table.show_table(self._comparison.listed(outcome))

    def _go(self, item: dict[str, Any]) -> None:
        if item.get("number"):
            self._shell.document.select(item["number"])

    def _saver(self) -> Callable[[Path], None]:
        shell, save = self._shell, partial(tables.save_table, [self._comparison.table])
        return lambda path: shell.jobs.start(
            "Saving", partial(save, path), lambda _: shell.status.detail.setText(f"Saved {path}")
        )


def ask_for_recordings(shell: Shell) -> None:
    capture = shell.document.capture
    assert capture is not None

    def compared(paths: list[Path], comparison: Compared) -> None:
        shell.document.take_comparison(capture, paths, comparison.broadcast_levels)
        ComparisonDialog(shell, capture, comparison).show()

    def compare(paths: list[Path]) -> None:
        settings = capture.settings
        shell.jobs.start(
            "Comparing",
            lambda: Compared.of(
                capture.dissection, {path.name: load_reference(path, settings).dissection for path in paths}
            ),
            partial(compared, paths),
        )

    ask_open_paths(
        shell, "SBAS Logs, RINEX Files, Receiver Logs or RRLP", beside(capture, "").parent, compare, several=True
    )
