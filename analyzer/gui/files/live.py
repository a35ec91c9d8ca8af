"""Live capture: Start and Stop, with the list and the plots growing meanwhile."""

import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from threading import Thread
from typing import Protocol, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QApplication, QComboBox, QFormLayout, QLineEdit

from analyzer import live
from analyzer.capture import Capture
from analyzer.dissection.review import View
from analyzer.gui.files.loading import prepared, usable
from analyzer.gui.files.opening import Opening
from analyzer.gui.frame.shell import Shell
from analyzer.gui.messages.message_list import MessageList
from analyzer.gui.toolkit.widgets import Button, Dialog, in_letters
from analyzer.live.display import Display
from analyzer.live.status import STOPPED, Status
from analyzer.live.window import LEAST_MESSAGES
from analyzer.settings import Settings
from analyzer.views.listing.numbering import is_excerpt

_POLL_MS = 50
_HELD = "The list and the plots are held. Scroll to the newest message to follow it again."


class Recorder(Protocol):
    """A program that writes a capture to `path`: dumpcap, or a side that is being played."""

    path: Path

    @property
    def is_running(self) -> bool: ...

    def stop(self, settings: Settings) -> Capture: ...

    def kill(self) -> object: ...


R = TypeVar("R", bound=Recorder)


def new_path(name: str) -> Path:
    return Path(tempfile.gettempdir(), f"{name}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.pcapng")


class StartDialog(Dialog):
    def __init__(self, shell: Shell, interfaces: dict[str, str]) -> None:
        super().__init__(shell, "Start a Capture")
        self.interface = QComboBox()
        for name, listed in interfaces.items():
            self.interface.addItem(listed, name)
        self.interface.setCurrentIndex(max(self.interface.findData(shell.store.get("capture interface", "")), 0))
        self.filter = QLineEdit(shell.store.get("capture filter", ""), placeholderText="tcp port 7911")
        self.file = QLineEdit(str(new_path("airgap")))
        self.file.setMinimumWidth(in_letters(self, 60, 0).width())
        form = QFormLayout()
        form.addRow("&Interface:", self.interface)
        form.addRow("Capture &filter:", self.filter)
        form.addRow("&Write every frame to:", self.file)
        self.buttons.button(Button.Ok).setText("Start")
        self.fill(form)

    def chosen(self) -> tuple[str, str, Path]:
        return self.interface.currentData(), self.filter.text(), Path(self.file.text()).expanduser()


class Live(QObject):
    changed = Signal()  # a recording has begun or ended

    def __init__(self, shell: Shell, opening: Opening, messages: MessageList) -> None:
        super().__init__(shell)
        self._shell, self._opening, self._messages = shell, opening, messages
        self.recording: Recorder | None = None
        self._display: Display
        self._settings: (
            Settings  # as at the start, so that an edit of the definitions does not change a running capture
        )
        self._timer = QTimer(shell, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)
        self._start = shell.command("Capture", "&Start…", self._ask, "Ctrl+K", always=True)
        self._stop = shell.command("Capture", "S&top", self.stop, "Ctrl+E", always=True)
        self._stop.setEnabled(False)
        shell.closing.connect(self._abandon)

    def start(self, interface: str, capture_filter: str, path: Path) -> None:
        self._shell.store.set("capture interface", interface)
        self._shell.store.set("capture filter", capture_filter)
        self.record(path, partial(live.Recording, interface, capture_filter, path), self.follow)

    def record(self, path: Path, begin: Callable[[], R], follow: Callable[[R], None]) -> None:
        """Begin a recording on a worker thread. It replaces one that is still starting."""
        if path.exists():
            self._shell.banner.say(f"{path} exists already, and a capture would replace it. Choose another name.")
            return
        settings = self._shell.settings

        def work() -> R:
            usable(settings)  # faulty definitions are refused before anything is recorded
            return begin()

        self._shell.jobs.start("Starting", work, follow, key="record", discard=lambda late: late.kill())

    def stop(self) -> None:
        if recording := self._detach():
            settings = self._settings
            self._shell.jobs.start(
                "Stopping", lambda: prepared(recording.stop(settings), wholly=True), self._stopped, key="open"
            )

    def _ask(self) -> None:
        def offer(interfaces: dict[str, str]) -> None:
            dialog = StartDialog(self._shell, interfaces)
            dialog.accepted.connect(lambda: self.start(*dialog.chosen()))
            dialog.open()

        self._shell.jobs.start("Listing interfaces", live.interfaces, offer)

    def follow(self, recording: Recorder, least: int = LEAST_MESSAGES) -> None:
        """Of a long capture at `least` so many messages are at hand."""
        self._shell.document.open(None)
        self._opening.adopt(recording.path)
        self._settings = usable(self._opening.settings)
        self._display = Display(recording.path, self._settings, least)
        self._set_recording(recording)
        self._shell.banner.say(f"Capturing to {recording.path}. Capture ▸ Stop ends it.", "note")

    def _poll(self) -> None:
        """A step waits for the panes to show the last one, as it would else cancel their work."""
        assert self.recording
        if not self.recording.is_running:
            self.stop()
        elif not self._shell.jobs.busy:
            work = partial(self._step, self._display, self._shell.document.capture, is_held=self._is_held)
            self._shell.jobs.start("Capturing", work, self._stepped, key="live", failed=self._failed)

    @property
    def _is_held(self) -> bool:
        """What the user is reading, or has a dialog open for, must not be let go."""
        return not self._messages.follows or QApplication.activeModalWidget() is not None

    @staticmethod
    def _step(display: Display, shown: Capture | None, *, is_held: bool) -> tuple[Status, Capture | None]:
        status, capture = display.step(time.monotonic())
        if capture is None or (is_held and is_excerpt(capture.dissection)):
            return status, None
        return status, capture if capture is shown else prepared(capture, wholly=True)

    def _stepped(self, step: tuple[Status, Capture | None]) -> None:
        (status, capture), document = step, self._shell.document
        if document.capture is None:
            document.set_status(status)
            self._shell.status.detail.setText("" if capture else "No airgap message has come yet.")
            if capture:  # the list follows for as long as it is at its end, so that is where it begins
                document.open(capture, len(capture), status)
        elif capture is None or (self._is_held and is_excerpt(capture.dissection)):
            document.set_status(replace(status, lines=(*status.lines, _HELD)))
        else:
            document.set_status(status)
            if capture is not document.capture:
                document.grow(capture)

    def _failed(self, reason: str) -> None:
        self._shell.banner.say(reason)
        self.stop()

    def _stopped(self, capture: Capture) -> None:
        document = self._shell.document
        document.set_status(None)
        document.grow(capture)
        document.take_findings()
        self._opening.remember(capture)
        marks, reference = document.marks, document.reference
        self._opening.shown.emit(View())
        document.mark(marks)  # now that the capture has a hash, its review can take them
        if reference:
            document.set_time("elapsed", reference)
        self._shell.banner.say(" ".join(capture.warnings), "warning")
        self._shell.status.detail.setText(f"Every frame is in {capture.path}")

    def _abandon(self) -> None:
        if recording := self._detach():
            recording.kill()

    def _detach(self) -> Recorder | None:
        if recording := self.recording:
            self._set_recording(None)
            self._shell.jobs.cancel("live")
            self._shell.document.set_status(STOPPED)
            Thread(target=self._display.close).start()  # it waits for the step that is under way
        return recording

    def _set_recording(self, recording: Recorder | None) -> None:
        self.recording = recording
        self._start.setEnabled(recording is None)
        self._stop.setEnabled(recording is not None)
        (self._timer.start if recording else self._timer.stop)()
        self.changed.emit()
