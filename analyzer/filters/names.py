"""The names and named values that a filter knows, for looking up and for completion."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import cache

import polars as pl

from analyzer.filters.syntax import KEYWORDS, Word, quoted
from analyzer.layout.vocabulary import Field
from analyzer.views.occurrences import DERIVED
from analyzer.views.reference import variants

# Columns of the exported tables that mean the same as a filter name.
_ALIASES = {"sbas_type": "sbas.type", "band": "sbas.band", "crc_ok": "sbas.crc_ok", "code": "finding"}

_OPEN_VALUE = re.compile(
    r'([\w.]+)\s*(?:[=!]==?|[<>]=?|\s(?:eq|ne)\s|\sin\s*\{(?:[^{}]*[,\s])??)\s*("[^"]*|[\w.]*)$', re.IGNORECASE
)
_OPEN_NAME = re.compile(r"[\w.]*$")


@cache
def _by_spelling() -> Mapping[str, str]:
    return {name.lower(): name for name in (*DERIVED, *variants())} | _ALIASES


def full_name(word: Word) -> str:
    if (name := _by_spelling().get(word.text.lower())) is None:
        unprefixed = {key.rpartition(".")[2]: name for key, name in reversed([*_by_spelling().items()])}
        spellings = {**unprefixed, **_by_spelling()}
        guess = nearest(word.text.lower(), list(spellings))
        hint = f"; did you mean {spellings[guess]}?" if guess else ""
        raise word.error(f"there is no field {word.text}{hint}")
    return name


def nearest(text: str, known: Iterable[str]) -> str:
    return next(iter(get_close_matches(text[:80], list(known), 1)), "")


def plain(text: str) -> str:
    """Named values match whatever their case, spaces and underscores."""
    return re.sub(r"[\s_]+", "", text.lower())


def named_values(name: str) -> list[str]:
    if name in DERIVED:
        dtype = DERIVED[name].dtype
        return dtype.categories.to_list() if isinstance(dtype, pl.Enum) else ["true", "false"] * (dtype == pl.Boolean)
    return list(
        dict.fromkeys(word for node in variants()[name] if isinstance(node, Field) for word in node.names.values())
    )


def completions(before: str) -> tuple[int, list[str]]:
    """For the text before the cursor: how many of its characters are the open word, and what that may become."""
    before = before[-300:]
    if (match := _OPEN_VALUE.search(before)) and (name := _by_spelling().get(match[1].lower())):
        begun = plain(match[2].lstrip('"'))
        return len(match[2]), [quoted(word) for word in named_values(name) if plain(word).startswith(begun)]
    begun = _OPEN_NAME.findall(before)[0].lower()
    if not begun or begun[0].isdigit() or begun in KEYWORDS:
        return 0, []
    fitting = (spelling for spelling in _by_spelling() if begun in spelling and spelling not in _ALIASES)
    return len(begun), sorted(fitting, key=lambda spelling: (not spelling.startswith(begun), len(spelling), spelling))
