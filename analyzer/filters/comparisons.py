"""One comparison, as an expression on the occurrences of its field."""

import operator
import re
from collections.abc import Callable
from datetime import UTC, datetime
from math import isfinite
from typing import Any

import polars as pl

from analyzer.filters.names import named_values, nearest, plain
from analyzer.filters.syntax import Test, Word
from analyzer.layout.vocabulary import Bits, Field, Notation
from analyzer.views.occurrences import DERIVED
from analyzer.views.reference import variants

_ORDERS: dict[str, Callable[[Any, Any], pl.Expr]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_UNEQUAL = ("!=", "!==")
_VALUE, _RAW = pl.col("value"), pl.col("raw")
_TIME = re.compile(
    r"(\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?)(?:[.,](\d{1,9}))? ?(Z|UTC|[+-]\d\d:?\d\d)?", re.IGNORECASE
)

_Point = tuple[pl.Expr, int | float | str | bool]  # what is compared, and with what


def holds(name: str, test: Test) -> pl.Expr:
    """True for the occurrences that meet the test."""
    if test.raw and (name in DERIVED or isinstance(variants()[name][0], Bits)):
        raise test.name.error(f"{name} has no raw integer")
    if not test.relation:
        return pl.lit(True)
    (first, _), *_ = test.members
    if test.relation in ("contains", "matches"):
        return _textual(name, test, first)
    if order := _ORDERS.get(test.relation):
        return order(*_point(name, first, test.raw))
    among = pl.any_horizontal(_member(name, low, high, test.raw) for low, high in test.members)
    # A quantity that is marked unknown has no value, and so differs from every number.
    return ~among.fill_null(False) if test.relation in _UNEQUAL else among


def _member(name: str, low: Word, high: Word, raw: bool) -> pl.Expr:
    if low is high and name not in DERIVED and _number(low) is None and (named := _named(name, low)):
        return pl.any_horizontal((pl.col("variant") == variant) & _RAW.is_in(raws) for variant, raws in named.items())
    (subject, least), (other, most) = _point(name, low, raw), _point(name, high, raw)
    return subject == least if low is high else (subject >= least) & (other <= most)


def _point(name: str, word: Word, raw: bool) -> _Point:
    if name in DERIVED:
        return _derived_point(name, word)
    node = variants()[name][0]
    if isinstance(node, Bits):
        return _VALUE.str.to_lowercase(), word.text.lower()
    if node.notation is Notation.VERSION and not raw and (version := re.fullmatch(r"(\d{1,3})\.(\d{1,3})", word.text)):
        return _RAW, int(version[1]) * 256 + int(version[2])
    if (number := _number(word)) is not None:
        return _RAW if raw else _VALUE, number
    raws = {value for values in _named(name, word).values() for value in values}
    if len(raws) > 1:
        raise word.error(f"{word.text} names several values of {name}, so it has no place in an order")
    if not raws:
        raise _no_such_value(name, word)
    return _RAW, raws.pop()


def _derived_point(name: str, word: Word) -> _Point:
    dtype = DERIVED[name].dtype
    if dtype == pl.String:
        return _VALUE, word.text
    if isinstance(dtype, pl.Datetime):
        return _VALUE.dt.epoch("ns"), _nanoseconds(word)
    if dtype.is_numeric() and (number := _number(word)) is not None:
        return _VALUE, number
    spellings = list(map(plain, named_values(name)))
    text = re.sub(r"^([gerc])(\d)$", r"\g<1>0\2", plain(word.text)) if name == "satellite" else plain(word.text)
    text = {"1": "true", "0": "false"}.get(text, text)
    if text not in spellings:
        raise _no_such_value(name, word)
    return (_VALUE, text == "true") if dtype == pl.Boolean else (_VALUE.cat.physical(), spellings.index(text))


def _textual(name: str, test: Test, word: Word) -> pl.Expr:
    """As in Wireshark, `contains` minds the letter case and `matches` does not."""

    def fits(text: pl.Expr) -> pl.Expr:
        return (
            text.str.contains(word.text, literal=True)
            if test.relation == "contains"
            else text.str.contains(f"(?i){word.text}")
        )

    try:
        pl.select(fits(pl.lit("")))
    except pl.exceptions.PolarsError:
        raise word.error("this is no regular expression, or too large a one") from None
    nodes = variants().get(name, ())
    if DERIVED[name].dtype in (pl.String, pl.Enum) if name in DERIVED else isinstance(nodes[0], Bits):
        return fits(_VALUE.cast(pl.String))
    if test.raw or not named_values(name) or name in DERIVED:
        raise test.name.error(f"{name} is a number, and {test.relation} needs text")
    cases = []
    for variant, node in enumerate(nodes):
        names = node.names if isinstance(node, Field) else {}
        table = pl.DataFrame({"raw": list(names), "word": list(names.values())}, {"raw": pl.Int64, "word": pl.String})
        cases.append((pl.col("variant") == variant) & _RAW.is_in(table.filter(fits(pl.col("word")))["raw"].to_list()))
    return pl.any_horizontal(cases)


def _named(name: str, word: Word) -> dict[int, list[int]]:
    """By variant, the raw values that have this name."""
    fields = {variant: node for variant, node in enumerate(variants()[name]) if isinstance(node, Field)}
    named = {
        variant: [raw for raw, text in node.names.items() if plain(text) == plain(word.text)]
        for variant, node in fields.items()
    }
    return {variant: raws for variant, raws in named.items() if raws}


def _number(word: Word) -> int | float | None:
    for read in (int, lambda text: int(text, 0), float):
        try:
            number: int | float = read(word.text)
            return (number if abs(number) < 2**63 else float(number)) if isfinite(number) else None
        except (ValueError, OverflowError):
            continue
    return None


def _nanoseconds(word: Word) -> int:
    try:
        if match := _TIME.fullmatch(word.text):
            zone = match[3] if match[3] and match[3][0] in "+-" else ""
            time = datetime.fromisoformat(match[1].upper() + zone)
            seconds = int((time if zone else time.replace(tzinfo=UTC)).timestamp())
            return min(max(seconds * 10**9 + int((match[2] or "").ljust(9, "0")), 0), 2**63 - 1)
    except ValueError:
        pass
    raise word.error('a time is written as "2025-02-15T17:00:00Z"; with no zone it is UTC')


def _no_such_value(name: str, word: Word) -> Exception:
    if not (known := {plain(text): text for text in named_values(name)}):
        return word.error(f"{name} is a number, and {word.text} is none")
    guess = known.get(nearest(plain(word.text), known))
    return word.error(f"{name} has no value {word.text}" + (f"; did you mean {guess}?" if guess else ""))
