"""Opening and closing captures: by dialog, from the recent files, or a sample."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu

from analyzer import bundled, progress
from analyzer.analysis import info
from analyzer.analysis.findings.collect import worst_severities
from analyzer.analysis.headers import sharing_warnings
from analyzer.capture import Capture, load
from analyzer.gui.shell import Shell
from analyzer.gui.widgets import ask_open_paths, menu_text
from analyzer.readers.source import STANDARD_INPUT

_MOST_RECENT = 10


class Opening:
    def __init__(self, shell: Shell) -> None:
        self._shell = shell
        shell.command("File", "&Open…", self.ask, "Ctrl+O", always=True)
        for title, paths in (("Open &Recent", self.recent), ("Open Sa&mple", bundled.samples)):
            menu = shell.menus["File"].addMenu(title)
            menu.aboutToShow.connect(partial(self._list, menu, paths))
        shell.command("File", "&Close", self._close, "Ctrl+W")

    def recent(self) -> list[Path]:
        return [Path(name) for name in self._shell.store.strings("recent")]

    def ask(self) -> None:
        folder = next((path.parent for path in self.recent()), Path.cwd())
        ask_open_paths(self._shell, "Open a Capture", folder, lambda paths: self.open(paths[0]))

    def open(self, path: Path) -> None:
        """A file that cannot be read leaves the open one as it is."""
        settings = self._shell.settings
        self._shell.jobs.start("Opening", lambda: prepared(load(path, settings)), self._opened, key="open")

    def _opened(self, capture: Capture) -> None:
        if capture.path != STANDARD_INPUT and capture.path not in bundled.samples():
            paths = dict.fromkeys([capture.path.absolute(), *self.recent()])
            self._shell.store.set("recent", [str(path) for path in paths][:_MOST_RECENT])
        self._shell.banner.say(" ".join(capture.warnings), "warning")
        self._shell.document.open(capture)

    def _close(self) -> None:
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


def prepared(capture: Capture) -> Capture:
    """With all that the list and the tree need worked out, so that the window's thread never waits for it."""
    worst_severities(capture.dissection)
    progress.report("Summarising", 0.9)
    info.titles(capture.dissection)
    info.summaries(capture.dissection)
    sharing_warnings(capture.dissection)
    return capture
