"""Find a message by filter, text or hex, or go to its number."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QPushButton, QWidget

from analyzer.capture import Capture
from analyzer.filters.conditions import Condition
from analyzer.gui.frame.shell import Shell
from analyzer.gui.messages.message_list import MessageList
from analyzer.gui.toolkit.widgets import ElidedLabel, choice, row
from analyzer.layout.buffer import Flags
from analyzer.views.listing import search

_WAYS: dict[str, Callable[[Capture, str], Flags]] = {
    "Text": lambda capture, text: search.with_text(capture.dissection, text),
    "Filter": lambda capture, text: Condition.of(text, capture.icd).messages(capture.dissection),
    "Hex": lambda capture, text: search.with_bytes(capture.dissection, search.hex_bytes(text)),
    "Number": lambda capture, text: search.with_number(capture.dissection, text),
}


class FindBar(QWidget):
    def __init__(self, shell: Shell, messages: MessageList) -> None:
        super().__init__()
        self._shell, self._messages = shell, messages
        self.way, self.edit, self.outcome = choice("What to find by", _WAYS), QLineEdit(), ElidedLabel()
        self.edit.setAccessibleName("What to find")
        buttons = [QPushButton(text) for text in ("Next", "Previous", "Close")]
        layout = row(self.way, self.edit, *buttons[:2], self.outcome, buttons[2], margin=3)
        layout.setStretch(1, 3)
        layout.setStretch(4, 2)
        self.setLayout(layout)
        self.hide()
        self.edit.returnPressed.connect(lambda: self.look(1))
        for button, act in zip(buttons, (lambda: self.look(1), lambda: self.look(-1), self._close), strict=True):
            button.clicked.connect(act)
        shell.command("Edit", "&Find…", self._open, "Ctrl+F")
        shell.command("Edit", "Find Ne&xt", partial(self.look, 1), "Ctrl+N; F3")
        shell.command("Edit", "Find Pre&vious", partial(self.look, -1), "Ctrl+B; Shift+F3")
        shell.command("Go", "&Go to Message…", partial(self._open, "Number"), "Ctrl+G")

    def look(self, direction: int) -> None:
        capture, text = self._shell.document.capture, self.edit.text()
        if capture is None or not text.strip():
            self._open()
            return
        work = partial(_WAYS[self.way.currentText()], capture, text)
        self._shell.jobs.start("Finding", work, partial(self._found, direction), key=self, failed=self.outcome.setText)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._close()

    def _found(self, direction: int, wanted: Flags) -> None:
        if (capture := self._shell.document.capture) is None or len(wanted) != len(capture):
            return
        if (number := self._messages.next_among(wanted, direction)) is None:
            self.outcome.setText("Hidden by the filter" if wanted.any() else "Not found")
            return
        self._shell.document.select(number)
        self.outcome.setText(f"{int(wanted[self._messages.rows.numbers - 1].sum()):,} found")
        if self.way.currentText() == "Number":
            self._close()

    def _open(self, way: str = "") -> None:
        if way or self.way.currentText() == "Number":
            self.way.setCurrentText(way or "Text")
            self.edit.clear()
        self.outcome.clear()
        self.show()
        self.edit.setFocus()
        self.edit.selectAll()

    def _close(self) -> None:
        self.hide()
        self._messages.setFocus()
