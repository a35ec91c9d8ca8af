"""The display filter: green or red as you type, with completion, history and saved filters."""

from functools import partial
from html import escape

from PySide6.QtCore import QStringListModel, Qt, Signal
from PySide6.QtGui import QKeyEvent, QPalette
from PySide6.QtWidgets import QCheckBox, QCompleter, QInputDialog, QLineEdit, QMenu, QPushButton, QWidget

from analyzer.filters import spelling
from analyzer.filters.conditions import Condition
from analyzer.filters.names import completions
from analyzer.filters.readings import other_reading
from analyzer.filters.syntax import MAX_LENGTH, FilterError
from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import menu_text, plain_label, row
from analyzer.protocols.airgap.icd import Icd
from analyzer.views.plots.trains import train_numbers

_MOST_IN_HISTORY = 20
_MENU_LETTERS = 90


def error_in(icd: Icd, text: str) -> FilterError | None:
    try:
        Condition.of(text, icd)
    except FilterError as error:
        return error
    return None


class FilterEdit(QLineEdit):
    def __init__(self, shell: Shell, text: str = "") -> None:
        super().__init__(text, clearButtonEnabled=True, maxLength=MAX_LENGTH + 1)
        self._shell = shell
        self.error: FilterError | None = None
        self.words = QStringListModel(self)
        self.offers = QCompleter(self.words, self)
        self.offers.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self.offers.setMaxVisibleItems(12)
        self.offers.setWidget(self)
        self.offers.activated.connect(self._complete)
        self.setAccessibleName("Display filter")
        self.textEdited.connect(self._offer)
        self.textChanged.connect(self.judge)
        self.judge()

    def judge(self) -> None:
        self.error, palette = error_in(self._shell.icd, self.text()), QPalette()
        if self.text().strip():
            palette.setColor(theme.Role.Base, theme.tint(theme.SEVERITY_COLOURS["error"] if self.error else theme.GOOD))
        self.setPalette(palette)

    def focusNextPrevChild(self, forward: bool) -> bool:
        """While there are offers, Tab takes one."""
        popup = self.offers.popup()
        return not (popup and popup.isVisible()) and super().focusNextPrevChild(forward)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        popup = self.offers.popup()
        if popup and popup.isVisible() and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Tab):
            popup.hide()
            chosen = popup.selectionModel().selectedIndexes()
            if chosen or event.key() == Qt.Key.Key_Tab:
                self._complete(chosen[0].data() if chosen else self.words.stringList()[0])
                return
        super().keyPressEvent(event)

    def _offer(self) -> None:
        before = self.text()[: self.cursorPosition()]
        length, words = completions(self._shell.icd, before)
        is_finished = [word.lower() for word in words] == [before[len(before) - length :].lower()]
        self.words.setStringList([] if is_finished else words)
        box = self.cursorRect()
        box.setWidth(self.fontMetrics().averageCharWidth() * 44)
        self.offers.complete(box)

    def _complete(self, word: str) -> None:
        length, _ = completions(self._shell.icd, self.text()[: self.cursorPosition()])
        self.setSelection(self.cursorPosition() - length, length)
        self.insert(word)
        if popup := self.offers.popup():
            popup.hide()


class FilterBar(QWidget):
    applied = Signal()

    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self._shell = shell
        self.wanted = ""  # the filter that the user chose; it may name a field of definitions that are not in force
        self.text = ""  # the filter that is applied: that one, or none while it is wrong
        self.edit, self.verdict = FilterEdit(shell), plain_label()
        self.edit.setPlaceholderText("Display filter, such as  satellite == E14  or  sbas.type in {2..5}   (Ctrl+/)")
        self.in_plots, self.known = QCheckBox("Filter the plots"), QPushButton("Filters")
        self.other, self._other_text = QPushButton(), ""
        self.other.clicked.connect(lambda: self.apply(self._other_text))
        self.known.setMenu(QMenu(self))
        self.setLayout(row(self.known, self.edit, self.verdict, self.other, self.in_plots, margin=2))
        self.other.hide()
        self.known.menu().aboutToShow.connect(self._fill_menu)
        self.edit.textChanged.connect(self._explain)
        self.edit.returnPressed.connect(lambda: self.apply(self.edit.text()))
        self.in_plots.toggled.connect(shell.document.let_filter_govern_plots)
        shell.document.opened.connect(self._judge_again)
        shell.document.grown.connect(self._run)
        shell.document.reviewed.connect(self._run)
        shell.document.train_chosen.connect(self._run)
        shell.document.span_chosen.connect(lambda span: self.apply(spelling.within(self.text, span)))
        shell.command("Analyze", "Display &Filter", self._focus, "Ctrl+/")
        shell.command("Analyze", "&Clear Filter", partial(self.apply, ""), "Ctrl+Shift+/")

    def prepare(self, text: str) -> None:
        self.edit.setText(text)
        self.edit.setFocus()

    def apply(self, text: str) -> None:
        self.edit.setText(text)
        if error := self.edit.error:
            self.edit.setFocus()
            self.edit.setSelection(error.place, error.length)
            return
        self.wanted = self.text = text.strip()
        if self.text:
            history = dict.fromkeys([self.text, *self._shell.store.strings("filter history")])
            self._shell.store.set("filter history", list(history)[:_MOST_IN_HISTORY])
        self._run()
        self.applied.emit()

    def restore(self, text: str) -> None:
        """Put back a capture's own filter. One that is wrong is shown in red, and not applied."""
        if text != self.wanted:
            self.wanted = text
            self.edit.setText(text)
            self._judge_again()

    def saved(self) -> dict[str, str]:
        return self._shell.store.texts("saved filters")

    def _judge_again(self) -> None:
        """The names that a filter may use depend on the open capture's definitions."""
        self.text = "" if error_in(self._shell.icd, self.wanted) else self.wanted
        if self.edit.text():
            self.edit.judge()
            self._explain(self.edit.text())
        self._run()

    def _run(self) -> None:
        document = self._shell.document
        self._shell.jobs.cancel(self)
        if (listed := document.capture) is not None and document.train is not None:
            listed = listed.only(train_numbers(listed.dissection, document.train))
        if listed is not None and (self.text or document.shown is not listed):
            self._shell.jobs.start("Filtering", partial(listed.filter, self.text), document.show, key=self)

    def _explain(self, text: str) -> None:
        """In words too, so that colour is not the only sign."""
        error = self.edit.error
        reason = f"At {error.place + 1}: {error.reason}" if error else ""
        self.verdict.setText(self.fontMetrics().elidedText(reason, Qt.TextElideMode.ElideRight, self.width() * 2 // 5))
        self._shell.status.detail.setText(reason)
        self._offer_other_reading("" if error else text)
        if not text and self.wanted:
            self.apply("")

    def _offer_other_reading(self, text: str) -> None:
        reading = other_reading(self._shell.icd, text)
        self.other.setVisible(reading is not None)
        if reading:
            self._other_text = reading.text
            self.other.setText(reading.title)
            self.other.setToolTip(f"<p>{reading.reason} Click for:</p><p>{escape(reading.text)}</p>")
            self._shell.status.detail.setText(reading.reason)

    def _focus(self) -> None:
        self.edit.setFocus()
        self.edit.selectAll()

    def _fill_menu(self) -> None:
        menu, saved = self.known.menu(), self.saved()
        menu.clear()
        menu.addAction("&Save This Filter…", self._ask_name).setEnabled(bool(self.edit.text()) and not self.edit.error)
        removing = menu.addMenu("&Remove a Saved Filter")
        removing.setEnabled(bool(saved))
        menu.addSection("Saved")
        for name, text in saved.items():
            menu.addAction(menu_text(f"{name}:  {text}"[:_MENU_LETTERS]), partial(self.apply, text))
            removing.addAction(menu_text(name), partial(self._save, name, ""))
        menu.addSection("Recent")
        for text in self._shell.store.strings("filter history"):
            menu.addAction(menu_text(text[:_MENU_LETTERS]), partial(self.apply, text))

    def _ask_name(self) -> None:
        dialog = QInputDialog(self)
        dialog.setWindowTitle("Save This Filter")
        dialog.setLabelText("Name:")
        dialog.textValueSelected.connect(lambda name: self._save(name.strip() or self.edit.text(), self.edit.text()))
        dialog.open()

    def _save(self, name: str, text: str) -> None:
        """With no text, it removes the name."""
        self._shell.store.set(
            "saved filters", {key: each for key, each in (self.saved() | {name: text}).items() if each}
        )
