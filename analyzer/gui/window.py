"""The window, put together from its parts."""

from functools import partial
from importlib import metadata
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QActionGroup, QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMessageBox

from analyzer import __version__
from analyzer.gui.details.field_menu import FieldMenu
from analyzer.gui.details.group import Details
from analyzer.gui.details.lower_layers import LowerLayers
from analyzer.gui.dialogs import differences, statistics
from analyzer.gui.dialogs.colouring import ColouringDialog
from analyzer.gui.dialogs.comparison import ask_for_recordings
from analyzer.gui.dialogs.export_table import ExportDialog
from analyzer.gui.dialogs.exporting import SaveDialog, export_broadcast
from analyzer.gui.dialogs.manual import ManualDialog
from analyzer.gui.dialogs.reference import ReferenceDialog
from analyzer.gui.dialogs.runs import ask_for_run
from analyzer.gui.files.definitions import DefinitionsNotice
from analyzer.gui.files.live import Live
from analyzer.gui.files.opening import Opening, with_others
from analyzer.gui.files.place import Place
from analyzer.gui.files.playing import Playing
from analyzer.gui.files.preferring import PreferenceNotice
from analyzer.gui.files.welcome import Welcome
from analyzer.gui.frame.arrangement import Arrangement
from analyzer.gui.frame.notices import Notice
from analyzer.gui.frame.shell import Area, Shell
from analyzer.gui.frame.store import Store
from analyzer.gui.frame.unfilled import Unfilled
from analyzer.gui.messages.colouring import Colouring
from analyzer.gui.messages.filter_bar import FilterBar
from analyzer.gui.messages.find_bar import FindBar
from analyzer.gui.messages.message_list import MessageList
from analyzer.gui.messages.navigation import Navigation
from analyzer.gui.overview.strip import Strip
from analyzer.gui.panes.group import Views
from analyzer.gui.plots.group import Plots
from analyzer.gui.review.commands import Reviewing
from analyzer.gui.review.keeping import Keeping
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.icons import Icons
from analyzer.gui.toolkit.widgets import column, holding
from analyzer.settings import Settings
from analyzer.views.unfilled import OF_HISTORY

NAME = "Airgap Analyzer"

_TOOLBAR = (
    ("Open", "Reload", "Export Table"),
    ("Start", "Stop"),
    ("Find", "Back", "Forward", "Next Finding"),
    ("Zoom In", "Zoom Out", "Whole Capture"),
)
_OF_THE_WHOLE = (
    *("Save As", "Export Table", "Conformance Report", "Compare with Recordings", "Compare with Another Run"),
    *("Data Sets as RINEX 4", "Data Sets as RINEX 3, without CNAV", "SBAS Messages as EMS"),
    *("On Board", "Sky", "Protection Level", "Export Evidence", "Copy as Ticket"),
)


class MainWindow(Shell):
    """Each part adds its own commands, so the order here is the order in the menus."""

    def __init__(self, store: Store, settings: Settings) -> None:
        super().__init__(store, settings)
        self.filters, self.opening = FilterBar(self), Opening(self)
        self.welcome, self.messages = Welcome(self.opening), MessageList(self.document)
        self.definitions = DefinitionsNotice(self, self.opening)
        self._add_saving()
        self.details, self.find_bar = Details(self, self.messages), FindBar(self, self.messages)
        self.navigation, self.plots = Navigation(self, self.messages, self.filters), Plots(self)
        self.field_menu = FieldMenu(self, self.details, self.messages, self.filters, self.plots)
        self._add_comparing()
        self.views, self.live = Views(self, self.opening, self.plots), Live(self, self.opening, self.messages)
        self.playing = Playing(self, self.live)
        self.keeping = Keeping(self, self.opening, self.filters)
        self.reviewing = Reviewing(self, self.keeping, self.views.expert, self.details)
        self.preferences = PreferenceNotice(self, self.opening)
        Place(self, self.opening, self.messages, self.plots.timeline)
        self.lower_layers = LowerLayers(self)
        self.lower_layers.dock("Lower Layers", Area.BottomDockWidgetArea, behind="Fields")
        self.menus["View"].addSeparator()
        self.colouring = Colouring(self, self.messages)
        self._add_commands()
        self.need_the_whole(*_OF_THE_WHOLE, *(title.replace("&", "") for title in statistics.PAGES))
        self._add_themes()
        self._add_toolbars()
        self.overview = Strip(self, self.plots.timeline)
        self.add_strip(self.overview)
        notices = self.definitions, self.preferences, self.reviewing.notice, self.playing, self.banner
        self.setCentralWidget(holding(column(*notices, self.find_bar, self.welcome, self.messages)))
        self.arriving.connect(self.welcome.hide)  # before the panes come back, as its height would squeeze them
        self.arriving.connect(self.messages.show)
        self.unfilled = Unfilled(self)  # first, as it must put its panes back before the layout is saved
        self.arrangement = Arrangement(self, self.messages)
        self.need_the_whole(*OF_HISTORY)  # as View ▸ Panes has them
        self.setAcceptDrops(True)
        self.document.opened.connect(self._show_document)
        self._show_document()
        self.banner.keep(store.warning)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.opening.open(*(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()))

    def closeEvent(self, event: QCloseEvent) -> None:
        self.unfilled.put_back()
        self.arrangement.remember()
        self.closing.emit()
        self.jobs.shut_down()

    def _add_saving(self) -> None:
        self.menus["File"].addSeparator()
        self.command(
            "File", "Save &As…", lambda: SaveDialog(self, self.messages.selected_numbers()).open(), "Ctrl+Shift+S"
        )
        self.command(
            "File",
            "&Export Table…",
            lambda: ExportDialog(self, self.messages).open(),
            "Ctrl+Shift+X",
        )

        others = self.menus["File"].addMenu("Export for &GNSS Tools")
        self.command(others, "Data Sets as RINEX &4…", partial(export_broadcast, self, ".rnx", 4))
        self.command(others, "Data Sets as RINEX &3, without CNAV…", partial(export_broadcast, self, ".rnx", 3))
        self.command(others, "SBAS Messages as &EMS…", partial(export_broadcast, self, ".ems", 4))

    def _add_comparing(self) -> None:
        self.menus["Analyze"].addSeparator()
        messages = self.command(
            "Analyze", "Compare T&wo Messages", partial(differences.compare_messages, self, self.messages), "Ctrl+D"
        )
        data_set = partial(differences.compare_data_set, self, self.details.tree)
        with_previous = self.command("Analyze", "Compare with Pre&vious Data Set", data_set, "Ctrl+Shift+D")
        self.command("Analyze", "Compare with Recordin&gs…", partial(ask_for_recordings, self))
        self.command("Analyze", "Compare with Another Run…", partial(ask_for_run, self))
        self.details.list_menu.addActions([*self.navigation.on_messages, messages, with_previous])
        self.details.tree_menu.addAction(with_previous)

    def _add_commands(self) -> None:
        for menu in ("File", "Edit"):
            self.menus[menu].addSeparator()
        self.command("File", "&Quit", self.close, "Ctrl+Q", always=True)
        self.command("Edit", "&Preferences…", self.preferences.ask, "Ctrl+Shift+P", always=True)
        self.command("View", "Colouring Rule&s…", lambda: ColouringDialog(self, self.colouring).open(), always=True)
        for page, title in enumerate(statistics.PAGES):
            self.command("Statistics", title, partial(self._show_statistics, page))
        self.command("Statistics", "&Traffic over Time", partial(self.bring_forward, "Traffic"))
        self.command("Help", "&Manual", lambda: ManualDialog(self).show(), "F1", always=True)
        self.command("Help", "&Field Reference", lambda: ReferenceDialog(self).show(), "Ctrl+F1", always=True)
        self.command("Help", "&About", self._about, always=True)

    def _add_themes(self) -> None:
        menu, group = self.menus["View"].addMenu("T&heme"), QActionGroup(self)
        for name in theme.THEMES:
            action = group.addAction(self.command(menu, f"&{name}", partial(self._use_theme, name), always=True))
            action.setCheckable(True)
            action.setChecked(name == self.store.get("theme", "System"))
        theme.use(self.store.get("theme", "System"))

    def _add_toolbars(self) -> None:
        for group in _TOOLBAR:
            self.toolbar.addActions([self.commands[name] for name in group])
            self.toolbar.addSeparator()
        Icons(self.toolbar, self.commands)
        self.toolbar.addWidget(self.navigation.time)
        bar = self.addToolBar("Display Filter")  # on the same line, which leaves the plots more height
        bar.setObjectName("Display Filter")
        bar.setMovable(False)
        bar.addWidget(self.filters)

    def _use_theme(self, name: str) -> None:
        self.store.set("theme", name)
        theme.use(name)
        self.filters.edit.judge()
        for notice in self.findChildren(Notice):
            notice.colour()
        self.document.checked.emit()  # the tree and the lists hold colours that were mixed for the old palette
        self.views.expert.present()

    def _show_document(self) -> None:
        capture = self.document.capture
        self.setWindowTitle(NAME if capture is None else f"{with_others(capture.path.name, capture.paths)} – {NAME}")
        self.welcome.setVisible(capture is None)
        self.messages.setVisible(capture is not None)
        self.navigation.time.setEnabled(capture is not None)
        if capture is None:
            self.find_bar.hide()
        else:
            QTimer.singleShot(0, self.messages, self.messages.setFocus)  # once a message is selected

    def _show_statistics(self, page: int) -> None:
        for dialog in self.findChildren(statistics.StatisticsDialog):
            dialog.close()
        statistics.StatisticsDialog(self, page).show()

    def _about(self) -> None:
        about = metadata.metadata("airgap-analyzer")
        QMessageBox.about(self, f"About {NAME}", f"{NAME} {__version__}\n\n{about['Summary']}")
