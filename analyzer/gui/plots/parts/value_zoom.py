"""The part of a plot's value axis that is in view."""

from PySide6.QtCore import QObject, Signal

_LEAST_SHARE = 1e-6


class ValueZoom(QObject):
    """In places on the axis. `whole` is None where the axis has rows, or nothing."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.whole: tuple[float, float] | None = None
        self._asked: tuple[float, float] | None = None

    @property
    def part(self) -> tuple[float, float] | None:
        """As much of what was asked for as lies within the whole; None if that is all of it."""
        if self.whole is None or self._asked is None:
            return None
        (first, last), (low, high) = self.whole, self._asked
        length = max(high - low, (last - first) * _LEAST_SHARE)
        low = min(max(low, first), last - length)
        return (low, low + length) if length < last - first else None

    def show(self, low: float, high: float) -> None:
        self._asked = (low, high)
        self._asked = self.part
        self.changed.emit()

    def show_all(self) -> None:
        if self._asked:
            self._asked = None
            self.changed.emit()

    def zoom(self, factor: float, centre: float) -> None:
        if span := self.part or self.whole:
            self.show(centre + (span[0] - centre) * factor, centre + (span[1] - centre) * factor)

    def pan(self, distance: float) -> None:
        if part := self.part:
            self.show(part[0] + distance, part[1] + distance)
