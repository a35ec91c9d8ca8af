"""Dialogs for the settings, made from their declarations."""

from collections.abc import Callable, Collection
from dataclasses import fields, replace
from typing import Any

from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QSpinBox, QWidget

from analyzer.capture import validated
from analyzer.errors import AnalyzerError
from analyzer.gui.toolkit.widgets import Button, Dialog, choice, plain_label, plain_tip
from analyzer.settings import Settings, choices

_MEANING_OF_ZERO = {"port": "auto", "week": "not given"}

Editor = QComboBox | QSpinBox | QLineEdit


class SettingsDialog(Dialog):
    def __init__(
        self, parent: QWidget, title: str, settings: Settings, names: Collection[str], then: Callable[[Settings], None]
    ) -> None:
        super().__init__(parent, title, Button.Ok | Button.Cancel | Button.RestoreDefaults)
        self._settings, self._then = settings, then
        self.editors: dict[str, Editor] = {}
        self.problem, form = plain_label(wrap=True), QFormLayout()
        for setting in (setting for setting in fields(Settings) if setting.name in names):
            editor = self.editors[setting.name] = _editor(setting.type)
            editor.setToolTip(plain_tip(f"{setting.metadata['help']} Option: --{setting.name.replace('_', '-')}"))
            label = setting.metadata["label"].removeprefix("Decode as: ")
            form.addRow(f"{label[0].upper()}{label[1:]}:", editor)
            if isinstance(editor, QSpinBox):
                editor.setSpecialValueText(_MEANING_OF_ZERO.get(setting.name, ""))
        self._show(settings)
        self.buttons.button(Button.RestoreDefaults).clicked.connect(lambda: self._show(Settings()))
        self.fill(form, self.problem)

    def accept(self) -> None:
        try:
            values = {name: _value(editor) for name, editor in self.editors.items()}
            settings = validated(replace(self._settings, **values))
        except AnalyzerError as error:
            self.problem.setText(str(error))
            return
        super().accept()
        self._then(settings)

    def _show(self, settings: Settings) -> None:
        for name, editor in self.editors.items():
            value = getattr(settings, name)
            if isinstance(editor, QComboBox):
                editor.setCurrentText(value)
            elif isinstance(editor, QLineEdit):
                editor.setText(value if isinstance(value, str) else ", ".join(value))
            else:
                editor.setValue(value)
                editor.selectAll()  # digits cannot be typed after a word such as "auto"


def _editor(kind: object) -> Editor:
    if words := choices(kind):
        return choice("", words)
    return QSpinBox(maximum=2**31 - 1) if kind is int else QLineEdit()


def _value(editor: Editor) -> Any:
    if isinstance(editor, QComboBox):
        return editor.currentText()
    return editor.text() if isinstance(editor, QLineEdit) else editor.value()
