"""What every pane looks at: the open capture, the messages shown, and the one selected."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from PySide6.QtCore import QObject, Signal

from analyzer.capture import Capture, Message, have_same_records, message_alone
from analyzer.layout.buffer import Ints
from analyzer.live.status import Status
from analyzer.views import preparation
from analyzer.views.listing import message_list, numbering
from analyzer.views.listing.timescales import TimeScale, time_scale
from analyzer.views.plots.series import Narrowing, everything
from analyzer.views.plots.trains import latest_message, of_train

WHOLE_MESSAGE = -1


class Document(QObject):
    opened = Signal()  # another capture, or none
    grown = Signal()  # the same capture, with more messages
    renumbered = Signal(object)  # before that, if old messages were let go or are back; with the capture as it was
    status_changed = Signal()
    checked = Signal()  # the findings are known
    reviewed = Signal()  # the same messages, under a changed review; `checked` follows
    review_written = Signal()
    compared = Signal()  # with recordings
    filtered = Signal()
    plots_narrowed = Signal()
    train_chosen = Signal()
    selected = Signal()
    pointed_at = Signal(int)  # a bit of the selected message, or WHOLE_MESSAGE
    span_chosen = Signal(str)  # a filter for the span that the plots show
    marked = Signal()
    time_scale_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.capture: Capture | None = None
        self.shown: Capture | None = None
        self.message: Message | None = None
        self.marks: set[int] = set()
        self._marks_let_go: list[int] = []  # as they are called
        self.status: Status | None = None  # of a live capture
        self.broadcast_levels: pl.DataFrame | None = None  # of the last comparison
        self.references: list[Path] = []  # every recording that the capture has been compared with
        self.filter_governs_plots = False
        self.train: int | None = None  # the `train_key` that lanes, plots and panes show; None for all
        self.time_kind = "utc"
        self.reference: int | None = None  # the message from which elapsed time counts
        self.time_scale = TimeScale("elapsed", 0)

    @property
    def is_checked(self) -> bool:
        return self.capture is not None and preparation.is_checked(self.capture.dissection)

    @property
    def is_live(self) -> bool:
        return self.status is not None and self.status.is_running

    @property
    def is_excerpt(self) -> bool:
        return self.capture is not None and numbering.is_excerpt(self.capture.dissection)

    @property
    def header(self) -> dict[str, Any]:
        """The selected message's `whereabouts`; empty if there is none."""
        if self.capture is None or self.message is None:
            return {}
        return message_list.whereabouts(self.capture.dissection, self.message.number)

    @property
    def followed(self) -> dict[str, Any]:
        """The same, for a pane that shows one train: of the chosen train's last message up to the selected one."""
        if self.capture is None or self.message is None or self.train is None:
            return self.header
        latest = latest_message(self.capture.dissection, self.train, self.message.number)
        return message_list.whereabouts(self.capture.dissection, latest)

    @property
    def cursor(self) -> float | None:
        """Where the selected message is on the plots' axis."""
        return self.header.get("arrival")

    @property
    def plotted(self) -> Narrowing:
        if self.capture is None or self.shown is None:
            return everything
        filtered = self.shown.narrowed if self.filter_governs_plots else everything
        return of_train(self.capture.dissection, self.train, filtered)

    def open(self, capture: Capture | None, number: int | None = 1, status: Status | None = None) -> None:
        self.capture = self.shown = capture
        self.status, self._marks_let_go = status, []
        self.broadcast_levels, self.references = None, []
        self.message, self.marks, self.reference, self.train = None, set(), None, None
        self._take_time_scale()
        self.opened.emit()
        self.time_scale_changed.emit()
        self.selected.emit()
        if number:
            self.select(number)

    def grow(self, capture: Capture) -> None:
        """A filter's messages stay until it has run again."""
        if not (before := self.capture) or self.shown is None:
            self.open(capture, status=self.status)
            return
        moved = partial(numbering.moved, before.dissection, capture.dissection)
        self.capture, self.shown = capture, capture if self.shown is before else capture.only(moved(self.shown.numbers))
        self.broadcast_levels, self.references = None, []
        places = moved(before.numbers)
        if np.array_equal(places, before.numbers):
            self.grown.emit()
            return
        self._renumber(before, capture, places)
        self.grown.emit()
        self.take_findings()  # the tree's links

    def set_status(self, status: Status | None) -> None:
        if status != self.status:
            self.status = status
            self.status_changed.emit()

    def called(self, number: int) -> int:
        """The number by which the user knows a message."""
        return numbering.called(self.capture.dissection, number) if self.capture else number

    def _renumber(self, before: Capture, capture: Capture, places: Ints) -> None:
        """`places` has the new number of each message that there was before."""
        marked = [numbering.called(before.dissection, mark) for mark in self.marks]
        marks = pl.Series(marked + self._marks_let_go, dtype=pl.Int64)
        here = numbering.found_as(capture.dissection, marks)
        self.marks, self._marks_let_go = set(here[here > 0].tolist()), marks.filter(here == 0).to_list()
        number = self.message and int(places[self.message.number - 1])
        self.message = replace(self.message, number=number) if self.message and number else None
        had_reference = self.reference is not None
        self.reference = (self.reference and int(places[self.reference - 1])) or None
        self.renumbered.emit(before)
        if had_reference and self.reference is None:
            self.set_time(self.time_kind, None)
        if number == 0:
            self.selected.emit()

    def take_comparison(self, capture: Capture, references: list[Path], broadcast_levels: pl.DataFrame) -> None:
        if self.capture and have_same_records(capture, self.capture):
            self.references += references
            self.broadcast_levels = broadcast_levels
            self.compared.emit()

    def take_findings(self) -> None:
        if self.capture and self.message:
            self.message = message_alone(self.capture, self.message.number)
        self.checked.emit()

    def take_review(self, capture: Capture) -> None:
        """A filter's messages stay until it has run again."""
        self.shown = capture if self.shown is None or self.shown is self.capture else capture.only(self.shown.numbers)
        self.capture = capture
        self.reviewed.emit()
        self.take_findings()

    def show(self, shown: Capture) -> None:
        self.shown = shown
        self.filtered.emit()
        if self.filter_governs_plots:
            self.plots_narrowed.emit()
        if shown and not self.is_live and self.header.get("number") not in shown.numbers:
            self.select(int(shown.numbers[0]))

    def let_filter_govern_plots(self, governs: bool) -> None:
        self.filter_governs_plots = governs
        self.plots_narrowed.emit()

    def choose_train(self, train_key: int | None) -> None:
        if train_key != self.train:
            self.train = train_key
            self.train_chosen.emit()
            self.plots_narrowed.emit()

    def select(self, number: int, bit: int | None = None) -> None:
        """0 stands for a message that a live capture has let go of."""
        if not number:
            return
        if self.capture and (self.message is None or self.message.number != number):
            self.message = message_alone(self.capture, number, checked=self.is_checked)
            self.selected.emit()
        if bit is not None:
            self.pointed_at.emit(bit)

    def select_finding(self, number: int, bit: int | None) -> None:
        self.select(number, WHOLE_MESSAGE if bit is None else bit)

    def mark(self, marks: set[int]) -> None:
        self.marks = marks
        self.marked.emit()

    def set_time(self, kind: str, reference: int | None) -> None:
        self.time_kind, self.reference = kind, reference
        self._take_time_scale()
        self.time_scale_changed.emit()

    def _take_time_scale(self) -> None:
        if self.capture is not None:
            self.time_scale = time_scale(self.capture.dissection, self.time_kind, self.reference)
