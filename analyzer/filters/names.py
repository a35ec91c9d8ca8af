"""The names and named values that a filter knows, for looking up and for completion."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import lru_cache

import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.filters.syntax import KEYWORDS, UNSUPPORTED, Word, quoted
from analyzer.layout.vocabulary import Field
from analyzer.protocols.airgap.definitions.document import variables_of_0f
from analyzer.protocols.airgap.icd import VERSION_0F, Icd
from analyzer.views.listing.occurrences import UNDECLARED
from analyzer.views.tables.catalogue import TABLES
from analyzer.views.tables.defined import new_table_names
from analyzer.views.tables.reference import variants

# Columns of the exported tables that mean the same as a filter name.
_ALIASES = {"sbas_type": "sbas.type", "band": "sbas.band", "crc_ok": "sbas.crc_ok", "code": "finding"}
# Wireshark's names for what we have under another.
_ALIASES |= {"_ws.col.info": "info", "_ws.malformed": "airgap.malformed", "frame.time_utc": "frame.time"}
_PLUG_IN, _RAW = "airgap.", ".raw"
_FUNCTIONS = ("entry(", "count(", "len(", "lower(", "upper(", "abs(", "min(", "max(", "raw(")
_WIRESHARK_ONLY = re.compile(
    r"(_ws|frame|eth|vlan|mpls|gre|gtp|vxlan|ip|ipv6|udp|tcp|data|arp|icmp|icmpv6|dns|dhcp|ntp|http|tls|ssh|sctp|sll|ppp|esp)"
    r"(\.[\w.]*)?"
)
_INSTEAD = {
    "tcp.seq": "tcp.seq_raw",
    "tcp.ack": "tcp.ack_raw",
    "tcp.window_size": "tcp.window_size_value",
    "tcp.analysis": "finding",
    "_ws.expert": "finding or severity",
    "ip.host": "ip.addr",
}

_OPEN_VALUE = re.compile(
    r'([\w.]+)\s*(?:[=!]==?|[<>]=?|\s(?:eq|ne)\s|\sin\s*\{(?:[^{}]*[,\s])??)\s*("[^"]*|[\w.]*)$', re.IGNORECASE
)
_OPEN_NAME = re.compile(r"[\w.]*$")


@lru_cache(maxsize=8)
def _by_spelling(icd: Icd) -> Mapping[str, str]:
    own = {name.lower(): name for name in (*UNDECLARED, *variants(icd))}
    of_airgap = {_PLUG_IN + name.lower(): name for name in variants(icd) if "." not in name}
    raws = {spelling + _RAW: name for spelling, name in of_airgap.items() if isinstance(variants(icd)[name][0], Field)}
    return own | of_airgap | raws | _ALIASES


def is_name(icd: Icd, word: Word) -> bool:
    return not word.is_quoted and word.text.lower() in _by_spelling(icd)


def field_named(icd: Icd, word: Word) -> tuple[str, bool]:
    """Its full name, and whether its raw integer is meant."""
    text = word.text.lower()
    if is_name(icd, word):
        return _by_spelling(icd)[text], text.startswith(_PLUG_IN) and text.endswith(_RAW)
    if hint := spacing_hint(icd, word):
        raise word.error(f"there is no field {word.text}{hint}")
    if _WIRESHARK_ONLY.fullmatch(text):
        guess = _INSTEAD.get(".".join(text.split(".")[:2])) or next(
            iter(get_close_matches(text[:80], UNDECLARED, 1, 0.85)), ""
        )
        raise word.error(f"the field {word.text} {UNSUPPORTED}" + f"; did you mean {guess}?" * bool(guess))
    unprefixed = {key.rpartition(".")[2]: name for key, name in reversed([*_by_spelling(icd).items()])}
    spellings = {**unprefixed, **_by_spelling(icd)}
    guess = nearest(text, list(spellings))
    raise word.error(f"there is no field {word.text}" + (f"; did you mean {spellings[guess]}?" if guess else ""))


def spacing_hint(icd: Icd, word: Word) -> str:
    """A value may hold + and -, as a time does, so they part nothing unless spaces surround them."""
    parts = re.split(r"[+-]", word.text.lower())
    is_sum = len(parts) > 1 and all(part in _by_spelling(icd) or part[:1].isdigit() for part in parts)
    return "; write spaces around + and -" * is_sum


def nearest(text: str, known: Iterable[str]) -> str:
    return next(iter(get_close_matches(text[:80], list(known), 1)), "")


def plain(text: str) -> str:
    """Named values match whatever their case, spaces and underscores."""
    return re.sub(r"[\s_]+", "", text.lower())


def named_values(icd: Icd, name: str) -> list[str]:
    if name in UNDECLARED:
        dtype = UNDECLARED[name].dtype
        return dtype.categories.to_list() if isinstance(dtype, pl.Enum) else ["true", "false"] * (dtype == pl.Boolean)
    return list(
        dict.fromkeys(word for node in variants(icd)[name] if isinstance(node, Field) for word in node.names.values())
    )


def completions(icd: Icd, before: str) -> tuple[int, list[str]]:
    """For the text before the cursor: how many of its characters are the open word, and what that may become."""
    before = before[-300:]
    if (match := _OPEN_VALUE.search(before)) and (name := _by_spelling(icd).get(match[1].lower())):
        begun = plain(match[2].lstrip('"'))
        return len(match[2]), [quoted(word) for word in named_values(icd, name) if plain(word).startswith(begun)]
    begun = _OPEN_NAME.findall(before)[0].lower()
    if not begun or begun[0].isdigit() or begun in KEYWORDS:
        return 0, []
    spellings = (each for each in (*_by_spelling(icd), *_FUNCTIONS) if each not in _ALIASES)
    # The plug-in's names repeat ours, so they are offered only to one who has begun them.
    fitting = (each for each in spellings if (each.startswith(begun) if each.startswith(_PLUG_IN) else begun in each))
    return len(begun), sorted(fitting, key=lambda spelling: (not spelling.startswith(begun), len(spelling), spelling))


def check_new_names(icd: Icd) -> None:
    """Refuse a variable or a table of a definitions file whose name already means something else."""
    taken = {*_by_spelling(VERSION_0F), *KEYWORDS, *(name.rstrip("(") for name in _FUNCTIONS)}
    for name in icd.variables.keys() - variables_of_0f().keys():
        if name.lower() in taken:
            raise AnalyzerError(f"{icd.path}: variables.{name} clashes with the filter name {name.lower()}; rename it")
    for name in new_table_names(icd) & TABLES.keys():
        raise AnalyzerError(f"{icd.path}: the table {name} is one of the program's own; rename it")
