"""Editing the colouring rules."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QColorDialog, QFormLayout, QLineEdit, QListWidget, QListWidgetItem, QPushButton

from analyzer.gui.frame.shell import Shell
from analyzer.gui.messages.colouring import Colouring, Rule, default_rules
from analyzer.gui.messages.filter_bar import FilterEdit, error_in
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import Button, Dialog, column, in_letters, plain_label, row


class ColouringDialog(Dialog):
    def __init__(self, shell: Shell, colouring: Colouring) -> None:
        super().__init__(shell, "Colouring Rules", Button.Ok | Button.Cancel | Button.RestoreDefaults)
        self._shell = shell
        self.rules = list(colouring.rules)
        self.list, self.name, self.filter, self.problem = QListWidget(), QLineEdit(), FilterEdit(shell), plain_label()
        acts = {
            "&Add": self._add,
            "&Remove": self._remove,
            "&Up": lambda: self._move(-1),
            "&Down": lambda: self._move(1),
        }
        self.tools = {text.replace("&", ""): QPushButton(text, autoDefault=False) for text in (*acts, "Co&lour…")}
        for button, act in zip(self.tools.values(), (*acts.values(), self._ask_colour), strict=True):
            button.clicked.connect(act)
        form = QFormLayout()
        form.addRow("&Name:", self.name)
        form.addRow("&Filter:", self.filter)
        explanation = plain_label("The first ticked rule whose filter shows a message gives it its colour.")
        self.fill(
            explanation, row(self.list, column(*self.tools.values(), None, margin=1), margin=1), form, self.problem
        )
        self.resize(in_letters(self, 110, 24))
        self.list.currentRowChanged.connect(self._edit)
        self.list.itemChanged.connect(self._tick)
        for editor in (self.name, self.filter):
            editor.textEdited.connect(lambda: self._change(name=self.name.text(), filter=self.filter.text()))
        self.buttons.button(Button.RestoreDefaults).clicked.connect(self._restore)
        self.accepted.connect(lambda: colouring.replace(self.rules))
        self._show(0)

    def _show(self, current: int) -> None:
        with QSignalBlocker(self.list):
            self.list.clear()
            for rule in self.rules:
                item = QListWidgetItem(f"{rule.name}:  {rule.filter}", self.list)
                item.setCheckState(Qt.CheckState.Checked if rule.enabled else Qt.CheckState.Unchecked)
                item.setBackground(theme.tint(rule.colour))
                if error_in(self._shell.icd, rule.filter):
                    item.setIcon(theme.severity_icon("error"))
            self.list.setCurrentRow(min(current, len(self.rules) - 1))
        self._edit(self.list.currentRow())

    def _edit(self, place: int) -> None:
        rule = self.rules[place] if place >= 0 else Rule("", "", "")
        for editor, text in ((self.name, rule.name), (self.filter, rule.filter)):
            editor.setEnabled(place >= 0)
            if editor.text() != text:
                editor.setText(text)
        self.problem.setText(error.reason if (error := error_in(self._shell.icd, rule.filter)) else "")

    def _change(self, **changes: Any) -> None:
        if (place := self.list.currentRow()) >= 0:
            self.rules[place] = replace(self.rules[place], **changes)
            self._show(place)

    def _tick(self, item: QListWidgetItem) -> None:
        place = self.list.row(item)
        self.rules[place] = replace(self.rules[place], enabled=item.checkState() == Qt.CheckState.Checked)

    def _add(self) -> None:
        self.rules.insert(0, Rule("New rule", "nid_message == 62", "#56b4e9"))
        self._show(0)
        self.name.setFocus()
        self.name.selectAll()

    def _remove(self) -> None:
        if (place := self.list.currentRow()) >= 0:
            del self.rules[place]
            self._show(place)

    def _move(self, step: int) -> None:
        place = self.list.currentRow()
        if place >= 0 and 0 <= place + step < len(self.rules):
            self.rules.insert(place + step, self.rules.pop(place))
            self._show(place + step)

    def _ask_colour(self) -> None:
        if (place := self.list.currentRow()) >= 0:
            dialog = QColorDialog(QColor(self.rules[place].colour), self)
            dialog.colorSelected.connect(lambda colour: self._change(colour=colour.name()))
            dialog.open()

    def _restore(self) -> None:
        self.rules = default_rules()
        self._show(0)
