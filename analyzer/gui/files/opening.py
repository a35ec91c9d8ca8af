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
from analyzer.gui.files.loading import HeadStart, Named, prepared
from analyzer.gui.frame.preferences import at_hand, missed, remember_changes
from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import Dialog, ask_open_paths, in_letters, menu_text, plain_label
from analyzer.settings import DECODE_AS, Settings
from analyzer.views import preparation

_MOST_RECENT = 10
_SEPARATOR = "\0"  # no name holds it
_FIRST_PAINTING_SECONDS = 0.3


class Opening:
    def __init__(self, shell: Shell) -> None:
        self._shell = shell
        self._source: Callable[[Settings], Capture] | None = None
        shell.command("File", "&Open…", self.ask, "Ctrl+O", always=True)
        for title, paths in (("Open &Recent", self.recent_captures), ("Open Sa&mple", _samples)):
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

    def recent_captures(self) -> list[tuple[Path, ...]]:
        """Each with all its files. The list of recent files holds only the first."""
        others = {names[0]: names[1:] for names in self._groups()}
        return [(path, *map(Path, others.get(str(path), ()))) for path in self.recent()]

    def ask(self) -> None:
        folder = next((path.parent for path in self.recent()), Path.cwd())
        ask_open_paths(self._shell, "Open a Capture", folder, lambda paths: self.open(*paths), several=True)

    def open(self, *paths: Path) -> None:
        """Several files are one capture. A file that cannot be read leaves the open one as it is."""
        if self._shell.document.capture is not None:
            self._shell.settings = replace(
                self._shell.settings, **{name: getattr(Settings(), name) for name in DECODE_AS}
            )
        self._start(partial(load, paths))

    def take_over(self, begun: HeadStart) -> None:
        self.adopt(begun.path)
        self._shell.jobs.start("Opening", begun.result, partial(self._read, False), key="open")

    def reload(self, settings: Settings | None = None) -> None:
        """The last file that was asked for, which other settings may make readable."""
        self._shell.settings = settings or self._shell.settings
        if self._source:
            self._start(self._source, again=True)

    def adopt(self, path: Named) -> None:
        """Take a file that was opened in another way as the one to reload."""
        self._source = partial(load, path)

    def prefer(self, settings: Settings) -> None:
        """Use these settings now and in later runs."""
        remember_changes(self._shell.store, self._shell.settings, settings)
        self.reload(settings)

    def _open_all(self, paths: tuple[Path, ...]) -> None:
        self.open(*paths)

    def _paste(self, text: str) -> None:
        self._start(partial(from_text, text))

    def _ask_how_to_decode(self) -> None:
        SettingsDialog(self._shell, "Decode As", self._shell.settings, DECODE_AS, self.reload).open()

    def _start(self, source: Callable[[Settings], Capture], *, again: bool = False) -> None:
        self._source, settings = source, at_hand(self._shell.settings)
        self._shell.closing.emit()
        self._shell.jobs.start("Opening", lambda: prepared(source(settings)), partial(self._read, again), key="open")

    def _read(self, again: bool, capture: Capture) -> None:
        """The panes, the list and the tree each get a turn of the event loop, so that no turn is a long one."""
        self._shell.arriving.emit()
        self._shell.jobs.start("Opening", lambda: capture, partial(self._opened, again), key="open")

    def _opened(self, again: bool, capture: Capture) -> None:
        document = self._shell.document
        number = document.called(document.message.number) if again and document.message else 1
        self.remember(capture)
        lacking = missed(self._shell.settings, capture.settings)
        self._shell.banner.say(" ".join([*capture.warnings, *lacking]), "warning")
        document.open(capture, number=None)
        self._shell.jobs.start("Opening", lambda: min(number, len(capture)), document.select, key="open")

    def remember(self, capture: Capture) -> None:
        """Among the recent files."""
        if not capture.path.is_file() or capture.path in bundled.samples():
            return
        names = [str(path.absolute()) for path in capture.paths]
        recent = list(dict.fromkeys([names[0], *map(str, self.recent())]))[:_MOST_RECENT]
        groups = [group for group in self._groups() if group[0] in recent[1:]] + [names] * (len(names) > 1)
        if groups != self._groups():
            self._shell.store.set("recent groups", [_SEPARATOR.join(group) for group in groups])
        self._shell.store.set("recent", recent)

    def _groups(self) -> list[list[str]]:
        return [group.split(_SEPARATOR) for group in self._shell.store.strings("recent groups")]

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
        self._shell.banner.say("")
        self._shell.document.open(None)

    def _list(self, menu: QMenu, captures: Callable[[], list[tuple[Path, ...]]]) -> None:
        menu.clear()
        for paths in captures():
            text = with_others(paths[0].name if paths[0] in bundled.samples() else str(paths[0]), paths)
            menu.addAction(menu_text(text), partial(self._open_all, paths))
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


def with_others(name: str, paths: tuple[Path, ...]) -> str:
    return f"{name} and {len(paths) - 1:,} more" if len(paths) > 1 else name


def _samples() -> list[tuple[Path, ...]]:
    return [(path,) for path in bundled.samples()]


def _check_once_painted(capture: Capture) -> None:
    """The check takes every core, and beside it the first painting would block the window twice as long."""
    time.sleep(_FIRST_PAINTING_SECONDS)
    preparation.checked(capture.dissection)
