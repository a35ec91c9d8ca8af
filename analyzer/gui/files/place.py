"""Keep the user's place while the open capture is read again."""

from PySide6.QtCore import QObject

from analyzer.dissection.review import View
from analyzer.gui.files.opening import Opening
from analyzer.gui.frame.shell import Shell
from analyzer.gui.messages.message_list import MessageList
from analyzer.gui.plots.parts.timeline import Timeline
from analyzer.views.plots.trains import train_numbers


class Place(QObject):
    """The chosen train, the list's order and the plots' span. `Opening` itself keeps the selection and the marks."""

    def __init__(self, shell: Shell, opening: Opening, messages: MessageList, timeline: Timeline) -> None:
        super().__init__(shell)
        self._document, self._header, self._timeline = shell.document, messages.horizontalHeader(), timeline
        self._note()
        shell.arriving.connect(self._note)
        opening.shown.connect(self._go_back)

    def _note(self) -> None:
        self._train = self._document.train
        self._order = self._header.sortIndicatorSection(), self._header.sortIndicatorOrder()
        self._whole, self._span = self._timeline.whole, self._timeline.span
        self._second_cursor = self._timeline.second_cursor
        self._is_due = self._document.capture is not None

    def _go_back(self, before: View | None) -> None:
        """There is a view from `before` only if the same messages were read again."""
        is_due, self._is_due, capture = self._is_due, False, self._document.capture
        if not is_due or before is None or capture is None:
            return
        if self._train is not None and len(train_numbers(capture.dissection, self._train)):
            self._document.choose_train(self._train)
        self._header.setSortIndicator(*self._order)
        if self._timeline.whole == self._whole:  # other settings may have moved the times
            self._timeline.show(*self._span)
            self._timeline.measure_to(self._second_cursor)
