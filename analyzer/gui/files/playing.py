"""Play a trackside, a train or both, show the session as it grows, and inject faults into it."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFormLayout, QLineEdit, QMenu, QToolButton

from analyzer.gui.dialogs.settings import FileList
from analyzer.gui.files.live import Live, new_path
from analyzer.gui.frame.notices import Notice
from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit.widgets import Button, Dialog, choice, in_letters, menu_text, plain_label
from analyzer.traffic.processes import TRACKSIDE, TRAIN, Played, Role, faults_of

_TRANSPORTS = {"UDP": "udp", "TCP": "tcp", "Euroradio": "euroradio"}
_ADDRESS = "127.0.0.1:7911"
_NOTICE_MS = 250
_CAUTION = "This is test equipment, not for operation."
_CONTENT = "With no log the broadcast is simulated. A finished log is replayed, and a growing one is relayed."

_Faults = dict[str, dict[str, str]]  # by side and by kind, what each fault is


class PlayDialog(Dialog):
    def __init__(self, shell: Shell, side: str) -> None:
        super().__init__(shell, f"Play {side.title()}")
        self._side, self._store = side, shell.store
        self.address = QLineEdit(shell.store.get(f"{side} address", _ADDRESS), placeholderText="HOST:PORT")
        self.transport = choice("What carries the messages", _TRANSPORTS)
        self.transport.setCurrentText(shell.store.get(f"{side} transport", "UDP"))
        self.file = QLineEdit(str(new_path(side)))
        self.file.setMinimumWidth(in_letters(self, 60, 0).width())
        form = QFormLayout()
        form.addRow("&Listen on:" if side == TRACKSIDE else "&Connect to:", self.address)
        form.addRow("&Transport:", self.transport)
        form.addRow("&Record to:", self.file)
        self.sbas, self.nav = FileList("SBAS or Receiver Logs"), FileList()
        self.start = QLineEdit(placeholderText="Optional; in UTC, as 2025-03-04T09:50:00")
        if side == TRACKSIDE:
            form.addRow(plain_label(_CONTENT, wrap=True))
            for label, files in (("&SBAS logs:", self.sbas), ("&Navigation data:", self.nav)):
                files.setFocusProxy(files.add)
                files.add.setText("Add…")  # the two lists cannot share their keys
                files.remove.setText("Remove")
                form.addRow(label, files)
            form.addRow("&Begin at:", self.start)
        self.buttons.button(Button.Ok).setText("Play")
        self.fill(form, plain_label(_CAUTION))

    def chosen(self) -> tuple[list[Role], Path]:
        """Return what was chosen, and remember the address and the transport."""
        address, transport = self.address.text().strip(), self.transport.currentText()
        self._store.set(f"{self._side} address", address)
        self._store.set(f"{self._side} transport", transport)
        content = self.sbas.names(), self.nav.names(), self.start.text().strip()
        return [Role(self._side, address, _TRANSPORTS[transport], *content)], Path(self.file.text()).expanduser()


class Playing(Notice):
    """The commands, and a line above the list that tells what is being played and offers the faults."""

    def __init__(self, shell: Shell, live: Live) -> None:
        super().__init__()
        self._shell, self._live = shell, live
        self.played: Played | None = None
        menu = shell.menus["Capture"]
        menu.addSeparator()
        self._starts = [
            shell.command(menu, "Play T&rackside…", partial(self._ask, TRACKSIDE), always=True),
            shell.command(menu, "Play Tr&ain…", partial(self._ask, TRAIN), always=True),
            shell.command(menu, "Play &Both on Loopback", self._play_both, always=True),
        ]
        self.faults = menu.addMenu("&Inject Fault")
        self.faults.setEnabled(False)
        self.button.setMenu(self.faults)
        self.button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self._timer = QTimer(self, interval=_NOTICE_MS)
        self._timer.timeout.connect(self._show_progress)
        live.changed.connect(self._on_change)

    def play(self, roles: Sequence[Role], path: Path) -> None:
        if path.suffix.lower() != ".pcapng":
            self._shell.banner.say(f"{path} cannot be shown as it grows. Choose a name that ends in .pcapng.")
            return
        faults: _Faults = {}

        def begin() -> Played:
            faults.update({role.side: faults_of(role.side) for role in roles})
            return Played(roles, settings, path)

        settings = self._shell.settings
        self._live.record(path, begin, partial(self._follow, faults))

    def _ask(self, side: str) -> None:
        dialog = PlayDialog(self._shell, side)
        dialog.accepted.connect(lambda: self.play(*dialog.chosen()))
        dialog.open()

    def _play_both(self) -> None:
        self.play([Role(TRACKSIDE, "127.0.0.1:0"), Role(TRAIN, "")], new_path("loopback"))

    def _follow(self, faults: _Faults, played: Played) -> None:
        self._live.follow(played)
        self._shell.banner.say(" ".join(played.processes[0].complaints()), "warning")
        self.played = played
        for old in self.faults.findChildren(QMenu):
            old.deleteLater()
        self.faults.clear()
        for process in played.processes:
            menu = self.faults.addMenu(f"By the {process.side.title()}") if len(faults) > 1 else self.faults
            for family, kinds in groupby(faults[process.side].items(), key=lambda each: each[0].partition(".")[0]):
                submenu = menu.addMenu(family)
                for kind, meaning in kinds:
                    submenu.addAction(menu_text(f"{kind}: {meaning}"), partial(process.tell, f"fault {kind}"))
        self.faults.setEnabled(True)
        self._timer.start()
        self._show_progress()

    def _show_progress(self) -> None:
        assert self.played
        first, *others = self.played.processes
        if others:
            what = f"Playing both sides on {first.address}, with a simulated broadcast."
        else:
            what = f"Playing the {first.side} {'on' if first.side == TRACKSIDE else 'against'} {first.address}."
        self.tell(f"{what} Capture ▸ Stop ends it.\n{first.last_line}", "note", "Inject Fault")

    def _on_change(self) -> None:
        for action in self._starts:
            action.setEnabled(self._live.recording is None)
        if self._live.recording is not self.played:
            self.played = None
            self._timer.stop()
            self.faults.setEnabled(False)
            self.tell("")
