"""Hiding the panes that the open capture cannot fill. The layout that is stored still has them."""

from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDockWidget

from analyzer.gui.frame.shell import Shell
from analyzer.views.unfilled import OF_HISTORY, unfilled_panes


class Unfilled:
    def __init__(self, shell: Shell) -> None:
        self._shell = shell
        self._unfilled: set[str] = set()
        self._is_excerpt = False
        self._hidden: dict[str, bool] = {}  # by us and not by the user; with whether it was the tab in front
        self._sizes: dict[QDockWidget, QSize] = {}  # from before neighbours took the room of a whole group of tabs
        shell.document.opened.connect(self._look)
        shell.document.grown.connect(self._look_again)
        for title, dock in shell.docks.items():
            dock.toggleViewAction().toggled.connect(partial(self._toggled, title))

    def put_back(self) -> None:
        self._hide_only(set())

    def _look(self) -> None:
        self._shell.jobs.cancel(self)
        self._is_excerpt = self._shell.document.is_excerpt
        if self._is_excerpt:  # also one that the user has asked for
            self._unfilled -= set(OF_HISTORY)
        for title in OF_HISTORY:
            self._shell.docks[title].toggleViewAction().setEnabled(not self._is_excerpt)
        if capture := self._shell.document.capture:
            work = partial(unfilled_panes, capture.dissection)
            self._shell.jobs.start("Preparing views", work, self._hide_only, key=self, background=True)
        else:
            self.put_back()

    def _look_again(self) -> None:
        is_excerpt = self._shell.document.is_excerpt
        if is_excerpt != self._is_excerpt or (self._hidden and not is_excerpt):
            self._look()

    def _hide_only(self, titles: set[str]) -> None:
        """A pane that the user has asked for since it was hidden stays."""
        docks, hidden = self._shell.docks, self._hidden
        returning = {title: hidden.pop(title) for title in list(hidden) if title not in titles}
        for title in returning:
            docks[title].show()
        for title in filter(returning.get, returning):
            docks[title].raise_()
        self._give_room_back()
        leaving = {
            title: _is_in_front(dock)
            for title, dock in docks.items()
            if title in titles - self._unfilled and not dock.isHidden()
        }
        sizes = {dock: dock.size() for dock in docks.values() if _is_in_front(dock) and not dock.isFloating()}
        for title in leaving:
            docks[title].hide()
        areas = {self._shell.dockWidgetArea(dock) for dock in sizes if self._has_left(dock)}
        self._sizes = self._sizes or {
            dock: size for dock, size in sizes.items() if self._shell.dockWidgetArea(dock) in areas
        }
        self._hidden, self._unfilled = hidden | leaving, titles

    def _has_left(self, dock: QDockWidget) -> bool:
        return all(tab.isHidden() for tab in (dock, *self._shell.tabifiedDockWidgets(dock)))

    def _give_room_back(self) -> None:
        if self._sizes and not any(map(self._has_left, self._sizes)):
            docks, sizes = list(self._sizes), self._sizes.values()
            self._shell.resizeDocks(docks, [size.width() for size in sizes], Qt.Orientation.Horizontal)
            self._shell.resizeDocks(docks, [size.height() for size in sizes], Qt.Orientation.Vertical)
            self._sizes = {}
            if layout := self._shell.layout():
                layout.activate()  # now, as the layout may be saved next

    def _toggled(self, title: str, is_shown: bool) -> None:
        if is_shown:
            self._hidden.pop(title, None)


def _is_in_front(dock: QDockWidget) -> bool:
    """Qt moves the tabs behind out of the window."""
    return not dock.isHidden() and dock.geometry().right() >= 0
