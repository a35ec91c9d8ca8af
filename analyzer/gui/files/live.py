"""Live capture: Start and Stop, with the list and the plots growing meanwhile."""

import tempfile
import time
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit

from analyzer import live
from analyzer.capture import Capture, load
from analyzer.gui.files.loading import prepared
from analyzer.gui.files.opening import Opening
from analyzer.gui.frame.preferences import at_hand
from analyzer.gui.frame.shell import Shell
from analyzer.gui.toolkit.widgets import Button, Dialog, in_letters

_POLL_MS = 300
_QUIET_SECONDS = 1  # between two looks at a link that is silent


class StartDialog(Dialog):
    def __init__(self, shell: Shell, interfaces: dict[str, str]) -> None:
        super().__init__(shell, "Start a Capture")
        self.interface = QComboBox()
        for name, listed in interfaces.items():
            self.interface.addItem(listed, name)
        self.interface.setCurrentIndex(max(self.interface.findData(shell.store.get("capture interface", "")), 0))
        self.filter = QLineEdit(shell.store.get("capture filter", ""), placeholderText="tcp port 7911")
        self.file = QLineEdit(str(Path(tempfile.gettempdir(), f"airgap-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.pcapng")))
        self.file.setMinimumWidth(in_letters(self, 60, 0).width())
        form = QFormLayout()
        form.addRow("&Interface:", self.interface)
        form.addRow("Capture &filter:", self.filter)
        form.addRow("&Write every frame to:", self.file)
        self.buttons.button(Button.Ok).setText("Start")
        self.fill(form)

    def chosen(self) -> tuple[str, str, Path]:
        return self.interface.currentData(), self.filter.text(), Path(self.file.text()).expanduser()


class Live:
    def __init__(self, shell: Shell, opening: Opening) -> None:
        self._shell, self._opening = shell, opening
        self.recording: live.Recording | None = None
        self._size_read, self._next_reading = 0, 0.0
        self._read, self._heard = 0, 0.0  # how many messages there are, and when the last was seen
        self._timer = QTimer(shell, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)
        self._start = shell.command("Capture", "&Start…", self._ask, "Ctrl+K", always=True)
        self._stop = shell.command("Capture", "S&top", self.stop, "Ctrl+E", always=True)
        self._stop.setEnabled(False)
        shell.closing.connect(self._abandon)

    def start(self, interface: str, capture_filter: str, path: Path) -> None:
        if path.exists():
            self._shell.banner.say(f"{path} exists already, and a capture would replace it. Choose another name.")
            return
        self._shell.store.set("capture interface", interface)
        self._shell.store.set("capture filter", capture_filter)
        work = partial(live.Recording, interface, capture_filter, path)
        self._shell.jobs.start("Starting", work, self._started, discard=live.Recording.kill)

    def stop(self) -> None:
        if recording := self._detach():
            settings = at_hand(self._shell.settings)
            self._shell.jobs.start(
                "Stopping", lambda: prepared(recording.stop(settings), wholly=True), self._stopped, key="open"
            )

    def _ask(self) -> None:
        def offer(interfaces: dict[str, str]) -> None:
            dialog = StartDialog(self._shell, interfaces)
            dialog.accepted.connect(lambda: self.start(*dialog.chosen()))
            dialog.open()

        self._shell.jobs.start("Listing interfaces", live.interfaces, offer)

    def _started(self, recording: live.Recording) -> None:
        self._shell.document.open(None)
        self._opening.adopt(recording.path)
        self._set_recording(recording)
        self._shell.banner.say(f"Capturing to {recording.path}. Capture ▸ Stop ends it.", "note")

    def _poll(self) -> None:
        """The whole file is read each time, so a long capture is read less often."""
        assert self.recording
        if not self.recording.is_running:
            self.stop()
        elif not self._shell.jobs.busy and time.monotonic() > self._next_reading:
            path, settings = self.recording.path, at_hand(self._shell.settings)
            now, shown = time.monotonic(), self._shell.document.capture
            read, quiet, grown = self._read, now - self._heard, partial(self._grown, now)

            def present(capture: Capture) -> Capture:
                return prepared(live.after_quiet(capture, quiet) if len(capture) == read else capture, wholly=True)

            if path.exists() and (size := path.stat().st_size) != self._size_read:
                self._size_read = size
                self._shell.jobs.start("Capturing", lambda: present(load(path, settings)), grown, key="live")
            elif shown and shown.path == path and now > self._next_reading + _QUIET_SECONDS:
                self._shell.jobs.start("Capturing", partial(present, shown), grown, key="live")

    def _grown(self, began: float, capture: Capture) -> None:
        """The list follows the newest message for as long as it is at its end, so that is where it begins."""
        self._next_reading = 2 * time.monotonic() - began
        if len(capture) != self._read:
            self._read, self._heard = len(capture), began
        if self._shell.document.capture:
            self._shell.document.grow(capture)
        else:
            self._shell.document.open(capture, len(capture))

    def _stopped(self, capture: Capture) -> None:
        self._shell.document.grow(capture)
        self._shell.banner.say(" ".join(capture.warnings), "warning")
        self._shell.status.detail.setText(f"Every frame is in {capture.path}")

    def _abandon(self) -> None:
        if recording := self._detach():
            recording.kill()

    def _detach(self) -> live.Recording | None:
        recording = self.recording
        self._set_recording(None)
        self._shell.jobs.cancel("live")
        return recording

    def _set_recording(self, recording: live.Recording | None) -> None:
        self.recording, self._size_read, self._read = recording, 0, 0
        self._start.setEnabled(recording is None)
        self._stop.setEnabled(recording is not None)
        (self._timer.start if recording else self._timer.stop)()
