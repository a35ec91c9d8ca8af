"""The frame of the window, and the services that its parts share."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu, QTabWidget, QToolBar, QWidget

from analyzer.errors import AnalyzerError
from analyzer.gui.frame.document import Document
from analyzer.gui.frame.jobs import Jobs
from analyzer.gui.frame.notices import Banner, StatusBar
from analyzer.gui.frame.store import Store
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import ask_save_path
from analyzer.protocols.airgap.icd import VERSION_0F, Icd
from analyzer.settings import Settings, input_files
from analyzer.views.summary.expert import review_of
from analyzer.writers.files import check_outputs

Area = Qt.DockWidgetArea

_MENUS = ("&File", "&Edit", "&View", "&Go", "&Capture", "&Analyze", "&Statistics", "&Help")


class Shell(QMainWindow):
    closing = Signal()  # the open capture is about to be replaced or closed
    arriving = Signal()  # a capture is about to be shown

    def __init__(self, store: Store, settings: Settings) -> None:
        super().__init__()
        self.store, self.settings = store, settings
        self.document, self.jobs = Document(self), Jobs(self)
        self.banner, self.status = Banner(), StatusBar(self.document, self.jobs)
        self.menus = {title.replace("&", ""): self.menuBar().addMenu(title) for title in _MENUS}
        self.commands: dict[str, QAction] = {}  # by their text, less the & and the …
        self.docks: dict[str, QDockWidget] = {}
        self.behind: dict[str, str] = {}  # by a tab's title, the dock that it was put beside
        self.front_docks: list[QDockWidget] = []
        self.setDockOptions(self.dockOptions() | QMainWindow.DockOption.GroupedDragging)
        self.setTabPosition(Area.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self.toolbar = self.addToolBar("Toolbar")
        self.toolbar.setObjectName("Toolbar")
        self.toolbar.setMovable(False)
        self.strip = QToolBar("Overview", self, movable=False)
        self._need_a_capture: list[QAction] = []
        self._need_it_whole: list[QAction] = []
        self.setWindowIcon(theme.application_icon())
        self._settling = QTimer(self, singleShot=True)
        self._settling.timeout.connect(self._fit_title_bars)
        self.setStatusBar(self.status)
        self.status.tally.clicked.connect(self.show_findings)
        self.jobs.failed.connect(self.banner.say)
        self.document.opened.connect(self._enable_commands)
        self.document.grown.connect(self._enable_commands)

    @property
    def icd(self) -> Icd:
        """That of the open capture, whose names the filters, columns and plots then know."""
        return VERSION_0F if self.document.capture is None else self.document.capture.icd

    def command(
        self, menu: str | QMenu, text: str, run: Callable[[], object], keys: str = "", *, always: bool = False
    ) -> QAction:
        """A menu entry. Unless it works `always`, it waits for a capture. `keys` may list several, with "; "."""
        action = (self.menus[menu] if isinstance(menu, str) else menu).addAction(text)
        action.setShortcuts(QKeySequence.listFromString(keys) if keys else [])
        action.setToolTip(f"{action.iconText()} ({action.shortcut().toString()})" if keys else "")
        action.triggered.connect(lambda: run())
        self.commands[text.replace("&", "").removesuffix("…")] = action
        if not always:
            self._need_a_capture.append(action)
            action.setEnabled(False)
        return action

    def need_the_whole(self, *commands: str) -> None:
        """These wait while a live capture is only shown in part."""
        self._need_it_whole += [self.commands[name] for name in commands]

    def dock(self, title: str, widget: QWidget, area: Area, behind: str = "") -> QDockWidget:
        """With `behind`, it is a tab beside that dock."""
        dock = self.docks[title] = QDockWidget(title, self)
        dock.setObjectName(title)
        dock.setWidget(widget)
        dock.visibilityChanged.connect(self._docks_moved)
        if behind:
            self.behind[title] = behind
            self.tabifyDockWidget(self.docks[behind], dock)
        else:
            self.addDockWidget(area, dock)
            self.front_docks.append(dock)
        return dock

    def bring_forward(self, title: str) -> None:
        self.docks[title].show()
        self.docks[title].raise_()

    def add_strip(self, widget: QWidget) -> None:
        """Across the window, under the other bars, for as long as a capture is open."""
        self.strip.setObjectName("Overview")
        self.strip.addWidget(widget)
        self.strip.toggleViewAction().setVisible(False)
        self.document.opened.connect(self.place_strip)
        self.place_strip()

    def place_strip(self) -> None:
        """A stored layout that is older than the strip would put it beside the filter."""
        if not self.toolBarBreak(self.strip):
            self.removeToolBar(self.strip)
            self.addToolBarBreak()
            self.addToolBar(self.strip)
        self.strip.setVisible(self.document.capture is not None)

    def ask_where_to_save(
        self, title: str, suggestion: Path, kinds: Mapping[str, str], then: Callable[[Path], None]
    ) -> None:
        """Ask for the name of a file to write, and refuse that of an input. Every Save and Export asks here."""

        def checked(path: Path) -> None:
            try:
                check_outputs([path], self._inputs())
            except AnalyzerError as error:
                self.banner.say(str(error))
            else:
                then(path)

        ask_save_path(self, title, suggestion, kinds, checked)

    def _inputs(self) -> list[Path]:
        """List the files that the open capture rests on, and those that the settings name for the next one."""
        capture = self.document.capture
        of_capture = [] if capture is None else [*capture.paths, *input_files(vars(capture.settings))]
        if capture is not None and (review := review_of(capture.dissection).path):
            of_capture.append(review)
        return [*of_capture, *self.document.references, *input_files(vars(self.settings))]

    def show_findings(self) -> None:
        self.go_to("Findings")

    def go_to(self, title: str) -> None:
        """Bring a pane forward, and give it the focus."""
        self.bring_forward(title)
        if pane := self.docks[title].widget():
            (pane.focusProxy() or pane.nextInFocusChain() or pane).setFocus()

    def _docks_moved(self) -> None:
        self._settling.start()

    def _fit_title_bars(self) -> None:
        """A dock's tab is its title, so only one that stands alone needs a bar."""
        for dock in self.docks.values():
            is_tabbed = bool(self.tabifiedDockWidgets(dock)) and not dock.isFloating()
            if is_tabbed != (dock.titleBarWidget() is not None):
                dock.setTitleBarWidget(QWidget() if is_tabbed else None)  # type: ignore[arg-type]

    def _enable_commands(self) -> None:
        for action in self._need_a_capture:
            action.setEnabled(self.document.capture is not None)
        for action in self._need_it_whole if self.document.is_excerpt else ():
            action.setEnabled(False)
