"""Opening and closing captures: by dialog, from the recent files, or a sample."""

import time
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication, QMenu, QPlainTextEdit

from analyzer import bundled
from analyzer.capture import Capture
from analyzer.dissection.review import View
from analyzer.gui.dialogs.settings import SettingsDialog
from analyzer.gui.files.loading import HeadStart, Named, Source, missed
from analyzer.gui.frame.preferences import OF_A_CAPTURE, recalled, remember_changes, reviews_elsewhere
from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import Dialog, ask_open_paths, in_letters, menu_text, plain_label
from analyzer.review.parsing import SETTINGS
from analyzer.settings import DECODE_AS, Settings
from analyzer.views import preparation
from analyzer.views.summary.expert import first_error

_MOST_RECENT = 10
_SEPARATOR = "\0"  # no name holds it
_FIRST_PAINTING_SECONDS = 0.3


class Opening(QObject):
    shown = Signal(object)  # a source's capture is on screen; with the View that it had before it was read again
    preferred = Signal()
    failed = Signal()  # what was asked for could not be read

    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._shell = shell
        self.source: Source | None = None  # of the open capture
        self._asked_for: Source | None = None  # last; it may have been unreadable
        self._changes: dict[str, Any] = {}  # made while there was no source, for the next one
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
        for title, names, keys in (
            ("Decode &As", DECODE_AS, "Ctrl+Shift+U"),
            ("Settings of This Capture", SETTINGS, ""),
        ):
            shell.command("Analyze", f"{title}…", partial(self.ask_settings, title, names), keys, always=True)

    @property
    def settings(self) -> Settings:
        """Those of the file that was last asked for, or else of the next one."""
        if self._asked_for:
            return replace(self._asked_for.settings, **self._asked_for.changes)
        return replace(self._shell.settings, **self._changes)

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
        self._start(self._source_of(paths))

    def take_over(self, begun: HeadStart) -> None:
        self._asked_for = begun.source
        self._shell.jobs.start(
            "Opening", begun.result, partial(self._read, begun.source), key="open", failed=self._fail
        )

    def reload(self) -> None:
        """The last file that was asked for, which other settings may make readable."""
        if self._asked_for:
            self._start(self._asked_for)

    def show_again(self) -> None:
        """Read the open capture again."""
        if self.source:
            self._start(self.source)

    def adopt(self, path: Named) -> None:
        """Take a file that is opened in another way as the one to reload and to review."""
        self.source = self._asked_for = self._source_of(path)

    def prefer(self, settings: Settings) -> None:
        """Use these settings now and in later runs."""
        remember_changes(self._shell.store, self._shell.settings, settings)
        self._shell.settings = settings
        self.preferred.emit()
        self.reload()

    def ask_settings(self, title: str, names: Collection[str]) -> None:
        """What the user changes holds for this capture alone, and goes in its review."""
        before = self.settings

        def adjust(settings: Settings) -> None:
            changes = self._asked_for.changes if self._asked_for else self._changes
            changes |= {name: value for name, value in vars(settings).items() if value != getattr(before, name)}
            self.reload()

        note = "These hold for this capture alone, and are kept in its review."
        SettingsDialog(self._shell, title.replace("&", ""), before, names, adjust, note).open()

    def _open_all(self, paths: tuple[Path, ...]) -> None:
        self.open(*paths)

    def _paste(self, text: str) -> None:
        self._start(self._source_of(text))

    def _source_of(self, named: Named | str) -> Source:
        self._leave()
        source = Source(named, self._shell.settings, reviews_elsewhere(self._shell.store))
        source.changes, self._changes = self._changes, {}
        return source

    def _leave(self) -> None:
        """Options that were typed for one capture do not hold for the next."""
        if self._asked_for:
            stored = recalled(self._shell.store, Settings())
            self._shell.settings = replace(
                self._shell.settings, **{name: getattr(stored, name) for name in OF_A_CAPTURE}
            )

    def _start(self, source: Source) -> None:
        self._asked_for, shell = source, self._shell
        shell.closing.emit()
        work = partial(source.load, shell.settings, recalled(shell.store, Settings()))
        shell.jobs.start("Opening", work, partial(self._read, source), key="open", failed=self._fail)

    def _fail(self, reason: str) -> None:
        self._shell.jobs.failed.emit(reason)
        self.failed.emit()

    def _read(self, source: Source, capture: Capture) -> None:
        """The panes, the list and the tree each get a turn of the event loop, so that no turn is a long one."""
        self._shell.arriving.emit()
        self._shell.jobs.start("Opening", lambda: capture, partial(self.show, source), key="open")

    def show(self, source: Source, capture: Capture) -> None:
        """A capture that is read again keeps its selected message; with as many messages, also its marks."""
        document, view, number = self._shell.document, None, 0
        if source is self.source and document.capture is not None and document.message:
            number = min(document.called(document.message.number), len(capture))
            if len(document.capture) == len(capture):
                view = View(marks=tuple(document.marks), time_reference=document.reference)
        self.source = self._asked_for = source
        self.remember(capture)
        self._shell.banner.say(" ".join([*capture.warnings, *missed(source.settings, capture.settings)]), "warning")
        document.open(capture, number=None)
        self._shell.jobs.start("Opening", lambda: number, partial(self._begin, view), key="open")

    def _begin(self, view: View | None, number: int) -> None:
        document = self._shell.document
        if number:
            document.select(number)
        elif not self._go_to_first_error() and document.capture:
            document.select(1)
        self.shown.emit(view)

    def _go_to_first_error(self) -> bool:
        document = self._shell.document
        if not (document.capture and document.is_checked and (error := first_error(document.capture.dissection))):
            return False
        document.select_finding(error["number"], error["bit"])
        return True

    def _checked(self, _: None) -> None:
        """A large capture is checked after it is shown. If the user has moved on meanwhile, the selection stays."""
        document = self._shell.document
        document.take_findings()
        if document.message and document.message.number == 1 and document.shown is document.capture:
            self._go_to_first_error()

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
            shell.jobs.start("Checking", work, self._checked, key="check")

    def _close(self) -> None:
        self._leave()
        self.source = self._asked_for = None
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
