"""What every pane looks at: the open capture, the messages shown, and the one selected."""

from typing import Any

from PySide6.QtCore import QObject, Signal

from analyzer.analysis.headers import headers
from analyzer.analysis.timescales import TimeScale, time_scale
from analyzer.capture import Capture, Message


class Document(QObject):
    opened = Signal()  # another capture, or none
    grown = Signal()  # the same capture, with more messages
    selected = Signal()
    pointed_at = Signal(int)  # a bit of the selected message
    time_scale_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.capture: Capture | None = None
        self.message: Message | None = None
        self.time_scale = TimeScale("elapsed", 0)

    @property
    def header(self) -> dict[str, Any]:
        """The selected message's row of `headers`; empty if there is none."""
        if self.capture is None or self.message is None:
            return {}
        return headers(self.capture.dissection).row(self.message.number - 1, named=True)

    @property
    def cursor(self) -> float | None:
        """Where the selected message is on the plots' axis."""
        return self.header.get("arrival")

    def open(self, capture: Capture | None, number: int = 1) -> None:
        self.capture, self.message = capture, None
        if capture is not None:
            self.time_scale = time_scale(capture.dissection, "utc")
        self.opened.emit()
        self.time_scale_changed.emit()
        self.selected.emit()
        if capture:
            self.select(min(number, len(capture)))

    def grow(self, capture: Capture) -> None:
        if not self.capture:
            self.open(capture)
            return
        self.capture = capture
        self.grown.emit()

    def select(self, number: int, bit: int | None = None) -> None:
        if self.capture and (self.message is None or self.message.number != number):
            self.message = self.capture.message(number)
            self.selected.emit()
        if bit is not None:
            self.pointed_at.emit(bit)
