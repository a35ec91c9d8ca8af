"""One field compared with fixed values, as an expression on its occurrences."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import polars as pl

from analyzer.filters import literals
from analyzer.filters.names import named_values, nearest, plain, spacing_hint
from analyzer.filters.operands import PROTOCOL, check_raw, kind_of
from analyzer.filters.syntax import UNSUPPORTED, Word
from analyzer.layout.vocabulary import Bits, Field, Notation
from analyzer.protocols.airgap.icd import Icd
from analyzer.views.listing.occurrences import UNDECLARED
from analyzer.views.tables.reference import variants

ORDERS: dict[str, Callable[[Any, Any], pl.Expr]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_UNEQUAL = ("!=", "!==")
_VALUE, _RAW = pl.col("value"), pl.col("raw")
TEXTUAL = ("contains", "matches")

_Point = tuple[pl.Expr, int | float | str | bool]  # what is compared, and with what


@dataclass(frozen=True)
class Comparison:
    """With no `relation` it asks whether the field is there. `members` are ranges, perhaps of one value."""

    word: Word
    name: str
    raw: bool
    relation: str = ""
    members: tuple[tuple[Word, Word], ...] = ()


def holds(icd: Icd, test: Comparison) -> pl.Expr:
    """True for the occurrences that meet the test."""
    name = test.name
    check_raw(icd, test.word, name, test.raw)
    if not test.relation:
        return pl.lit(True)
    (first, _), *_ = test.members
    if kind_of(icd, name) == PROTOCOL:
        raise test.word.error(f"comparing or searching the bytes of {name} {UNSUPPORTED}")
    if name in UNDECLARED and (size := UNDECLARED[name].address_bytes):
        return _addressed(test, size)
    if test.relation in TEXTUAL:
        return _textual(icd, name, test, first)
    if order := ORDERS.get(test.relation):
        return order(*_point(icd, name, first, test.raw))
    among = pl.any_horizontal(_member(icd, name, low, high, test.raw) for low, high in test.members)
    # A quantity that is marked unknown has no value, and so differs from every number.
    return ~among.fill_null(False) if test.relation in _UNEQUAL else among


def _addressed(test: Comparison, size: int) -> pl.Expr:
    """An address with a prefix equals all that begin so, and is neither above nor below them."""
    if test.relation in TEXTUAL:
        raise test.word.error(f"{test.relation} on an address {UNSUPPORTED}; write a prefix, such as /24")
    spans = [(literals.addresses(low, size)[0], literals.addresses(high, size)[1]) for low, high in test.members]
    if order := ORDERS.get(test.relation):
        return order(_VALUE, pl.lit(spans[0][test.relation in ("<=", ">")]))
    among = pl.any_horizontal(_VALUE.is_between(pl.lit(low), pl.lit(high)) for low, high in spans)
    return ~among if test.relation in _UNEQUAL else among


def _member(icd: Icd, name: str, low: Word, high: Word, raw: bool) -> pl.Expr:
    if low is high and name not in UNDECLARED and literals.number(low) is None and (named := _named(icd, name, low)):
        return pl.any_horizontal((pl.col("variant") == variant) & _RAW.is_in(raws) for variant, raws in named.items())
    (subject, least), (other, most) = _point(icd, name, low, raw), _point(icd, name, high, raw)
    return subject == least if low is high else (subject >= least) & (other <= most)


def _point(icd: Icd, name: str, word: Word, raw: bool) -> _Point:
    if name in UNDECLARED:
        return _derived_point(icd, name, word)
    node = variants(icd)[name][0]
    if isinstance(node, Bits):
        return _VALUE.str.to_lowercase(), word.text.lower()
    if node.notation is Notation.VERSION and not raw and (version := re.fullmatch(r"(\d{1,3})\.(\d{1,3})", word.text)):
        return _RAW, int(version[1]) * 256 + int(version[2])
    if (number := literals.number(word)) is not None:
        return _RAW if raw else _VALUE, number
    raws = {value for values in _named(icd, name, word).values() for value in values}
    if len(raws) > 1:
        raise word.error(f"{word.text} names several values of {name}, so it has no place in an order")
    if not raws and (truth := literals.number(word, truths=True)) is not None:
        return _RAW, truth
    if not raws:
        raise _no_such_value(icd, name, word)
    return _RAW, raws.pop()


def _derived_point(icd: Icd, name: str, word: Word) -> _Point:
    dtype = UNDECLARED[name].dtype
    if dtype == pl.String:
        return _VALUE, word.text
    if isinstance(dtype, pl.Datetime):
        return _VALUE.dt.epoch("ns"), literals.nanoseconds(word)
    if dtype.is_numeric() and (number := literals.number(word)) is not None:
        return _VALUE, number
    spellings = list(map(plain, named_values(icd, name)))
    text = re.sub(r"^([gerc])(\d)$", r"\g<1>0\2", plain(word.text)) if name == "satellite" else plain(word.text)
    text = {"1": "true", "0": "false"}.get(text, text)
    if text not in spellings:
        raise _no_such_value(icd, name, word)
    return (_VALUE, text == "true") if dtype == pl.Boolean else (_VALUE.cat.physical(), spellings.index(text))


def fitting(relation: str, word: Word, text: pl.Expr) -> pl.Expr:
    """As in Wireshark, `contains` minds the letter case and `matches` does not."""
    if relation == "contains":
        return text.str.contains(word.text, literal=True)
    try:
        pl.select(pl.lit("").str.contains(f"(?i){word.text}"))
    except pl.exceptions.PolarsError:
        raise word.error("this is no regular expression, or too large a one") from None
    return text.str.contains(f"(?i){word.text}")


def _textual(icd: Icd, name: str, test: Comparison, word: Word) -> pl.Expr:
    fits = partial(fitting, test.relation, word)
    nodes = variants(icd).get(name, ())
    if UNDECLARED[name].dtype in (pl.String, pl.Enum) if name in UNDECLARED else isinstance(nodes[0], Bits):
        return fits(_VALUE.cast(pl.String))
    if test.raw or not named_values(icd, name) or name in UNDECLARED:
        raise test.word.error(f"{name} is a number, and {test.relation} needs text")
    cases = []
    for variant, node in enumerate(nodes):
        names = node.names if isinstance(node, Field) else {}
        table = pl.DataFrame({"raw": list(names), "word": list(names.values())}, {"raw": pl.Int64, "word": pl.String})
        cases.append((pl.col("variant") == variant) & _RAW.is_in(table.filter(fits(pl.col("word")))["raw"].to_list()))
    return pl.any_horizontal(cases)


def _named(icd: Icd, name: str, word: Word) -> dict[int, list[int]]:
    """By variant, the raw values that have this name."""
    fields = {variant: node for variant, node in enumerate(variants(icd)[name]) if isinstance(node, Field)}
    named = {
        variant: [raw for raw, text in node.names.items() if plain(text) == plain(word.text)]
        for variant, node in fields.items()
    }
    return {variant: raws for variant, raws in named.items() if raws}


def _no_such_value(icd: Icd, name: str, word: Word) -> Exception:
    if not (known := {plain(text): text for text in named_values(icd, name)}):
        return word.error(f"{name} is a number, and {word.text} is none{spacing_hint(icd, word)}")
    guess = known.get(nearest(plain(word.text), known))
    return word.error(f"{name} has no value {word.text}" + (f"; did you mean {guess}?" if guess else ""))
