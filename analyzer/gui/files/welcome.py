"""What the window shows while no capture is open."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLabel, QListWidget, QListWidgetItem, QPushButton, QWidget

from analyzer import bundled
from analyzer.gui.files.opening import Opening, with_others
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.widgets import column, in_letters, plain_label, row

_INVITATION = "Open a capture of GNSS augmentation over the ERTMS/ETCS airgap, or drop one here."
_FORMATS = "It may be pcap, pcapng, a hex log, a raw stream, an SBAS or receiver log, or RINEX."


class Welcome(QWidget):
    def __init__(self, opening: Opening) -> None:
        super().__init__()
        self._opening = opening
        icon, title = QLabel(), plain_label("Airgap Analyzer")
        icon.setPixmap(theme.application_icon().pixmap(self.fontMetrics().height() * 4))
        font = title.font()
        font.setPointSizeF(font.pointSizeF() * 2.2)
        title.setFont(font)
        self.buttons = [self._button("Open a Capture…")]
        self.buttons[0].clicked.connect(opening.ask)
        for path in bundled.samples():
            self.buttons.append(self._button(f"Try a Sample: {path.stem.replace('-', ' ')}"))
            self.buttons[-1].clicked.connect(partial(self._open, path))
        self._heading, self.recent = plain_label("Recent files"), QListWidget()
        self.recent.setMaximumHeight(in_letters(self, 0, 12).height())
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.itemActivated.connect(self._open_recent)
        self.recent.itemClicked.connect(self._open_recent)
        parts = (row(icon, title, None, margin=4), plain_label(_INVITATION), plain_label(_FORMATS))
        middle = column(None, *parts, row(*self.buttons, None, margin=1), self._heading, self.recent, None, margin=12)
        middle.setSpacing(12)
        self.setLayout(row(None, middle, None))

    def showEvent(self, event: QShowEvent) -> None:
        self.recent.clear()
        self.recent.addItems([with_others(str(paths[0]), paths) for paths in self._opening.recent_captures()])
        for widget in (self._heading, self.recent):
            widget.setVisible(self.recent.count() > 0)

    def _button(self, text: str) -> QPushButton:
        button = QPushButton(f"  {text}  ", autoDefault=True)
        button.setMinimumHeight(self.fontMetrics().height() * 2 + 4)
        return button

    def _open(self, path: Path) -> None:
        self._opening.open(path)

    def _open_recent(self, item: QListWidgetItem) -> None:
        self._opening.open(*self._opening.recent_captures()[self.recent.row(item)])
