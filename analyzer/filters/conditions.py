"""A whole filter: which messages it shows, and which rows of a table."""

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.filters import syntax
from analyzer.filters.checks import Check, check
from analyzer.filters.operands import Subjects
from analyzer.gnss.datasets import SATELLITE
from analyzer.layout.buffer import Flags
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.airgap.variables import SATELLITES
from analyzer.views.listing.entries import entries, occurrences_in
from analyzer.views.listing.occurrences import occurrences

_COMBINATIONS = {"and": operator.and_, "or": operator.or_, "xor": operator.xor}
_OF_A_SATELLITE = ("satellite", "NID_GSV")
_SLOTS = {name: slot for slot, name in SATELLITES.items()}


@dataclass(frozen=True, eq=False)
class _Entry:
    """A condition that one and the same data set or SBAS entry must meet."""

    condition: "Condition"

    @property
    def names(self) -> set[str]:
        return self.condition.names

    def meeting(self, d: Dissection) -> pl.DataFrame:
        """The `number` and `satellite` of the entries that do."""
        known = entries(d, self.names)
        subjects = Subjects(known.height, partial(occurrences_in, d, known))

        def outcome(test: _Test) -> Flags:
            return (
                test.outcomes(subjects) if isinstance(test, Check) else test.condition._evaluated(outcome, known.height)
            )

        return known.filter(self.condition._evaluated(outcome, known.height)).select("number", "satellite")


_Test = Check | _Entry


@dataclass(frozen=True)
class Condition:
    operator: str
    terms: tuple["Condition | _Test", ...]

    @classmethod
    def of(cls, text: str, icd: Icd) -> "Condition":
        """Raises FilterError. An empty filter shows everything."""
        return cls("and", (_compiled(icd, syntax.parse(text)),) if text.strip() else ())

    def __and__(self, other: "Condition") -> "Condition":
        return Condition("and", (self, other))

    @property
    def names(self) -> set[str]:
        return {name for test in self._tests() for name in test.names}

    @property
    def is_on_satellites(self) -> bool:
        return any(isinstance(test, _Entry) or test.field in _OF_A_SATELLITE for test in self._tests())

    def messages(self, d: Dissection) -> Flags:
        """For each message, whether it is shown."""
        return self._evaluated(lambda test: _on_messages(d, test), len(d))

    def rows(self, d: Dissection, rows: pl.DataFrame) -> Flags:
        """For rows that have a `number` and a `satellite`. A test of the satellite is put to the row's own."""
        index = rows["number"].to_numpy() - 1

        def outcome(test: _Test) -> Flags:
            if isinstance(test, _Entry):
                met = test.meeting(d).unique().cast({"satellite": pl.String}).with_columns(met=True)
                keys = rows.select(pl.col("number").cast(met["number"].dtype), pl.col("satellite").cast(pl.String))
                found = keys.join(met, on=keys.columns, how="left", nulls_equal=True, maintain_order="left")
                return found["met"].is_not_null().to_numpy()
            if test.field not in _OF_A_SATELLITE:
                return _on_messages(d, test)[index]
            own = rows.select(value="satellite")
            if test.field == "NID_GSV":
                slot = pl.col("value").replace_strict(_SLOTS, default=None, return_dtype=pl.Int16)
                own = own.select(value=slot, raw=slot, variant=0)
            return test.met(own) & own["value"].is_not_null().to_numpy()

        return self._evaluated(outcome, rows.height)

    def covers(self, d: Dissection, rows: pl.DataFrame) -> Flags:
        """For rows that have a `number`, and maybe a `satellite`, whether the filter holds of them."""
        if self.is_on_satellites and "satellite" in rows.columns:
            own = self.rows(d, rows.with_columns(pl.col("satellite").cast(pl.String).cast(SATELLITE, strict=False)))
            return np.where(rows["satellite"].is_null(), self.messages(d)[rows["number"].to_numpy() - 1], own)
        return self.messages(d)[rows["number"].to_numpy() - 1]

    def _evaluated(self, outcome: Callable[[_Test], Flags], count: int) -> Flags:
        parts = (outcome(term) if isinstance(term, _Test) else term._evaluated(outcome, count) for term in self.terms)
        if self.operator == "not":
            return ~next(parts)
        return reduce(_COMBINATIONS[self.operator], parts) if self.terms else np.ones(count, bool)

    def _tests(self) -> Iterator[_Test]:
        for term in self.terms:
            yield from [term] if isinstance(term, _Test) else term._tests()


def _compiled(icd: Icd, term: syntax.Term) -> Condition | _Test:
    if isinstance(term, syntax.Logic):
        return Condition(term.operator, tuple(_compiled(icd, each) for each in term.terms))
    if isinstance(term, syntax.Call) and term.function == "entry":
        if len(term.terms) != 1:
            raise term.word.error("entry takes one filter; join its conditions with &&")
        return _Entry(Condition("and", (_compiled(icd, term.terms[0]),)))
    return check(icd, term)


def _on_messages(d: Dissection, test: _Test) -> Flags:
    if isinstance(test, Check):
        return test.outcomes(Subjects(len(d), partial(occurrences, d)))
    shown = np.zeros(len(d), bool)
    shown[test.meeting(d)["number"].to_numpy() - 1] = True
    return shown
