"""Opening and closing captures: by dialog, from the recent files, or a sample."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QApplication, QMenu, QPlainTextEdit

from analyzer import bundled
from analyzer.capture import Capture, from_text, load
from analyzer.gui.dialogs.settings import SettingsDialog
from analyzer.gui.files.loading import HeadStart, prepared
from analyzer.gui.frame.preferences import remembered
from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import Dialog, ask_open_paths, in_letters, menu_text, plain_label
from analyzer.settings import DECODE_AS, Settings
from analyzer.views import preparation

_MOST_RECENT = 10
_FIRST_PAINTING_SECONDS = 0.3


class Opening:
    def __init__(self, shell: Shell) -> None:
        self._shell = shell
        self._source: Callable[[Settings], Capture] | None = None
        shell.command("File", "&Open…", self.ask, "Ctrl+O", always=True)
        for title, paths in (("Open &Recent", self.recent), ("Open Sa&mple", bundled.samples)):
            menu = shell.menus["File"].addMenu(title)
            menu.aboutToShow.connect(partial(self._list, menu, paths))
        shell.command(
            "File", "&Paste Hex…", lambda: PasteDialog(shell, self._paste).open(), "Ctrl+Shift+H", always=True
        )
        shell.command("File", "&Close", self._close, "Ctrl+W")
        shell.command("View", "&Reload", self.reload, "Ctrl+R")
        shell.document.opened.connect(self._check)
        shell.command("Analyze", "Decode &As…", self._ask_how_to_decode, "Ctrl+Shift+U", always=True)

    def recent(self) -> list[Path]:
        return [Path(name) for name in self._shell.store.strings("recent")]

    def ask(self) -> None:
        folder = next((path.parent for path in self.recent()), Path.cwd())
        ask_open_paths(self._shell, "Open a Capture", folder, lambda paths: self.open(paths[0]))

    def open(self, path: Path) -> None:
        """A file that cannot be read leaves the open one as it is."""
        if self._shell.document.capture is not None:
            self._shell.settings = replace(
                self._shell.settings, **{name: getattr(Settings(), name) for name in DECODE_AS}
            )
        self._start(partial(load, path))

    def take_over(self, begun: HeadStart) -> None:
        self.adopt(begun.path)
        self._shell.jobs.start("Opening", begun.result, partial(self._read, False), key="open")

    def reload(self, settings: Settings | None = None) -> None:
        """The last file that was asked for, which other settings may make readable."""
        self._shell.settings = settings or self._shell.settings
        if self._source:
            self._start(self._source, again=True)

    def adopt(self, path: Path) -> None:
        """Take a file that was opened in another way as the one to reload."""
        self._source = partial(load, path)

    def prefer(self, settings: Settings) -> None:
        """Use these settings now and in later runs."""
        self._shell.store.set("settings", remembered(settings))
        self.reload(settings)

    def _paste(self, text: str) -> None:
        self._start(partial(from_text, text))

    def _ask_how_to_decode(self) -> None:
        SettingsDialog(self._shell, "Decode As", self._shell.settings, DECODE_AS, self.reload).open()

    def _start(self, source: Callable[[Settings], Capture], *, again: bool = False) -> None:
        self._source, settings = source, self._shell.settings
        self._shell.closing.emit()
        self._shell.jobs.start("Opening", lambda: prepared(source(settings)), partial(self._read, again), key="open")

    def _read(self, again: bool, capture: Capture) -> None:
        """The panes, the list and the tree each get a turn of the event loop, so that no turn is a long one."""
        self._shell.arriving.emit()
        self._shell.jobs.start("Opening", lambda: capture, partial(self._opened, again), key="open")

    def _opened(self, again: bool, capture: Capture) -> None:
        document = self._shell.document
        number = document.message.number if again and document.message else 1
        if capture.path.is_file() and capture.path not in bundled.samples():
            paths = dict.fromkeys([capture.path.absolute(), *self.recent()])
            self._shell.store.set("recent", [str(path) for path in paths][:_MOST_RECENT])
        self._shell.banner.say(" ".join(capture.warnings), "warning")
        document.open(capture, number=None)
        self._shell.jobs.start("Opening", lambda: min(number, len(capture)), document.select, key="open")

    def _check(self) -> None:
        shell, capture = self._shell, self._shell.document.capture
        shell.jobs.cancel("check")
        if capture is not None and not shell.document.is_checked:
            work = partial(_check_once_painted, capture)
            shell.jobs.start("Checking", work, lambda _: shell.document.take_findings(), key="check")

    def _close(self) -> None:
        self._source = None
        self._shell.closing.emit()
        self._shell.jobs.cancel("open")
        self._shell.banner.hide()
        self._shell.document.open(None)

    def _list(self, menu: QMenu, paths: Callable[[], list[Path]]) -> None:
        menu.clear()
        for path in paths():
            text = path.name if path in bundled.samples() else str(path)
            menu.addAction(menu_text(text), partial(self.open, path))
        if menu.isEmpty():
            menu.addAction("None").setEnabled(False)


class PasteDialog(Dialog):
    def __init__(self, shell: Shell, then: Callable[[str], None]) -> None:
        super().__init__(shell, "Paste Hex")
        self.text = QPlainTextEdit(QApplication.clipboard().text())
        self.text.setFont(theme.fixed_font())
        self.text.setTabChangesFocus(True)
        self.fill(plain_label("Messages in hex: plain, as a log with times, or as a dump with offsets."), self.text)
        self.resize(in_letters(self, 110, 22))
        self.accepted.connect(lambda: then(self.text.toPlainText()))


def _check_once_painted(capture: Capture) -> None:
    """The check takes every core, and beside it the first painting would block the window twice as long."""
    time.sleep(_FIRST_PAINTING_SECONDS)
    preparation.checked(capture.dissection)
