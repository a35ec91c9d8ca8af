"""A whole filter: which messages it shows, and which rows of a table."""

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.filters import syntax
from analyzer.filters.comparisons import holds
from analyzer.filters.names import full_name
from analyzer.layout.buffer import Flags
from analyzer.protocols.airgap.variables import SATELLITES
from analyzer.views.occurrences import occurrences

_FOR_ALL = ("!=", "===")
_COMBINATIONS = {"and": operator.and_, "or": operator.or_, "xor": operator.xor}
_OF_A_SATELLITE = ("satellite", "NID_GSV")
_SLOTS = {name: slot for slot, name in SATELLITES.items()}


@dataclass(frozen=True, eq=False)
class _Test:
    name: str
    holds: pl.Expr
    for_all: bool  # of a repeated field every occurrence must meet it, and there must be one


@dataclass(frozen=True)
class Condition:
    operator: str
    terms: tuple["Condition | _Test", ...]

    @classmethod
    def of(cls, text: str) -> "Condition":
        """Raises FilterError. An empty filter shows everything."""
        return cls("and", (_compiled(syntax.parse(text)),) if text.strip() else ())

    def __and__(self, other: "Condition") -> "Condition":
        return Condition("and", (self, other))

    @property
    def names(self) -> set[str]:
        return {test.name for test in self._tests()}

    @property
    def is_on_satellites(self) -> bool:
        return not self.names.isdisjoint(_OF_A_SATELLITE)

    def messages(self, d: Dissection) -> Flags:
        """For each message, whether it is shown."""
        return self._evaluated(lambda test: _on_messages(d, test), len(d))

    def rows(self, d: Dissection, rows: pl.DataFrame) -> Flags:
        """For rows that have a `number` and a `satellite`. A test of the satellite is put to the row's own."""
        index = rows["number"].to_numpy() - 1

        def outcome(test: _Test) -> Flags:
            if test.name not in _OF_A_SATELLITE:
                return _on_messages(d, test)[index]
            own = rows.select(value="satellite")
            if test.name == "NID_GSV":
                slot = pl.col("value").replace_strict(_SLOTS, default=None, return_dtype=pl.Int16)
                own = own.select(value=slot, raw=slot, variant=0)
            return _meeting(own, test.holds & pl.col("value").is_not_null())

        return self._evaluated(outcome, rows.height)

    def _evaluated(self, outcome: Callable[[_Test], Flags], count: int) -> Flags:
        parts = (outcome(term) if isinstance(term, _Test) else term._evaluated(outcome, count) for term in self.terms)
        if self.operator == "not":
            return ~next(parts)
        return reduce(_COMBINATIONS[self.operator], parts) if self.terms else np.ones(count, bool)

    def _tests(self) -> Iterator[_Test]:
        for term in self.terms:
            yield from [term] if isinstance(term, _Test) else term._tests()


def _compiled(term: syntax.Term) -> Condition | _Test:
    if isinstance(term, syntax.Logic):
        return Condition(term.operator, tuple(map(_compiled, term.terms)))
    name = full_name(term.name)
    return _Test(name, holds(name, term), term.relation in _FOR_ALL)


def _on_messages(d: Dissection, test: _Test) -> Flags:
    table = occurrences(d, test.name)
    number, met = table["number"].to_numpy(), _meeting(table, test.holds)
    shown = np.zeros(len(d) + 1, bool)
    shown[number[met]] = True
    if test.for_all:
        shown[number[~met]] = False
    return shown[1:]


def _meeting(table: pl.DataFrame, test: pl.Expr) -> Flags:
    return table.with_columns(met=test.fill_null(False))["met"].to_numpy()
