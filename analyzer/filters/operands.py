"""What stands on either side of a comparison: fields, figures, arithmetic and functions, each as a table."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import polars as pl

from analyzer.filters.literals import number
from analyzer.filters.names import field_named, is_name
from analyzer.filters.syntax import UNSUPPORTED, Call, Term, Word, first_word
from analyzer.layout.vocabulary import Field
from analyzer.protocols.airgap.icd import Icd
from analyzer.views.listing.occurrences import UNDECLARED
from analyzer.views.tables.reference import variants

MAX_PAIRS = 50_000_000

INTEGER, NUMBER, TEXT, WORD, TIME, PROTOCOL = "an integer", "a number", "text", "a named value", "a time", "a protocol"
NUMERIC, TEXTUAL = (INTEGER, NUMBER), (TEXT, WORD)
_DTYPES = {INTEGER: pl.Int128, NUMBER: pl.Float64, WORD: pl.String}
_ADDRESSES = {4: "an IPv4 address", 6: "an Ethernet address", 16: "an IPv6 address"}
_VALUE, _OTHER = pl.col("value"), pl.col("other")
_OF_TEXT = {"len": _VALUE.str.len_bytes(), "lower": _VALUE.str.to_lowercase(), "upper": _VALUE.str.to_uppercase()}
_OF_NUMBERS = {"abs": _VALUE.abs(), "-": 0 - _VALUE}
_SIGNS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "&": operator.and_}


@dataclass(frozen=True)
class Subjects:
    """What a filter is asked of, numbered from 1: messages, or the entries in them."""

    count: int
    occurrences: Callable[[str], pl.DataFrame]

    def each_with(self, value: pl.Expr) -> pl.DataFrame:
        return pl.select(number=pl.int_range(1, self.count + 1, dtype=pl.Int64)).with_columns(value=value)


@dataclass(frozen=True)
class Operand:
    kind: str
    rows: Callable[[Subjects], pl.DataFrame]  # `number` and `value`
    names: frozenset[str] = frozenset()

    def mapped(self, kind: str, value: pl.Expr) -> "Operand":
        typed = value.cast(_DTYPES[kind]) if kind in _DTYPES else value
        return Operand(kind, lambda subjects: self.rows(subjects).select("number", value=typed), self.names)


def as_field(icd: Icd, term: Term) -> tuple[Word, str, bool] | None:
    """If it is only a field: its word, its full name, and whether its raw integer is meant."""
    if isinstance(term, Call) and term.function == "raw":
        if len(term.terms) != 1 or not isinstance(word := term.terms[0], Word):
            raise term.word.error("raw takes one field's name")
        return word, field_named(icd, word)[0], True
    return (term, *field_named(icd, term)) if isinstance(term, Word) and is_name(icd, term) else None


def kind_of(icd: Icd, name: str) -> str:
    if name not in UNDECLARED:
        fields = [node for node in variants(icd)[name] if isinstance(node, Field)]
        return TEXT if not fields else NUMBER if any(node.is_quantity for node in fields) else INTEGER
    each = UNDECLARED[name]
    if each.address_bytes:
        return _ADDRESSES[each.address_bytes]
    if each.dtype == pl.Boolean:
        return INTEGER if "." in name else PROTOCOL
    kinds = {pl.Int64: INTEGER, pl.Float64: NUMBER, pl.String: TEXT, pl.Enum: WORD, pl.Datetime: TIME}
    return next(kind for dtype, kind in kinds.items() if each.dtype == dtype)


def check_raw(icd: Icd, word: Word, name: str, raw: bool) -> None:
    if raw and (name in UNDECLARED or kind_of(icd, name) == TEXT):
        raise word.error(f"{name} has no raw integer")


def operand(icd: Icd, term: Term) -> Operand:
    if field := as_field(icd, term):
        check_raw(icd, *field)
        _, name, raw = field
        column, kind = ("raw", INTEGER) if raw else ("value", kind_of(icd, name))

        def rows(subjects: Subjects) -> pl.DataFrame:
            return subjects.occurrences(name).select(pl.col("number").cast(pl.Int64), value=column)

        return Operand(kind, rows, frozenset([name])).mapped(kind, _VALUE)
    if isinstance(term, Word):
        return _constant(icd, term)
    if not isinstance(term, Call) or term.function == "entry":
        raise first_word(term).error("a value should come here, not a condition")
    return _called(icd, term)


def _constant(icd: Icd, word: Word) -> Operand:
    if word.is_quoted:
        return Operand(TEXT, lambda subjects: subjects.each_with(pl.lit(word.text)))
    if (figure := number(word, truths=True)) is None:
        if word.text[0] == "-" and is_name(icd, rest := Word(word.text[1:], word.place + 1, word.length - 1)):
            return _called(icd, Call(replace(word, text="-"), (rest,)))
        field_named(icd, word)  # it raises, with the nearest name
    kind = INTEGER if isinstance(figure, int) else NUMBER
    return Operand(kind, lambda subjects: subjects.each_with(pl.lit(figure, _DTYPES[kind])))


def _called(icd: Icd, call: Call) -> Operand:
    function, word = call.function, call.word
    if function in (*_SIGNS, "%") and len(call.terms) == 2:
        return _calculated(call, *_of_kind(icd, call, NUMERIC))
    if function in ("min", "max"):
        return _extreme(function, _of_kind(icd, call, NUMERIC))
    if function not in ("count", *_OF_TEXT, *_OF_NUMBERS):
        raise word.error(f"the function {word.text} {UNSUPPORTED}")
    if len(call.terms) != 1:
        raise word.error(f"{function} takes one argument")
    if function == "count":
        return _counted(operand(icd, call.terms[0]))
    if function in _OF_TEXT:
        return _of_kind(icd, call, TEXTUAL)[0].mapped(INTEGER if function == "len" else TEXT, _OF_TEXT[function])
    (inner,) = _of_kind(icd, call, NUMERIC)
    return inner.mapped(inner.kind, _OF_NUMBERS[function])


def _of_kind(icd: Icd, call: Call, kinds: Sequence[str]) -> list[Operand]:
    operands = [operand(icd, term) for term in call.terms]
    for term, each in zip(call.terms, operands, strict=True):
        if each.kind not in kinds:
            needed = "text" if kinds == TEXTUAL else "numbers"
            hint = "; write && for and" * (call.function == "&")
            raise first_word(term).error(f"{call.function} of {each.kind} {UNSUPPORTED}: it needs {needed}{hint}")
    return operands


def _counted(inner: Operand) -> Operand:
    def rows(subjects: Subjects) -> pl.DataFrame:
        ones = inner.rows(subjects).select("number").with_columns(value=pl.lit(1))
        return pl.concat([subjects.each_with(pl.lit(0)), ones]).group_by("number").sum()

    return Operand(INTEGER, rows, inner.names).mapped(INTEGER, _VALUE)


def _extreme(function: str, operands: list[Operand]) -> Operand:
    kind = INTEGER if all(each.kind == INTEGER for each in operands) else NUMBER

    def rows(subjects: Subjects) -> pl.DataFrame:
        groups = pl.concat(each.mapped(kind, _VALUE).rows(subjects) for each in operands).group_by("number")
        return groups.min() if function == "min" else groups.max()

    return Operand(kind, rows, frozenset().union(*(each.names for each in operands)))


def _calculated(call: Call, left: Operand, right: Operand) -> Operand:
    """As in Wireshark, integers divide towards zero, and a remainder has the sign of what was divided."""
    sign, kind = call.function, INTEGER if left.kind == right.kind == INTEGER else NUMBER
    if sign == "&" and kind != INTEGER:
        raise call.word.error("& needs integers: write raw(…) for a scaled field, or && for and")
    if sign in "/%" and isinstance(divisor := call.terms[1], Word) and number(divisor) == 0:
        raise divisor.error("this divides by zero")
    if sign == "%":
        value = _VALUE.abs() % _OTHER.abs() * _VALUE.sign()
    elif sign == "/" and kind == INTEGER:
        value = _VALUE.abs() // _OTHER.abs() * _VALUE.sign() * _OTHER.sign()
    else:
        value = _SIGNS[sign](_VALUE, _OTHER)
    value = pl.when(_OTHER != 0).then(value) if sign in "/%" else value
    return paired(call.word, left.mapped(kind, _VALUE), right.mapped(kind, _VALUE)).mapped(kind, value)


def paired(word: Word, left: Operand, right: Operand) -> Operand:
    """Each `value` of the one with each `other` in the same message. What is marked unknown takes no part."""

    def rows(subjects: Subjects) -> pl.DataFrame:
        one, other = (side.rows(subjects).drop_nulls() for side in (left, right))
        if left.names and right.names:
            one, other = one.unique(), other.unique()
            sizes = one.group_by("number").len().join(other.group_by("number").len("others"), on="number")
            if (sizes["len"].cast(pl.Float64) * sizes["others"]).sum() > MAX_PAIRS:
                raise word.error(f"this pairs more than {MAX_PAIRS:,} values; ask it inside entry(…)")
        return one.join(other.rename({"value": "other"}), on="number")

    return Operand(left.kind, rows, left.names | right.names)
