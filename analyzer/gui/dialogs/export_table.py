"""Export the list as it is displayed, the values of some fields, or a table: with row counts and a preview."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import polars as pl
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFormLayout, QHeaderView, QTreeWidget, QTreeWidgetItem

from analyzer.capture import Capture
from analyzer.gui.dialogs.export_columns import ColumnChooser
from analyzer.gui.dialogs.exporting import SEMICOLONS, Scope, beside
from analyzer.gui.frame.shell import Shell
from analyzer.gui.messages.message_list import MessageList
from analyzer.gui.toolkit.table_view import TableView
from analyzer.gui.toolkit.widgets import Button, Dialog, column, in_letters, plain_label, plain_tip, row
from analyzer.protocols.airgap.icd import Icd
from analyzer.views.plots.fields import Pick
from analyzer.views.plots.labels import some_of
from analyzer.views.tables import exports, values
from analyzer.views.tables.catalogue import FIELDS, tables_of
from analyzer.writers import tables

AS_DISPLAYED, FIELD_VALUES = "As displayed", "Field values"

_PREVIEW_ROWS = 50


class TableTree(QTreeWidget):
    """Each table has a line in its group and one among the empty tables, of which one is shown."""

    def __init__(self, icd: Icd, rows: dict[str, str]) -> None:
        """`rows` says of each table that is on offer what one of its rows stands for."""
        super().__init__()
        self._rows = rows
        self.setHeaderLabels(["Table", "Rows"])
        self.setAccessibleName("Tables")
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setColumnWidth(1, in_letters(self, 14, 0).width())
        self.lines = {name: self._line(self.invisibleRootItem(), name) for name in rows if name not in tables_of(icd)}
        for title, names in exports.grouped_tables(icd).items():
            group = self._group(title)
            self.lines |= {name: self._line(group, name) for name in names}
        self.expandAll()
        self.empty = self._group("Empty for these messages")
        self._aside = {name: self._line(self.empty, name) for name in tables_of(icd)}

    def show_count(self, name: str, text: str) -> None:
        """The line that the user has chosen does not leave."""
        self.lines[name].setText(1, text)
        if name in self._aside:
            home, aside = self.lines[name], self._aside[name]
            aside.setText(1, text)
            is_aside = aside is self.currentItem() or (text == "0" and home is not self.currentItem())
            for line, is_hidden in ((home, is_aside), (aside, not is_aside)):
                line.setHidden(is_hidden)
                if group := line.parent():
                    members = filter(None, map(group.child, range(group.childCount())))
                    group.setHidden(all(member.isHidden() for member in members))

    def _group(self, title: str) -> QTreeWidgetItem:
        group, font = QTreeWidgetItem(self, [title]), self.font()
        font.setBold(True)
        group.setFont(0, font)
        group.setFirstColumnSpanned(True)
        group.setFlags(Qt.ItemFlag.ItemIsEnabled)
        return group

    def _line(self, parent: QTreeWidgetItem, name: str) -> QTreeWidgetItem:
        line = QTreeWidgetItem(parent, [name])
        line.setToolTip(0, plain_tip(f"One row for each {self._rows[name]}"))
        line.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        return line


class ExportDialog(Dialog):
    """It opens on the values of `fields`, if any are given. Otherwise it offers those of the list's added columns."""

    def __init__(self, shell: Shell, messages: MessageList, fields: Sequence[str] = ()) -> None:
        super().__init__(shell, "Export a Table")
        self._shell, self._displayed = shell, messages.displayed()
        self._tables, stored = tables_of(shell.icd), shell.store.get("export table", "")
        self.chosen = FIELD_VALUES if fields else stored if stored in self._tables else AS_DISPLAYED
        self._fields = [Pick(name) for name in fields or values.known(shell.icd, shell.store.strings("columns"))]
        named = some_of([pick.name for pick in self._fields])
        self._rows = {AS_DISPLAYED: "message, with the list's columns and in its order"}
        self._rows |= {name: table.row for name, table in self._tables.items()}
        self._rows |= {FIELD_VALUES: f"value of {named}"} if self._fields else {}
        self.columns, self._first_rows = ColumnChooser(shell.store), pl.DataFrame()
        self.tree, self.caption, self.preview = (
            TableTree(shell.icd, self._rows),
            plain_label(wrap=True),
            TableView("Preview"),
        )
        self.preview.rows.in_words = False
        self.preview.horizontalHeader().setSectionsClickable(False)
        self.tree.setFixedWidth(in_letters(self, 48, 0).width())
        self.scope = Scope(shell, messages.selected_numbers())
        self.raw = QCheckBox("&Raw integers, as sent, in place of scaled values")
        self.semicolons = QCheckBox("CSV with semicolons and &decimal commas")
        self.semicolons.setChecked(shell.store.get(SEMICOLONS, False))
        form = QFormLayout()
        form.addRow("Messages:", row(*self.scope.buttons(), None, margin=1))
        form.addRow("Options:", row(self.raw, self.semicolons, None, margin=1))
        self.buttons.button(Button.Ok).setText("Export…")
        self.fill(row(self.tree, self.columns, column(self.caption, self.preview, margin=1), margin=1), form)
        self.resize(in_letters(self, 185, 36).boundedTo(shell.size()))
        self.choose(self.chosen)
        self.tree.currentItemChanged.connect(self._follow_tree)
        self.columns.changed.connect(self._show_preview)
        self.scope.idClicked.connect(self._start_afresh)
        self.raw.toggled.connect(self._fetch_preview)
        self.finished.connect(self._stop)
        self.accepted.connect(self._ask_where)
        self._start_afresh()

    def choose(self, name: str) -> None:
        self.tree.setCurrentItem(self.tree.lines[name])

    def _follow_tree(self, line: QTreeWidgetItem | None) -> None:
        if line and line.text(0) in self._rows:
            self.chosen = line.text(0)
            self._fetch_preview()

    def _start_afresh(self) -> None:
        for name in self._tables:
            self.tree.show_count(name, "…")
        self.tree.show_count(AS_DISPLAYED, f"{len(self.scope.capture()):,}")
        self._fetch_preview()
        self._count_next(iter(self._tables))

    def _count_next(self, names: Iterator[str]) -> None:
        """One table at a time, so that the counts come in as they are known."""

        def counted(name: str, text: str) -> None:
            self.tree.show_count(name, text)
            self._count_next(names)

        if name := next(names, None):
            self._shell.jobs.start(
                "Counting rows",
                partial(_count, self.scope.capture(), name),
                partial(counted, name),
                failed=lambda _: counted(name, "not counted"),  # its preview says why
                key=self.tree,
                background=True,
            )

    def _fetch_preview(self) -> None:
        name, capture = self.chosen, self.scope.capture()
        self.raw.setEnabled(name in self._tables)
        about = f"One row for each {self._rows[name]}."
        self.caption.setText(f"{about} Reading…")
        self._offer(name, pl.DataFrame())

        def show(rows: pl.DataFrame) -> None:
            extent = {0: " These messages have none.", _PREVIEW_ROWS: f" The first {_PREVIEW_ROWS}:"}
            self.caption.setText(about + extent.get(rows.height, ""))
            self._offer(name, rows)

        work = partial(_first_rows, capture, name, self._displayed, self._fields, self.raw.isChecked())
        self._shell.jobs.start("Reading rows", work, show, failed=self.caption.setText, key=self.preview)

    def _offer(self, name: str, first_rows: pl.DataFrame) -> None:
        self._first_rows = first_rows
        self.columns.offer(name, first_rows.columns)

    def _show_preview(self) -> None:
        self.preview.show_table(self._first_rows.select(self.columns.chosen))
        self.buttons.button(Button.Ok).setEnabled(bool(self.columns.chosen) or not self._first_rows.width)

    def _stop(self) -> None:
        for key in (self.tree, self.preview):
            self._shell.jobs.cancel(key)

    def _ask_where(self) -> None:
        shell, capture, displayed = self._shell, self.scope.capture(), self._displayed
        name, raw, semicolons = self.chosen, self.raw.isChecked(), self.semicolons.isChecked()
        shell.store.set("export table", name)
        shell.store.set(SEMICOLONS, semicolons)
        self.columns.remember()
        fields, left_out = self._fields, self.columns.left_out(name)
        label = {AS_DISPLAYED: "list", FIELD_VALUES: fields[0].name if len(fields) == 1 else "values"}.get(name, name)

        def save(path: Path) -> list[str]:
            write = partial(tables.save_table, path=path, semicolons=semicolons)
            if name == AS_DISPLAYED:
                rows = displayed.table(capture.dissection, capture.numbers)
                write([rows.drop(left_out, strict=False)], free_text=rows.columns)
                return []
            if name == FIELD_VALUES:
                write([values.field_values(capture.dissection, fields, capture.narrowed).drop(left_out, strict=False)])
                return []
            write(batch.drop(left_out, strict=False) for batch in capture.batches(name, raw=raw))
            return tables_of(capture.icd)[name].remarks(capture.dissection)

        def saved(path: Path, remarks: list[str]) -> None:
            shell.status.detail.setText(f"Exported {label} to {path}")
            if remarks:
                shell.banner.say(" ".join(remarks), "note")

        def export(path: Path) -> None:
            shell.jobs.start("Exporting", partial(save, path), partial(saved, path))

        shell.ask_where_to_save("Export a Table", beside(capture, f"-{label}.csv"), tables.ENDINGS, export)


def _count(capture: Capture, name: str) -> str:
    if exports.is_costly(capture.dissection, name):
        return "not counted"
    return f"{sum(batch.height for batch in capture.batches(name)):,}"


def _first_rows(
    capture: Capture, name: str, displayed: exports.Displayed, fields: list[Pick], raw: bool
) -> pl.DataFrame:
    if name == FIELD_VALUES:
        return values.field_values(capture.dissection, fields, capture.narrowed).head(_PREVIEW_ROWS)
    if name == AS_DISPLAYED:
        return displayed.table(capture.dissection, capture.numbers, _PREVIEW_ROWS)
    if name == FIELDS:
        capture = capture.only(capture.numbers[:_PREVIEW_ROWS])
    parts = []
    for batch in capture.batches(name, raw=raw):
        parts.append(batch)
        if sum(map(len, parts)) >= _PREVIEW_ROWS:
            break
    return pl.concat(parts).head(_PREVIEW_ROWS)
