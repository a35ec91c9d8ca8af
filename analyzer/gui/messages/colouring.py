"""Colouring rules: the first whose filter shows a message gives it its colour."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np
from PySide6.QtGui import QColor

from analyzer import bundled
from analyzer.capture import Capture
from analyzer.filters.conditions import Condition
from analyzer.filters.syntax import FilterError
from analyzer.gui.frame.shell import Shell
from analyzer.gui.messages.message_list import MessageList
from analyzer.layout.buffer import Ints
from analyzer.views.listing.numbering import moved

_KEY = "colouring rules"


@dataclass(frozen=True)
class Rule:
    name: str
    filter: str
    colour: str
    enabled: bool = True


def default_rules() -> list[Rule]:
    return _rules(json.loads(bundled.resource("colouring-rules.json").read_bytes())["rules"])


def _rules(stored: list[object]) -> list[Rule]:
    """Entries that are no rules are passed over."""
    return [
        Rule(entry["name"], entry["filter"], entry["colour"], bool(entry.get("enabled", True)))
        for entry in stored
        if isinstance(entry, dict) and all(isinstance(entry.get(key), str) for key in ("name", "filter", "colour"))
    ]


class Colouring:
    def __init__(self, shell: Shell, messages: MessageList) -> None:
        self._shell, self._messages = shell, messages
        self._defaults = list[object](map(asdict, default_rules()))
        self._switch = shell.command("View", "Colo&ur the List", self._apply, always=True)
        self._switch.setCheckable(True)
        self._switch.setChecked(True)
        self._shown: tuple[list[Rule], Ints] = [], np.empty(0, int)
        shell.document.opened.connect(self._start_afresh)
        shell.document.renumbered.connect(self._renumber)
        for change in (shell.document.checked, shell.document.grown):
            change.connect(self._apply)

    @property
    def rules(self) -> list[Rule]:
        return _rules(self._shell.store.get(_KEY, self._defaults))

    def replace(self, rules: list[Rule]) -> None:
        self._shell.store.set(_KEY, list(map(asdict, rules)))
        self._apply()

    def _start_afresh(self) -> None:
        self._show([], np.empty(0, int))
        self._apply()

    def _renumber(self, before: Capture) -> None:
        """Each message keeps its colour until the rules have run again."""
        (rules, winners), capture = self._shown, self._shell.document.capture
        assert capture
        kept = np.full(len(capture) + 1, -1, np.int16)
        kept[moved(before.dissection, capture.dissection, before.numbers[: len(winners)])] = winners
        self._show(rules, kept[1:])

    def _apply(self) -> None:
        """Rules may ask for findings, so they wait until those are known."""
        document = self._shell.document
        self._shell.jobs.cancel(self)
        if document.capture is not None and document.is_checked:
            rules = [
                rule
                for rule in self.rules
                if rule.enabled and self._switch.isChecked() and QColor(rule.colour).isValid()
            ]
            work = partial(_winners, document.capture, rules)
            self._shell.jobs.start("Colouring", work, partial(self._show, rules), key=self)

    def _show(self, rules: list[Rule], winners: Ints) -> None:
        self._shown = rules, winners
        colours = [*(rule.colour for rule in rules), None]
        self._messages.rows.colour_of = lambda number: colours[winners[number - 1]] if number <= len(winners) else None
        self._messages.viewport().update()


def _winners(capture: Capture, rules: list[Rule]) -> Ints:
    winners = np.full(len(capture), -1, np.int16)
    for place, rule in reversed(list(enumerate(rules))):
        with suppress(FilterError):  # the dialog shows it in red
            winners[Condition.of(rule.filter, capture.icd).messages(capture.dissection)] = place
    return winners
