"""The field reference, with a search."""

import polars as pl
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit

from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit.table_view import TableView
from analyzer.gui.toolkit.widgets import Button, Dialog, in_letters
from analyzer.views.listing.occurrences import filter_reference
from analyzer.views.tables.reference import matching

_LISTED = ("name", "label", "bits", "scale", "unit", "clause")


class ReferenceDialog(Dialog):
    def __init__(self, shell: Shell, name: str = "") -> None:
        super().__init__(shell, "Field Reference", Button.Close)
        self._reference = filter_reference(shell.icd)
        self.search = QLineEdit(name, placeholderText="Search the names and labels", clearButtonEnabled=True)
        self.table, self.definition = TableView("Fields"), QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.definition.setMaximumHeight(in_letters(self, 0, 11).height())
        self.fill(self.search, self.table, self.definition)
        self.resize(in_letters(self, 125, 34))
        self.search.textChanged.connect(self._list)
        self.table.selectionModel().currentRowChanged.connect(lambda index: self._define(index.row()))
        self._list("")  # so that the columns fit every field
        self._list(name)

    def _list(self, search: str) -> None:
        exact_first = pl.col("name").str.to_lowercase() != search.lower()
        found = matching(self._reference, search).sort(exact_first, maintain_order=True)
        self.table.show_table(found.select(*_LISTED, _all=pl.struct(pl.all())))
        self.definition.clear()
        self.table.selectRow(0)

    def _define(self, row: int) -> None:
        facts = self.table.rows.table[row, "_all"] if row >= 0 else {}
        self.definition.setPlainText("\n".join(f"{key.capitalize()}: {text}" for key, text in facts.items() if text))
