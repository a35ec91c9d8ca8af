"""Where the panes are: the default arrangement, and the user's, which is remembered."""

from functools import partial

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtWidgets import QDockWidget, QTabBar, QWidget

from analyzer.gui.frame.shell import Area, Shell

_VERSION = 1  # of the set of docks; a state of another version is not restored
_LIST_WIDTH = 870  # in pixels; with less, the Info column is cut short


class Arrangement:
    def __init__(self, shell: Shell, messages: QWidget) -> None:
        self._shell, self._is_shown = shell, False
        shell.setCorner(Qt.Corner.BottomRightCorner, Area.RightDockWidgetArea)
        if not shell.restoreGeometry(self._stored("geometry")):
            shell.resize(shell.screen().availableSize() * 0.94)
        self._default, self._state = shell.saveState(_VERSION), self._stored("panes")
        self._standard = list(shell.docks.values())
        panes = shell.menus["View"].addMenu("&Panes")
        shell.command(panes, "Message List", messages.setFocus, "Alt+0")
        for place, title in enumerate(shell.docks, 1):
            shell.command(panes, title, partial(shell.go_to, title), f"Alt+{place}" if place < 10 else "")
        panes.addSeparator()
        panes.addMenu("&Show or Hide").addActions([dock.toggleViewAction() for dock in self._standard])
        shell.command(panes, "&Reset Layout", self._reset)
        shell.document.opened.connect(self._follow_document)
        shell.arriving.connect(self._show)
        self._hide()

    def remember(self) -> None:
        state = self._shell.saveState(_VERSION) if self._is_shown else self._state
        for key, value in (("geometry", self._shell.saveGeometry()), ("panes", state)):
            self._shell.store.set(key, bytes(value.toBase64().data()).decode())

    def _stored(self, key: str) -> QByteArray:
        return QByteArray.fromBase64(self._shell.store.get(key, "").encode(errors="replace"))

    def _follow_document(self) -> None:
        if self._shell.document.capture is not None:
            self._show()
        elif self._is_shown:
            self._state, self._is_shown = self._shell.saveState(_VERSION), False
            self._hide()

    def _show(self) -> None:
        if not self._is_shown and not self._restore(self._state):
            self._reset()
        self._is_shown = True

    def _hide(self) -> None:
        for dock in self._shell.docks.values():
            dock.hide()
        self._hide_tab_bars()

    def _restore(self, state: QByteArray) -> bool:
        self._hide_tab_bars()
        if not self._shell.restoreState(state, _VERSION):
            return False
        self._shell.place_strip()
        for dock in self._standard:
            if dock.objectName().encode("utf-16-be") not in bytes(state.data()):
                self._add_newcomer(dock)
        return True

    def _add_newcomer(self, dock: QDockWidget) -> None:
        """A pane that is newer than a stored layout goes behind the tabs beside which it belongs."""
        shell = self._shell
        if neighbour := shell.docks.get(shell.behind.get(dock.objectName(), "")):
            shell.tabifyDockWidget(neighbour, dock)
            neighbour.raise_()
        dock.show()

    def _hide_tab_bars(self) -> None:
        """Qt leaves on screen the bars of a layout that it has dropped. Those in use it shows again."""
        for bar in self._shell.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
            bar.hide()

    def _reset(self) -> None:
        shell, across, down = self._shell, Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        self._restore(self._default)
        for dock in self._standard:
            dock.show()
        fields, *plots = shell.front_docks
        for dock in shell.front_docks:
            dock.raise_()
        plots_width = min(shell.width() * 43 // 100, max(shell.width() - _LIST_WIDTH, shell.width() // 3))
        shell.resizeDocks([plots[0]], [plots_width], across)
        shell.resizeDocks(plots, [shell.height() * share // 100 for share in (27, 24, 26)], down)
        shell.resizeDocks([fields], [shell.height() * 38 // 100], down)
