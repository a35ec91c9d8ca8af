"""The findings as a table, which follows the filter and the chosen train, above what is known of the chosen one."""

from collections.abc import Callable
from functools import partial
from typing import Any

import polars as pl
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QPlainTextEdit, QToolButton

from analyzer.capture import Capture
from analyzer.gui.frame.pane import Pane
from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit.table_view import TableView
from analyzer.gui.toolkit.widgets import ElidedLabel, choice, column, context_menu, in_letters, row
from analyzer.views.listing.numbering import found_as
from analyzer.views.plots.trains import of_train
from analyzer.views.summary import expert


class Findings(Pane[expert.Listing]):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._is_following = False  # the row is being chosen to suit the message, and not the other way round
        self.caption, self.grouping = ElidedLabel(), choice("What a row is", ("By code and train", "Each finding"))
        self.table = TableView("Findings", {"Time": lambda arrival: self.document.time_scale.at(arrival)})
        self.table.rows.tips = {"Count": "Findings of this code and train. The row shows the first."}
        self.about = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.about.setAccessibleName("The chosen finding")
        self.about.setPlaceholderText("Choose a finding to see its clause, whose fault it is, and what to do.")
        self.about.setFixedHeight(in_letters(self, 0, 4).height() + 12)
        self._heading = row(self.caption, self.grouping, margin=2)
        self.setLayout(column(self._heading, self.table, self.about))
        self.setFocusProxy(self.table)
        self.table.chosen.connect(self._go)
        self.table.selectionModel().currentRowChanged.connect(lambda: self._go(self.table.current))
        self.menu = context_menu(self.table)
        self.grouping.currentIndexChanged.connect(self.refresh)
        self.document.filtered.connect(self.refresh)
        self.document.train_chosen.connect(self.refresh)
        self.document.time_scale_changed.connect(self.present)
        self.document.selected.connect(self._follow_message)

    @property
    def finding(self) -> expert.Finding:
        """That of the chosen row; empty if none is chosen."""
        finding: expert.Finding = self.table.current.get("_finding", {})
        return finding

    def offer(self, *actions: QAction) -> None:
        """Put commands in a row's menu. The first also gets a button."""
        self.menu.addActions(actions)
        button = QToolButton()
        button.setDefaultAction(actions[0])
        self._heading.insertWidget(self._heading.count() - 1, button)

    def work(self, capture: Capture) -> Callable[[], expert.Listing]:
        shown = capture if self.document.shown is None else self.document.shown
        narrowed = of_train(capture.dissection, self.document.train, shown.narrowed)
        grouped, is_all = self.grouping.currentIndex() == 0, shown is capture and self.document.train is None
        return partial(expert.listing, capture.dissection, narrowed, grouped=grouped, with_earlier=is_all)

    def present(self) -> None:
        code = self.finding.get("code")
        self.caption.setText(self.content.caption if self.content else "")
        self.table.show_table(self.content.rows if self.content else pl.DataFrame())
        if count := self.table.rows.columnCount():  # the whole text is below, so the table need not scroll sideways
            self.table.setColumnWidth(count - 1, in_letters(self, 20, 0).width())
            self.table.resizeColumnToContents(0)
        self._follow_message(code)

    def _follow_message(self, code: str | None = None) -> None:
        """Choose the selected message's row, if it has one; of several, that with this code."""
        message, table = self.document.message, self.table.rows.table
        number = self.document.called(message.number) if message else 0
        if table.height and self.table.current.get("No.") != number:
            own = table.with_row_index().filter(pl.col("No.") == number)
            places = [*own.filter(pl.col("Code").cast(pl.String).eq_missing(code))["index"], *own["index"], -1]
            self._is_following = True
            self.table.setCurrentIndex(self.table.rows.index(places[0], 0))
            self._is_following = False
        self._explain()

    def _explain(self) -> None:
        self.about.setPlainText(expert.explained(self.finding) if self.finding else "")

    def _go(self, chosen: dict[str, Any]) -> None:
        if self._is_following or not (chosen and self.document.capture):
            return
        self._explain()
        if number := int(found_as(self.document.capture.dissection, pl.Series([chosen["No."]]))[0]):
            self.document.select_finding(number, chosen["_bit"])
        else:
            self.shell.status.detail.setText(f"Message {chosen['No.']} is shown again after Stop.")
