"""The span of time that all plots show, and their second cursor."""

from PySide6.QtCore import QObject, Signal

from analyzer.gui.frame.document import Document
from analyzer.views.plots.series import axis, extent

_MARGIN = 0.015
_SHORTEST = 0.02  # seconds


class Timeline(QObject):
    changed = Signal()
    reset = Signal()  # everything is to be in view again
    measured = Signal()  # the second cursor has moved

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.whole = self.span = (0.0, 1.0)
        self._earliest = 0.0  # zooming out reaches the early ephemerides, which `whole` leaves out
        self.second_cursor: float | None = None
        document.opened.connect(self._start_afresh)
        document.grown.connect(self._grow)
        document.selected.connect(self._keep_cursor_in_view)

    def show(self, start: float, end: float) -> None:
        """As much of this span as lies within the capture."""
        first, last = self._earliest, self.whole[1]
        length = min(max(end - start, _SHORTEST), last - first)
        start = min(max((start + end - length) / 2, first), last - length)
        self.span = (start, start + length)
        self.changed.emit()

    def show_all(self) -> None:
        self.show(*self.whole)
        self.reset.emit()

    def measure_to(self, time: float | None) -> None:
        self.second_cursor = time
        self.measured.emit()

    def zoom(self, factor: float, centre: float | None = None) -> None:
        """About a time; by default the cursor, if that is in view."""
        start, end = self.span
        if centre is None:
            cursor = self._document.cursor
            centre = cursor if cursor is not None and start <= cursor <= end else (start + end) / 2
        factor = max(factor, _SHORTEST / (end - start))
        self.show(centre + (start - centre) * factor, centre + (end - centre) * factor)

    def step(self, direction: int) -> None:
        self.pan(direction * (self.span[1] - self.span[0]) / 4)

    def pan(self, seconds: float) -> None:
        self.show(self.span[0] + seconds, self.span[1] + seconds)

    def _start_afresh(self) -> None:
        self._measure()
        self.measure_to(None)
        self.show_all()

    def _grow(self) -> None:
        was_whole = self.span[1] - self.span[0] >= 0.999 * (self.whole[1] - self.whole[0])
        self._measure()
        self.show(*(self.whole if was_whole else self.span))

    def _measure(self) -> None:
        first, last = axis(self._document.capture.dissection) if self._document.capture else (0, 1)
        margin = max((last - first) * _MARGIN, 0.5)
        self.whole = (first - margin, last + margin)
        self._earliest = (extent(self._document.capture.dissection)[0] if self._document.capture else first) - margin

    def _keep_cursor_in_view(self) -> None:
        cursor, (start, end) = self._document.cursor, self.span
        if cursor is not None and not start <= cursor <= end and end - start < 0.999 * (self.whole[1] - self.whole[0]):
            self.pan(cursor - (start + end) / 2)
