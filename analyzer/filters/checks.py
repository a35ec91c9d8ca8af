"""One test of a filter: the rows that it looks at, and which of them meet it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from analyzer.filters import comparisons, literals, operands
from analyzer.filters.comparisons import ORDERS, Comparison
from analyzer.filters.names import field_named, is_name, named_values
from analyzer.filters.operands import NUMERIC, TEXTUAL, Operand, Subjects, as_field, operand
from analyzer.filters.syntax import UNSUPPORTED, Call, FilterError, Term, Test, Word, first_word
from analyzer.layout.buffer import Flags
from analyzer.protocols.airgap.icd import Icd

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_VALUE, _OTHER = pl.col("value"), pl.col("other")


@dataclass(frozen=True, eq=False)
class Check:
    names: frozenset[str]
    rows: Callable[[Subjects], pl.DataFrame]
    holds: pl.Expr
    for_all: bool = False  # of a repeated field every occurrence must meet it, and there must be one
    field: str = ""  # if it compares one field with fixed values

    def met(self, rows: pl.DataFrame) -> Flags:
        return rows.with_columns(met=self.holds.fill_null(False))["met"].to_numpy()

    def outcomes(self, subjects: Subjects) -> Flags:
        rows = self.rows(subjects)
        number, met = rows["number"].to_numpy(), self.met(rows)
        shown = np.zeros(subjects.count + 1, bool)
        shown[number[met]] = True
        if self.for_all:
            shown[number[~met]] = False
        return shown[1:]


def check(icd: Icd, term: Test | Word | Call) -> Check:
    if isinstance(term, Test):
        return _compared(icd, term)
    if field := as_field(icd, term):
        return _of_field(icd, Comparison(*field))
    if not (value := operand(icd, term)).names:
        raise first_word(term).error("a field's name should come here")
    return Check(value.names, value.rows, _VALUE != 0 if value.kind in NUMERIC else _VALUE.is_not_null())


def _of_field(icd: Icd, comparison: Comparison, for_all: bool = False) -> Check:
    name, holds = comparison.name, comparisons.holds(icd, comparison)
    return Check(frozenset([name]), lambda subjects: subjects.occurrences(name), holds, for_all, name)


def _compared(icd: Icd, test: Test) -> Check:
    left, right = test.left, test.right
    members = ((right, right),) if isinstance(right, Word) else right if isinstance(right, tuple) else ()
    if members and (field := as_field(icd, left)):
        # A word that can be a value of the field is one, even if a field has that name: `source == rrlp`.
        try:
            return _of_field(icd, Comparison(*field, test.relation, members), test.for_all)
        except FilterError:
            if not (isinstance(right, Word) and _is_computed(icd, right)):
                raise
    if isinstance(left, Word) and not _is_computed(icd, left) and not isinstance(right, tuple):
        if test.relation in comparisons.TEXTUAL:
            operand(icd, left)
        elif field := as_field(icd, right):
            if left.text[:1].isalpha() and not left.is_quoted and _takes_only_figures(icd, field[1], left):
                field_named(icd, left)  # more likely a misspelt name than a value
            mirrored = _MIRRORED.get(test.relation, test.relation)
            return _of_field(icd, Comparison(*field, mirrored, ((left, left),)), test.for_all)
    one = operand(icd, left)
    if isinstance(right, tuple) or (isinstance(right, Word) and not _is_computed(icd, right)):
        if not one.names:
            raise first_word(left).error("a field's name should come here")
        return Check(one.names, one.rows, _against_values(test, one, members), test.for_all)
    other = operand(icd, right)
    pairs = operands.paired(test.word, one, other)
    return Check(pairs.names, pairs.rows, _against_operand(test, one, other), test.for_all)


def _is_computed(icd: Icd, word: Word) -> bool:
    return is_name(icd, word) or (not word.is_quoted and is_name(icd, Word(word.text.removeprefix("-"), 0, 0)))


def _takes_only_figures(icd: Icd, name: str, word: Word) -> bool:
    return (
        operands.kind_of(icd, name) in NUMERIC
        and not named_values(icd, name)
        and literals.number(word, truths=True) is None
    )


def _against_values(test: Test, left: Operand, members: tuple[tuple[Word, Word], ...]) -> pl.Expr:
    def value(word: Word) -> float | str:
        if left.kind in TEXTUAL:
            return word.text
        if (figure := literals.number(word, truths=True)) is None:
            raise word.error(f"a number should come here, not {word.text}")
        return figure

    if test.relation in comparisons.TEXTUAL:
        if left.kind not in TEXTUAL:
            raise test.word.error(f"{test.relation} needs text")
        return comparisons.fitting(test.relation, members[0][0], _VALUE)
    if order := ORDERS.get(test.relation):
        return order(_VALUE, pl.lit(value(members[0][0])))
    among = pl.any_horizontal(_VALUE.is_between(pl.lit(value(low)), pl.lit(value(high))) for low, high in members)
    return ~among if test.is_unequal else among


def _against_operand(test: Test, left: Operand, right: Operand) -> pl.Expr:
    kinds = {left.kind, right.kind}
    if not left.names | right.names:
        raise first_word(test).error("a field's name should come here")
    if operands.PROTOCOL in kinds or not (len(kinds) == 1 or kinds <= {*NUMERIC} or kinds <= {*TEXTUAL}):
        raise test.word.error(f"{left.kind} cannot be compared with {right.kind}")
    if test.relation == "matches" or (test.relation in ORDERS and operands.WORD in kinds):
        raise test.word.error(f"{test.relation} between these fields {UNSUPPORTED}")
    if test.relation == "contains":
        if left.kind not in TEXTUAL:
            raise test.word.error("contains needs text")
        return _VALUE.str.contains(_OTHER, literal=True)
    if order := ORDERS.get(test.relation):
        return order(_VALUE, _OTHER)
    return _VALUE != _OTHER if test.is_unequal else _VALUE == _OTHER


def names_in(icd: Icd, term: Term) -> frozenset[str]:
    """Of a term that is known to be sound."""
    if isinstance(term, Word | Test) or (isinstance(term, Call) and term.function != "entry"):
        return check(icd, term).names
    return frozenset().union(*(names_in(icd, each) for each in term.terms))
