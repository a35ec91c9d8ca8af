"""Read the [variables] of a definitions file."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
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
_NOTATIONS = {notation.name.lower(): notation for notation in Notation}


def variables_in(section: Table) -> dict[str, Field | Bits]:
    """The variables that are new, or that differ from those of 0f."""
    known, variables = variables_of_0f(), {}
    taken = {key.lower(): key for key in known}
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
    if not _NAME.fullmatch(key):
        rule = (
            f"a capital, then letters, digits and _, {limits.NAME_LENGTH} at most, and not ending in _offset or _bits"
        )
        raise section.error(f"{name} is no name for a variable, which has {rule}", key)
    if taken.setdefault(key.lower(), key) != key:
        raise section.error(f"{name} clashes with {taken[key.lower()]}, as filters ignore case", key)


def _texts(table: Table, key: str, old: Field | Bits | None) -> dict[str, Any]:
    defaults = {"label": old.label, "clause": old.clause, "note": old.note} if old else {"label": key}
    return {name: text_in(table, name, defaults.get(name, "")) for name in ("label", "clause", "note")}


def text_in(table: Table, key: str, default: str) -> str:
    text = table.get(key, str, default)
    if len(text) > limits.TEXT_LENGTH or not text.isprintable():
        raise table.error(f"{table.name(key)} must be one line of at most {limits.TEXT_LENGTH} characters", key)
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
    ends = (field.raw_range[0], field.raw_range[-1])
    if values.is_whole(field) and max(abs(raw * field.scale + field.offset) for raw in ends) >= 2**62:
        raise table.error(f"{table.name()} has values too large to hold; give it fewer bits or a smaller scale")
    return field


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
        names = table.table("names")
        yield "names", {_raw(names, key, key, field): text_in(names, key, "") for key in names.content}
    if "no_value" in given:
        yield "no_value", tuple(_raw(table, "no_value", raw, field) for raw in table.list_of("no_value", int))
    if "reserved" in given:
        pairs = (_pair(table, "reserved", pair, int) for pair in table.list_of("reserved", list))
        yield "reserved", tuple(span(*(_raw(table, "reserved", raw, field) for raw in pair)) for pair in pairs)
    if "valid" in given:
        yield "valid", _pair(table, "valid", given["valid"], float) if given["valid"] != [] else None
    if "notation" in given:
        if (word := table.get("notation", str, "")) not in _NOTATIONS:
            raise table.error(f"{table.name('notation')} must be one of {', '.join(_NOTATIONS)}", "notation")
        yield "notation", _NOTATIONS[word]
    if "scaled_by" in given:
        yield "scaled_by", _scaled_by(table.table("scaled_by"))


def _raw(table: Table, key: str, written: str | int, field: Field) -> int:
    raw = int(written) if re.fullmatch(r"-?[0-9]{1,19}", str(written)) else None
    if raw is None or raw not in field.raw_range:
        wanted = f"a raw value of {field.name}, from {field.raw_range[0]} to {field.raw_range[-1]}"
        raise table.error(f"in {table.name()}, {str(written)[:30]!r} is not {wanted}", key)
    return raw


def _pair(table: Table, key: str, pair: Any, kind: type) -> tuple[Any, Any]:
    if not (isinstance(pair, list) and len(pair) == 2 and all(is_of(end, kind) for end in pair) and pair[0] <= pair[1]):
        raise table.error(f"{table.name(key)} takes a range as [low, high]", key)
    if not all(abs(end) <= 2**62 for end in pair):
        raise table.error(f"{table.name(key)} has a bound that is too large", key)
    return pair[0], pair[1]


def _scaled_by(table: Table) -> ScaledBy:
    table.allow(("variable", "scales"))
    scales, chooser = table.table("scales"), Field(table.get("variable", str, ""), limits.COUNTER_BITS, "")
    if not (chooser.name and scales.content):
        raise table.error(f"{table.name()} needs a variable and its scales")
    figures = {key: _figure(scales, key, scales.get(key, float, 1), positive=True) for key in scales.content}
    return ScaledBy(chooser.name, {_raw(scales, key, key, chooser): scale for key, scale in figures.items()})


def _without(ranges: tuple[range, ...], raws: list[int]) -> tuple[range, ...]:
    parts = []
    for each in ranges:
        cuts = [each.start - 1, *(raw for raw in raws if raw in each), each.stop]
        parts += [range(cut + 1, following) for cut, following in pairwise(cuts)]
    return tuple(filter(None, parts))
