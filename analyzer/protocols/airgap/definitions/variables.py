"""Read the [variables] of a definitions file."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import replace
from difflib import get_close_matches
from itertools import pairwise
from typing import Any

from analyzer.layout import values
from analyzer.layout.vocabulary import Bits, Field, Notation, ScaledBy, span
from analyzer.protocols.airgap.definitions import limits, needs
from analyzer.protocols.airgap.definitions.document import FRAMING, UNCHANGEABLE, is_same, variables_of_0f
from analyzer.protocols.airgap.variables import UNSENT
from analyzer.toml_files import Table, is_of, nearest

_COMMON_KEYS = ("label", "bits", "bit_string", "clause", "note")
_NUMBER_KEYS = ("signed", "scale", "scaled_by", "offset", "unit", "valid", "names", "reserved", "no_value", "notation")
_NAME = re.compile(rf"[A-Z][A-Za-z0-9_]{{0,{limits.NAME_LENGTH - 1}}}(?<!_offset)(?<!_bits)")
_JOINERS = "\u200c\u200d"  # they print nothing, but belong to emoji and to some scripts
_TIME_UNITS = {Notation.TIME_OF_WEEK: ("s", "ms"), Notation.TIME_OF_DAY: ("s",)}
_NOTATIONS = {notation.name.lower(): notation for notation in Notation}


def variables_in(section: Table) -> dict[str, Field | Bits]:
    """The variables that are new, or that differ from those of 0f."""
    known, variables = variables_of_0f(), {}
    taken = {key.lower(): key for key in known} | {"malformed": "the plug-in's airgap.malformed"}
    if len(section.content) > limits.VARIABLES:
        raise section.error(f"there are more than the limit of {limits.VARIABLES:,} variables")
    for key in section.content:
        _check_key(section, key, taken)
        table, old = section.table(key), known.get(key)
        if old is None and "bits" not in table.content:
            raise table.error(f"{table.name()} is a new variable, and so needs bits{nearest(key, known)}")
        is_string = table.get("bit_string", bool, isinstance(old, Bits))
        if old is not None and is_string != isinstance(old, Bits):
            raise table.error(f"{table.name('bit_string')} cannot change: the rules read {key} as it is", "bit_string")
        variable = _bit_string(table, key, old) if is_string else _field(table, key, old)
        if old is None or not is_same(variable, old):
            variables[key] = variable
            if old is not None:
                needs.check_variable(table, old, variable)
    return variables


def _check_key(section: Table, key: str, taken: dict[str, str]) -> None:
    name = section.name(key[:100])
    if key in (*UNCHANGEABLE, *FRAMING):
        raise section.error(f"{name} cannot be changed: messages are found and framed by it", key)
    if key in (each.name for each in UNSENT if each.name.startswith(("T_", "N_"))):
        raise section.error(f"{name} is sent in no message; the ICD's timers go under [fixed]", key)
    if taken.setdefault(key.lower(), key) != key:
        raise section.error(f"{name} clashes with {taken[key.lower()]}, as filters ignore case", key)
    if not _NAME.fullmatch(key):
        rule = (
            f"a capital, then letters, digits and _, {limits.NAME_LENGTH} at most, and not ending in _offset or _bits"
        )
        raise section.error(f"{name} is no name for a variable, which has {rule}", key)


def check_unused(section: Table, used: Collection[str]) -> None:
    """Refuse a new variable that nothing sends and whose name is nearly a known one: it was meant to change that."""
    known = variables_of_0f()
    for key in (key for key in section.content if key not in known and key not in used):
        for meant in get_close_matches(key, known, 1, cutoff=0.85):
            raise section.error(f"{section.name(key)} is new, and in no packet or message; try {meant}", key)


def _texts(table: Table, key: str, old: Field | Bits | None) -> dict[str, Any]:
    defaults = {"label": old.label, "clause": old.clause, "note": old.note} if old else {"label": key}
    return {name: text_in(table, name, defaults.get(name, "")) for name in ("label", "clause", "note")}


def text_in(table: Table, key: str, default: str) -> str:
    """Pasted text may have no-break spaces and separate accents. They become what a user would type in a filter."""
    text = unicodedata.normalize("NFC", table.get(key, str, default))
    text = "".join(" " if unicodedata.category(each) == "Zs" else each for each in text[: limits.TEXT_LENGTH + 1])
    odd = next((each for each in text if not each.isprintable() and each not in _JOINERS), "")
    if odd or len(text) > limits.TEXT_LENGTH:
        rule = f"one line of at most {limits.TEXT_LENGTH} characters" + f", without {odd!a}" * bool(odd)
        raise table.error(f"{table.name(key)} must be {rule}", key)
    return text


def _bit_string(table: Table, key: str, old: Field | Bits | None) -> Bits:
    table.allow(_COMMON_KEYS)
    bits = table.content.get("bits", (old and old.bits) or "rest")
    if bits != "rest" and not (is_of(bits, int) and 0 < bits <= limits.PACKET_BITS):
        raise table.error(f'{table.name("bits")} must be from 1 to {limits.PACKET_BITS}, or "rest"', "bits")
    return Bits(old.name if old else key, None if bits == "rest" else bits, **_texts(table, key, old))


def _field(table: Table, key: str, old: Field | Bits | None) -> Field:
    table.allow((*_COMMON_KEYS, *_NUMBER_KEYS))
    base = old if isinstance(old, Field) else Field(key, 1, key)
    if not 0 < (bits := table.get("bits", int, base.bits)) <= limits.FIELD_BITS:
        advice = "; for more, add bit_string = true" * (bits > 0)
        raise table.error(f"{table.name('bits')} must be from 1 to {limits.FIELD_BITS}{advice}", "bits")
    field = replace(
        _resized(base, bits, table.get("signed", bool, base.signed)),
        scale=_figure(table, "scale", table.get("scale", float, base.scale), positive=True),
        offset=_figure(table, "offset", table.get("offset", float, base.offset)),
        unit=text_in(table, "unit", base.unit),
        **_texts(table, key, old),
    )
    field = replace(field, **dict(_special_values(table, field)))
    if "names" in table.content and "reserved" not in table.content:  # a spare value that gets a name is spare no more
        field = replace(field, reserved=_without(field.reserved, sorted(field.names)))
    _check_together(table, field)
    return field


def _check_together(table: Table, field: Field) -> None:
    """Refuse keys that are each right, but cannot all hold."""
    low, high = (raw * field.scale + field.offset for raw in (field.raw_range[0], field.raw_range[-1]))
    if values.is_whole(field) and max(-low, high) >= 2**62:
        raise table.error(f"{table.name()} has values too large to hold; give it fewer bits or a smaller scale")
    if field.scaled_by and (field.scale != 1 or field.offset or field.valid):
        raise table.error(f"{table.name()} has scaled_by, so it can have no scale, offset or valid", "scaled_by")
    if field.valid and (field.valid[0] > high or field.valid[1] < low):
        cause = f"it takes scaled values, and those of {field.name} are from {low:g} to {high:g}"
        raise table.error(f"{table.name('valid')} allows no value: {cause}", "valid")
    units = _TIME_UNITS.get(field.notation)
    if units and field.unit not in units:
        raise table.error(f"{table.name()} is written as a time, so its unit must be {' or '.join(units)}", "unit")


def _resized(old: Field, bits: int, signed: bool) -> Field:
    """Named and spare values that no longer fit are dropped. "Unknown" in all ones stays in all ones."""
    new = replace(old, bits=bits, signed=signed)
    fits, top = new.raw_range, old.raw_range[-1]
    moved = {top: fits[-1]} if top in old.no_value and top not in fits else {}
    spare = (range(max(each.start, fits.start), min(each.stop, fits.stop)) for each in old.reserved)
    return replace(
        new,
        names={moved.get(raw, raw): name for raw, name in old.names.items() if moved.get(raw, raw) in fits},
        no_value=tuple(moved.get(raw, raw) for raw in old.no_value if moved.get(raw, raw) in fits),
        reserved=tuple(filter(None, spare)),
    )


def _figure(table: Table, key: str, value: float, *, positive: bool = False) -> float:
    if not (math.isfinite(value) and (1e-30 if positive else -1e15) <= value <= 1e15):
        raise table.error(
            f"{table.name(key)} must be a number {'above 0, up' if positive else 'from -1e15'} to 1e15", key
        )
    return int(value) if value == int(value) else value


def _special_values(table: Table, field: Field) -> Iterator[tuple[str, Any]]:
    given = table.content
    if "names" in given:
        names = _by_raw(table, "names", field)
        yield "names", {raw: text_in(table.table("names"), key, "") for raw, key in names.items()}
    if "no_value" in given:
        yield "no_value", tuple(_raw(table, "no_value", raw, field) for raw in table.list_of("no_value", int))
    if "reserved" in given:
        pairs = (_pair(table, "reserved", pair, int) for pair in table.get("reserved", list, []))
        yield "reserved", tuple(span(*(_raw(table, "reserved", raw, field) for raw in pair)) for pair in pairs)
    if "valid" in given:
        yield "valid", _pair(table, "valid", given["valid"], float) if given["valid"] != [] else None
    if "notation" in given:
        if (word := table.get("notation", str, "")) not in _NOTATIONS:
            raise table.error(f"{table.name('notation')} must be one of {', '.join(_NOTATIONS)}", "notation")
        yield "notation", _NOTATIONS[word]
    if "scaled_by" in given:
        yield "scaled_by", _scaled_by(table.table("scaled_by"))


def _by_raw(owner: Table, name: str, field: Field) -> dict[int, str]:
    """The keys of a table that goes by raw values, each under its value."""
    if not isinstance(owner.content.get(name, {}), dict):
        raise owner.error(f"{owner.name(name)} must go by raw values, as in {{ 0 = ..., 1 = ... }}", name)
    table, keys = owner.table(name), dict[int, str]()
    for key in table.content:
        if keys.setdefault(raw := _raw(table, key, key, field), key) != key:
            raise table.error(f"{table.name()} has the value {raw} twice", key)
    return keys


def _raw(table: Table, key: str, written: str | int, field: Field) -> int:
    found = re.fullmatch(r"(-?[0-9]{1,19})|0x[0-9A-Fa-f]{1,16}|0b[01]{1,64}", str(written))
    raw = int(found[0], 10 if found[1] else 0) if found else None
    if raw is None or raw not in field.raw_range:
        wanted = f"a raw value of {field.name}, from {field.raw_range[0]} to {field.raw_range[-1]}"
        raise table.error(f"in {table.name()}, {str(written)[:30]!r} is not {wanted}", key)
    return raw


def _pair(table: Table, key: str, pair: Any, kind: type) -> tuple[Any, Any]:
    if not (isinstance(pair, list) and len(pair) == 2 and all(is_of(end, kind) for end in pair) and pair[0] <= pair[1]):
        form = "a list of ranges, as in [[3, 14], [20, 20]]" if key == "reserved" else "a range as [low, high]"
        raise table.error(f"{table.name(key)} takes {form}", key)
    if not all(abs(end) <= 2**62 for end in pair):
        raise table.error(f"{table.name(key)} has a bound that is too large", key)
    return pair[0], pair[1]


def _scaled_by(table: Table) -> ScaledBy:
    table.allow(("variable", "scales"))
    scales, chooser = table.table("scales"), Field(table.get("variable", str, ""), limits.COUNTER_BITS, "")
    if not (chooser.name and scales.content):
        raise table.error(f"{table.name()} needs a variable and its scales")
    keys = _by_raw(table, "scales", chooser).items()
    return ScaledBy(
        chooser.name, {raw: _figure(scales, key, scales.get(key, float, 1), positive=True) for raw, key in keys}
    )


def _without(ranges: tuple[range, ...], raws: list[int]) -> tuple[range, ...]:
    parts = []
    for each in ranges:
        cuts = [each.start - 1, *(raw for raw in raws if raw in each), each.stop]
        parts += [range(cut + 1, following) for cut, following in pairwise(cuts)]
    return tuple(filter(None, parts))
