"""Getting about: steps, findings, marks, back and forward, following a train, and the time setting."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtGui import QActionGroup

from analyzer.capture import Capture
from analyzer.filters import spelling
from analyzer.gui.frame.shell import Shell
from analyzer.gui.messages.filter_bar import FilterBar
from analyzer.gui.messages.message_list import MessageList
from analyzer.gui.toolkit.widgets import RowView, choice
from analyzer.layout.buffer import Flags
from analyzer.views.listing.numbering import moved
from analyzer.views.listing.timescales import DELTAS, TITLES
from analyzer.views.summary import expert

_MOST_IN_HISTORY = 200
_TIMES = TITLES | DELTAS


class Navigation:
    def __init__(self, shell: Shell, messages: MessageList, filters: FilterBar) -> None:
        self._shell, self._document, self._messages = shell, shell.document, messages
        self._history: list[int] = []
        self._place = -1
        self._document.opened.connect(self._forget)
        self._document.renumbered.connect(self._renumber)
        self._document.selected.connect(self._remember)
        for text, run, keys in (
            ("&Next Message", partial(messages.step, 1), "Ctrl+Down; F8"),
            ("&Previous Message", partial(messages.step, -1), "Ctrl+Up; F7"),
            ("&First Message", partial(messages.step, -(2**31)), "Ctrl+Home"),
            ("&Last Message", partial(messages.step, 2**31), "Ctrl+End"),
            ("Next F&inding", partial(self._to_finding, 1), "F4"),
            ("Previous Fin&ding", partial(self._to_finding, -1), "Shift+F4"),
            ("Next &Mark", partial(self._to_mark, 1), "Ctrl+Shift+N"),
            ("Previous Mar&k", partial(self._to_mark, -1), "Ctrl+Shift+B"),
            ("&Back", partial(self._retrace, -1), "Alt+Left"),
            ("For&ward", partial(self._retrace, 1), "Alt+Right"),
        ):
            shell.command("Go", text, run, keys)
        shell.command("View", "Sort By…", self._offer_sorting, "Ctrl+Alt+O")
        shell.menus["Edit"].addSeparator()
        self.on_messages = [
            shell.command("Edit", "&Mark or Unmark", self._toggle_marks, "Ctrl+M"),
            shell.command("Edit", "Set or Unset Time &Reference", self._toggle_reference, "Ctrl+T"),
        ]
        shell.command("Edit", "&Unmark All", lambda: self._document.mark(set()), "Ctrl+Alt+M")
        for text, spell, keys in (
            ("Follow This &Train", spelling.for_train, "Ctrl+Alt+Shift+T"),
            ("Follow This &Stream", spelling.for_stream, "Ctrl+Alt+Shift+S"),
        ):
            self.on_messages.append(shell.command("Analyze", text, partial(self._follow, filters, spell), keys))
        self.time = choice("The time in the list and the plots", (f"Time: {title}" for title in _TIMES.values()))
        self._add_time_setting()

    def _add_time_setting(self) -> None:
        menu, group = self._shell.menus["View"].addMenu("&Time"), QActionGroup(self._shell)
        for place, (kind, title) in enumerate(_TIMES.items(), 1):
            action = self._shell.command(menu, title, partial(self._choose_time, kind), f"Ctrl+Alt+{place}")
            action.setCheckable(True)
            group.addAction(action)
        self.time.activated.connect(lambda place: self._choose_time(list(_TIMES)[place]))
        self._document.time_scale_changed.connect(partial(self._show_time, group))
        if (kind := self._shell.store.get("time", "")) in _TIMES:
            self._document.set_time(kind, None)

    def _choose_time(self, kind: str) -> None:
        self._shell.store.set("time", kind)
        self._document.set_time(kind, self._document.reference if kind == "elapsed" else None)
        if kind in TITLES and self._document.time_scale.kind != kind:
            self._shell.status.detail.setText("This capture lacks that clock, so elapsed time is shown.")

    def _show_time(self, group: QActionGroup) -> None:
        kind = self._document.time_kind
        place = list(_TIMES).index(kind if kind in DELTAS else self._document.time_scale.kind)
        self.time.setCurrentIndex(place)
        group.actions()[place].setChecked(True)

    def _offer_sorting(self) -> None:
        """For the table that has the focus, or else for the list."""
        focus = self._shell.focusWidget()
        (focus if isinstance(focus, RowView) else self._messages).offer_sorting()

    def _toggle_reference(self) -> None:
        if (number := self._document.header.get("number")) != self._document.reference:
            self._document.set_time("elapsed", number)
        else:
            self._document.set_time(self._shell.store.get("time", "utc"), None)

    def _toggle_marks(self) -> None:
        chosen, marks = set(self._messages.selected_numbers().tolist()), self._document.marks
        self._document.mark(marks - chosen if chosen <= marks else marks | chosen)

    def _follow(self, filters: FilterBar, spell: Callable[[dict[str, Any]], str]) -> None:
        if header := self._document.header:
            filters.apply(spell(header))

    def _to_finding(self, direction: int) -> None:
        if not ((capture := self._document.capture) and self._document.is_checked):
            return
        if number := self._go(expert.with_findings(capture.dissection), direction, "has a finding"):
            self._document.select_finding(number, expert.on_message(capture.dissection, number)[0]["bit"])

    def _to_mark(self, direction: int) -> None:
        if capture := self._document.capture:
            self._go(np.isin(capture.numbers, list(self._document.marks)), direction, "is marked")

    def _go(self, wanted: Flags, direction: int, quality: str) -> int | None:
        if number := self._messages.next_among(wanted, direction):
            self._document.select(number)
        else:
            self._shell.status.detail.setText(f"No message that is shown {quality}.")
        return number

    def _forget(self) -> None:
        self._history, self._place = [], -1

    def _renumber(self, before: Capture) -> None:
        assert self._document.capture
        history = moved(before.dissection, self._document.capture.dissection, self._history)
        self._history, self._place = history[history > 0].tolist(), int((history[: self._place + 1] > 0).sum()) - 1

    def _remember(self) -> None:
        message = self._document.message
        if message and self._history[self._place : self._place + 1] != [message.number]:
            self._history = [*self._history[: self._place + 1], message.number][-_MOST_IN_HISTORY:]
            self._place = len(self._history) - 1

    def _retrace(self, step: int) -> None:
        if 0 <= self._place + step < len(self._history):
            self._place += step
            self._document.select(self._history[self._place])
