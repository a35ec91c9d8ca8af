"""The dialogs that change a review: accept a finding, comment on a message, and withdraw a waiver."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QButtonGroup, QDialogButtonBox, QFormLayout, QLineEdit, QPlainTextEdit, QRadioButton
from shiboken6 import isValid

from analyzer.dissection.review import Comment, Waiver
from analyzer.gui.frame.shell import Shell
from analyzer.gui.review.keeping import Change, Keeping
from analyzer.gui.toolkit.table_view import TableView
from analyzer.gui.toolkit.widgets import Button, Dialog, column, in_letters, menu_text, plain_label
from analyzer.views.summary import expert
from analyzer.writers.reviews import add_waiver, remove_waiver, set_comment

_NAME = "reviewer"


class _Editing(Dialog):
    """It stays open until its change is written, so that nothing typed is lost if the file is faulty."""

    def __init__(self, shell: Shell, keeping: Keeping, title: str, buttons: Button = Button.Ok | Button.Cancel) -> None:
        super().__init__(shell, title, buttons)
        assert keeping.source
        self._shell, self._keeping, file = shell, keeping, keeping.source.review
        place = (
            f"{file.unsaved} The review lasts until it is closed."
            if file.unsaved
            else f"Changes go to {file.path.name}"
        )
        self.note = plain_label(place, wrap=True)
        self.setMinimumWidth(in_letters(self, 84, 0).width())
        shell.document.opened.connect(self.reject)

    def _save(self, change: Change, then: Callable[[], None]) -> None:
        def failed(why: str) -> None:
            (self.note.setText if isValid(self) else self._shell.banner.say)(f"Not saved. {why}")

        self._keeping.change(change, lambda: then() if isValid(self) else None, failed)

    def _name_field(self) -> QLineEdit:
        name = QLineEdit(self._shell.store.get(_NAME, ""), placeholderText="optional")
        self.accepted.connect(lambda: self._shell.store.set(_NAME, name.text().strip()))
        return name


class AcceptDialog(_Editing):
    def __init__(self, shell: Shell, keeping: Keeping, finding: expert.Finding, scopes: dict[str, Waiver]) -> None:
        super().__init__(shell, keeping, "Accept a Finding")
        self._waivers, self.scopes = list(scopes.values()), QButtonGroup(self)
        for place, title in enumerate(scopes):
            self.scopes.addButton(QRadioButton(f"&{place + 1}  {menu_text(title)}"), place)
        self.scopes.button(0).setChecked(True)
        self.reason, self.by = QLineEdit(placeholderText="required, as in: Known; ticket 212"), self._name_field()
        form = QFormLayout()
        form.addRow("&Reason:", self.reason)
        form.addRow("&By:", self.by)
        form.addRow("Accept:", column(*self.scopes.buttons(), margin=1))
        effect = plain_label("It stays in sight as a deviation, and no longer fails the capture.", wrap=True)
        self.fill(plain_label(expert.sentence(finding), wrap=True), form, effect, self.note)
        ok = self.buttons.button(Button.Ok)
        ok.setText("Accept")
        ok.setEnabled(False)
        self.reason.textChanged.connect(lambda text: ok.setEnabled(bool(text.strip())))
        self.reason.setFocus()

    def accept(self) -> None:
        if reason := self.reason.text().strip():
            waiver = replace(self._waivers[self.scopes.checkedId()], reason=reason, by=self.by.text().strip())
            self._save(partial(add_waiver, waiver=waiver), super().accept)


class CommentDialog(_Editing):
    def __init__(self, shell: Shell, keeping: Keeping, number: int, comment: Comment | None) -> None:
        super().__init__(shell, keeping, f"Comment on Message {number}")
        self._number, self._replaces = number, comment.text if comment else None
        self.text, self.by = QPlainTextEdit(self._replaces or "", tabChangesFocus=True), self._name_field()
        self.text.setPlaceholderText("Ctrl+Enter saves it.")
        self.text.setMaximumHeight(in_letters(self, 0, 7).height())
        self.text.selectAll()
        form = QFormLayout()
        form.addRow("Co&mment:", self.text)
        form.addRow("&By:", self.by)
        form.setRowVisible(self.by, comment is None)
        self.remove = self.buttons.addButton("&Remove", QDialogButtonBox.ButtonRole.ActionRole)
        self.remove.setEnabled(comment is not None)
        self.remove.clicked.connect(lambda: self._set(""))
        self.addAction("Save", "Ctrl+Return", self.accept)
        self.fill(form, self.note)
        self.text.setFocus()

    def accept(self) -> None:
        self._set(self.text.toPlainText().strip())

    def _set(self, text: str) -> None:
        change = partial(
            set_comment, message=self._number, text=text, by=self.by.text().strip(), replaces=self._replaces
        )
        self._save(change, super().accept)


class WaiversDialog(_Editing):
    def __init__(self, shell: Shell, keeping: Keeping, chosen: int | None) -> None:
        """`chosen` is the place in the review of the waiver to begin on."""
        super().__init__(shell, keeping, "Waivers", Button.Close)
        self.table, self.caption = TableView("Waivers"), plain_label(wrap=True)
        self.withdraw = self.buttons.addButton("&Withdraw", QDialogButtonBox.ButtonRole.ActionRole)
        self.withdraw.clicked.connect(self._withdraw)
        self.fill(self.caption, self.table, self.note)
        self.resize(in_letters(self, 130, 18))
        shell.document.reviewed.connect(self._list)
        self._list(chosen or 0)
        self.table.setFocus()

    def _list(self, chosen: int = 0) -> None:
        capture = self._shell.document.capture
        assert capture is not None
        self._waivers = expert.review_of(capture.dissection).waivers
        self.table.show_table(expert.waivers(capture.dissection))
        self.table.selectRow(chosen)
        self.withdraw.setEnabled(bool(self._waivers))
        self.caption.setText(
            "Withdraw a waiver, and its deviations count as findings again."
            if self._waivers
            else "There are no waivers. Analyze ▸ Accept Finding makes one."
        )

    def _withdraw(self) -> None:
        def change(path: Path, _: str) -> None:
            remove_waiver(path, waiver)

        if row := self.table.current:
            waiver = self._waivers[row["_place"]]
            self._save(change, lambda: None)
