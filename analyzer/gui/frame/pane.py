"""A pane whose content takes work to prepare."""

from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from analyzer.capture import Capture
from analyzer.gui.frame.shell import Area, Shell
from analyzer.views.listing import numbering
from analyzer.views.unfilled import OF_HISTORY

Content = TypeVar("Content")


class Pane(QWidget, Generic[Content]):
    """The work is done in the background, and only while the pane can be seen."""

    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self.shell, self.document = shell, shell.document
        self.content: Content | None = None
        self._source: Capture | None = None  # of the content
        self._stale = self._covered = False
        self.document.opened.connect(self.start_afresh)
        self.document.grown.connect(self.refresh)
        self.document.reviewed.connect(self.refresh)

    def work(self, capture: Capture) -> Callable[[], Content]:
        """What to run in the background. It must not touch a widget."""
        raise NotImplementedError

    def present(self) -> None:
        """Show `content`, which is None while there is none."""
        raise NotImplementedError

    def called(self, number: int) -> int:
        """The number by which the user knows a message of the content."""
        return numbering.called(self._source.dissection, number) if self._source else number

    def at_present(self, number: int) -> int:
        """A live capture may have moved on since the content was made. It gives 0 if the message was let go."""
        if self._source is None or self.document.capture is None:
            return number
        return int(numbering.moved(self._source.dissection, self.document.capture.dissection, [number])[0])

    def dock(self, title: str, area: Area, behind: str = "") -> None:
        self.setAccessibleName(title)
        self.shell.dock(title, self, area, behind).visibilityChanged.connect(self._set_uncovered)

    @property
    def can_be_seen(self) -> bool:
        return self.isVisible() and not self._covered

    def uncovered(self) -> None:
        """The pane has come into view."""

    def refresh(self) -> None:
        self.shell.jobs.cancel(self)
        self._stale = True
        self._catch_up()

    def _set_uncovered(self, uncovered: bool) -> None:
        """A dock behind another's tab counts as visible to Qt."""
        self._covered = not uncovered
        self._catch_up()
        self.uncovered()

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()

    def start_afresh(self) -> None:
        self._receive(None, None)
        self.refresh()

    def _catch_up(self) -> None:
        if self._stale and self.can_be_seen and (capture := self.document.capture) is not None:
            self._stale = False
            if self.document.is_excerpt and self.accessibleName() in OF_HISTORY:
                self._receive(None, None)
                return
            receive = partial(self._receive, capture)
            self.shell.jobs.start("Preparing views", self.work(capture), receive, key=self, background=True)

    def _receive(self, source: Capture | None, content: Content | None) -> None:
        self._source, self.content = source, content
        self.present()
