"""Dialogs for the settings, made from their declarations."""

import os
from collections.abc import Callable, Collection, Iterable
from dataclasses import Field, dataclass, fields, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QPushButton,
    QSpinBox,
    QTabWidget,
    QWidget,
)

from analyzer.capture import icd_in_force, validated
from analyzer.errors import AnalyzerError
from analyzer.gui.toolkit.widgets import (
    Button,
    Dialog,
    ask_open_paths,
    choice,
    column,
    holding,
    in_letters,
    plain_label,
    plain_tip,
    row,
)
from analyzer.settings import Settings, choices

RECEIVER = ("position", "nav", "operation", "elevation_mask", "alert_limit", "test_service")

_CHECKS = ("retry_tolerance", "answer_timeout", "clock_offset", "clock_error", "orbit_jump", "mute", "kmac")
_PAGES = ("Reading", "ICD Values", "Checks", "Receiver")
_MEANING_OF_NOTHING = {
    "definitions": "none: the ICD's version 0f",
    "kmac": "none: MACs are not checked",
    "port": "auto",
    "week": "not given",
    "clock_error": "not known",
    "alert_limit": "none",
    "position": "latitude, longitude, as 50.1, 8.7; else assumed",
}


class SettingsDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        title: str,
        settings: Settings,
        names: Collection[str],
        then: Callable[[Settings], None],
        note: str,
    ) -> None:
        super().__init__(parent, title, Button.Ok | Button.Cancel | Button.RestoreDefaults)
        self._settings, self._then = settings, then
        self._lines: dict[str, _Line] = {}
        self.problem, forms = plain_label(note, wrap=True), {page: QFormLayout() for page in _PAGES}
        for setting in (setting for setting in fields(Settings) if setting.name in names):
            line = self._lines[setting.name] = _line(setting)
            line.editor.setToolTip(plain_tip(f"{setting.metadata['help']} Option: --{setting.name.replace('_', '-')}"))
            label = setting.metadata["label"].removeprefix("Decode as: ")
            forms[_page_of(setting.name)].addRow(f"{label[0].upper()}{label[1:]}:", line.editor)
        self.editors = {name: line.editor for name, line in self._lines.items()}
        self._show(settings)
        self.buttons.button(Button.RestoreDefaults).clicked.connect(lambda: self._show(Settings()))
        self.fill(_paged({page: form for page, form in forms.items() if form.rowCount()}), self.problem)

    def accept(self) -> None:
        try:
            settings = replace(self._settings, **{name: line.read() for name, line in self._lines.items()})
            validated(settings)  # its result has the definitions' fixed values, which the user did not choose
        except AnalyzerError as error:
            self.problem.setText(str(error))
            return
        super().accept()
        self._then(settings)

    def _show(self, settings: Settings) -> None:
        for name, line in self._lines.items():
            line.show(getattr(settings, name))
            if isinstance(line.editor, QSpinBox):
                line.editor.selectAll()  # digits cannot be typed after a word such as "auto"


class FileList(QWidget):
    """A line for each file, so that a name may hold any character."""

    def __init__(self, title: str = "RINEX Files or Receiver Logs") -> None:
        super().__init__()
        self._title = title
        self.list = QListWidget()
        self.list.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.list.setTextElideMode(Qt.TextElideMode.ElideLeft)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setMaximumHeight(in_letters(self, 0, 5).height())
        self.add, self.remove = (QPushButton(text, autoDefault=False) for text in ("&Add…", "Re&move"))
        self.add.clicked.connect(self._ask)
        self.remove.clicked.connect(self._remove)
        self.setLayout(row(self.list, column(self.add, self.remove, None, margin=1), margin=1))
        self.setMaximumHeight(self.sizeHint().height())

    def names(self) -> tuple[str, ...]:
        return tuple(self.list.item(place).text() for place in range(self.list.count()))

    def show_names(self, names: Iterable[str]) -> None:
        self.list.clear()
        self.list.addItems(list(dict.fromkeys(names)))
        self.list.setCurrentRow(self.list.count() - 1)

    def _ask(self) -> None:
        def add(paths: list[Path]) -> None:
            self.show_names([*self.names(), *map(str, paths)])

        folder = next((Path(name).parent for name in self.names()), Path.cwd())
        ask_open_paths(self, self._title, folder, add, several=True)

    def _remove(self) -> None:
        chosen = {item.text() for item in self.list.selectedItems()}
        self.show_names([name for name in self.names() if name not in chosen])


class ChosenFile(QWidget):
    """A file's name. The line below it says what the file holds, or what is wrong with it."""

    def __init__(self, label: str, nothing: str, describe: Callable[[str], str]) -> None:
        """`describe` gets the name, and may raise AnalyzerError."""
        super().__init__()
        self._describe = describe
        self.text, self.remark = QLineEdit(placeholderText=nothing), plain_label(wrap=True)
        self.text.setAccessibleName(label)
        self.text.setMinimumWidth(in_letters(self, 40, 0).width())
        self.browse, self.clear = (QPushButton(text, autoDefault=False) for text in ("&Browse…", "C&lear"))
        self.browse.clicked.connect(self._ask)
        self.clear.clicked.connect(lambda: self.show_name(""))
        self.text.editingFinished.connect(self._judge)
        self.remark.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.remark.setMinimumHeight(in_letters(self, 0, 3).height())  # so that an error moves no button
        self.setLayout(column(row(self.text, self.browse, self.clear, margin=1), self.remark))

    def name(self) -> str:
        """A name that was typed is made absolute, as the next run may start in another folder."""
        text = self.text.text().strip()
        return os.path.abspath(os.path.expanduser(text)) if text and self.text.isModified() else text  # noqa: PTH100, PTH111

    def show_name(self, name: str) -> None:
        self.text.setText(name)
        self._judge()

    def _ask(self) -> None:
        folder = Path(self.name()).absolute().parent if self.name() else Path.cwd()
        ask_open_paths(self, self.text.accessibleName().title(), folder, lambda paths: self.show_name(str(paths[0])))

    def _judge(self) -> None:
        try:
            self.remark.setText(self._describe(self.name()))
        except AnalyzerError as error:
            self.remark.setText(f"It cannot be used. {error}")


def _definitions_in(name: str) -> str:
    icd = icd_in_force(Settings(definitions=name))
    fixed = ", ".join(f"{name} = {value}" for name, value in icd.fixed.items())
    return icd.name + f". It sets {fixed}, unless changed here." * bool(fixed)


def _key_in(name: str) -> str:
    return "It holds a key. Only the file's name is remembered." if Settings(kmac=name).key() else ""


@dataclass(frozen=True)
class _Line:
    editor: QWidget
    read: Callable[[], Any]
    show: Callable[[Any], None]


def _line(setting: Field[Any]) -> _Line:
    nothing = _MEANING_OF_NOTHING.get(setting.name, "")
    if words := choices(setting.type):
        box = choice("", words)
        return _Line(box, box.currentText, box.setCurrentText)
    if setting.type is int:
        number = QSpinBox(maximum=2**31 - 1)
        number.setSpecialValueText(nothing)
        return _Line(number, number.value, number.setValue)
    if setting.type is bool:
        tick = QCheckBox()
        return _Line(tick, tick.isChecked, tick.setChecked)
    if setting.name == "nav":
        files = FileList()
        return _Line(files, files.names, files.show_names)
    if describe := {"definitions": _definitions_in, "kmac": _key_in}.get(setting.name):
        file = ChosenFile(setting.metadata["label"], nothing, describe)
        return _Line(file, file.name, file.show_name)
    text = QLineEdit(placeholderText=nothing)
    if setting.type in (float, float | None):  # a spin box would round what it is given
        return _Line(
            text,
            lambda: _number(text.text().strip() or setting.default),
            lambda value: text.setText(f"{value:.15g}" if value != setting.default or not nothing else ""),
        )
    return _Line(
        text,
        lambda: text.text().strip(),
        lambda value: text.setText(value if isinstance(value, str) else ", ".join(value)),
    )


def _number(text: Any) -> Any:
    """Anything that is not a number is passed on unchanged, for Settings to accept or refuse."""
    try:
        return float(text)
    except (TypeError, ValueError):
        return text


def _page_of(name: str) -> str:
    if name in RECEIVER:
        return "Receiver"
    if name in _CHECKS:
        return "Checks"
    return "ICD Values" if name.startswith(("t_", "n_")) else "Reading"


def _paged(forms: dict[str, QFormLayout]) -> QWidget | QFormLayout:
    if len(forms) == 1:
        return next(iter(forms.values()))
    tabs = QTabWidget()
    for title, form in forms.items():
        tabs.addTab(holding(form), title)
    return tabs
