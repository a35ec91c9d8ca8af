"""The window, put together from its parts."""

from importlib import metadata
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMessageBox

from analyzer.gui.details import Details
from analyzer.gui.exporting import ExportDialog, SaveDialog
from analyzer.gui.live import Live
from analyzer.gui.lower_layers import LowerLayers
from analyzer.gui.message_list import MessageList
from analyzer.gui.opening import Opening
from analyzer.gui.plots.group import Plots
from analyzer.gui.shell import Area, Shell
from analyzer.gui.store import Store
from analyzer.gui.views.group import Views
from analyzer.gui.welcome import Welcome
from analyzer.gui.widgets import column, holding
from analyzer.settings import Settings

NAME = "Airgap Analyzer"

_TOOLBAR = (("Open", "Export Table"), ("Start", "Stop"), ("Zoom In", "Zoom Out", "Whole Capture"), ("Bytes as Bits",))


class MainWindow(Shell):
    def __init__(self, store: Store, settings: Settings) -> None:
        super().__init__(store, settings)
        self.opening = Opening(self)
        self.welcome, self.messages = Welcome(self.opening), MessageList(self.document)
        self.setCentralWidget(holding(column(self.banner, self.welcome, self.messages)))
        self.details, self.plots = Details(self, self.messages), Plots(self)
        self.views = Views(self, self.opening)
        self.live, self.lower_layers = Live(self, self.opening), LowerLayers(self)
        self.lower_layers.dock("Lower Layers", Area.BottomDockWidgetArea, behind="Fields")
        self._add_commands()
        self.setAcceptDrops(True)
        self.setCorner(Qt.Corner.BottomRightCorner, Area.RightDockWidgetArea)
        self.resize(self.screen().availableSize() * 0.92)
        self._arranged = False
        self.document.opened.connect(self._show_document)
        self._show_document()
        self.banner.say(store.warning, "warning")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.opening.open(next(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()))

    def closeEvent(self, event: QCloseEvent) -> None:
        self.closing.emit()
        self.jobs.shut_down()

    def _add_commands(self) -> None:
        self.menus["File"].addSeparator()
        self.command(
            "File", "Save &As…", lambda: SaveDialog(self, self.messages.selected_numbers()).open(), "Ctrl+Shift+S"
        )
        self.command(
            "File",
            "&Export Table…",
            lambda: ExportDialog(self, self.messages.selected_numbers()).open(),
            "Ctrl+Shift+X",
        )
        self.menus["File"].addSeparator()
        self.command("File", "&Quit", self.close, "Ctrl+Q", always=True)
        self.command("Go", "&Next Message", lambda: self.messages.step(1), "Ctrl+Down; F8")
        self.command("Go", "&Previous Message", lambda: self.messages.step(-1), "Ctrl+Up; F7")
        self.command("Go", "&First Message", lambda: self.messages.step(-(2**31)), "Ctrl+Home")
        self.command("Go", "&Last Message", lambda: self.messages.step(2**31), "Ctrl+End")
        self.menus["View"].addSeparator()
        self.menus["View"].addMenu("&Panes").addActions([dock.toggleViewAction() for dock in self.docks.values()])
        self.command("Help", "&About", self._about, always=True)
        for group in _TOOLBAR:
            self.toolbar.addActions([self.commands[name] for name in group])
            self.toolbar.addSeparator()

    def _show_document(self) -> None:
        capture = self.document.capture
        self.setWindowTitle(NAME if capture is None else f"{capture.path.name} – {NAME}")
        self.welcome.setVisible(capture is None)
        self.messages.setVisible(capture is not None)
        for dock in self.docks.values():
            dock.setVisible(capture is not None)
        if capture is not None:
            QTimer.singleShot(0, self.messages, self.messages.setFocus)  # once a message is selected
            if not self._arranged:
                self._arrange()

    def _arrange(self) -> None:
        self._arranged = True
        width, height = self.width(), self.height()
        across, down = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        fields, octets, *plots = self.front_docks
        for dock in self.front_docks:
            dock.raise_()
        self.resizeDocks([plots[0]], [width * 38 // 100], across)
        self.resizeDocks(plots, [height * share // 100 for share in (38, 29, 29)], down)
        self.resizeDocks([fields], [height * 48 // 100], down)
        narrow = self.details.bytes.sizeHint().width()
        self.resizeDocks([fields, octets], [width * 62 // 100 - narrow - 12, narrow], across)

    def _about(self) -> None:
        about = metadata.metadata("airgap-analyzer")
        QMessageBox.about(self, f"About {NAME}", f"{NAME} {about['Version']}\n\n{about['Summary']}")
