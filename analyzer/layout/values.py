"""From raw integers to physical values, and to the words and figures that people read."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from analyzer.layout.buffer import Flags, Ints, among
from analyzer.layout.vocabulary import Bits, Field, Notation

SPARE = "Spare or reserved"

_DAYS = ("Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat")
_DAY_MS = 86_400_000
_DEGREES = {"semicircle": "°", "semicircle/s": "°/s", "semicircle/s^2": "°/s^2"}


def is_whole(field: Field) -> bool:
    """Whether the field's scaled values are integers."""
    return field.scaled_by is None and isinstance(field.scale, int) and isinstance(field.offset, int)


def scaled(field: Field, raw: Ints, selector: Ints | None = None) -> Ints:
    """The physical values. `selector` holds the field that `scaled_by` names."""
    if field.scaled_by is None:
        return _linear(raw, field.scale, field.offset)
    values = np.full(len(raw), np.nan)
    for code, scale in field.scaled_by.scales.items():
        values[selector == code] = _fractional(raw[selector == code], scale, 0)
    return values


def _linear(raw: Ints, scale: float, offset: float) -> Ints:
    if scale == 1 and offset == 0:
        return raw
    if isinstance(scale, int) and isinstance(offset, int):
        return raw.astype(np.int64) * scale + offset
    return _fractional(raw, scale, offset)


def _fractional(raw: Ints, scale: float, offset: float) -> Ints:
    """It multiplies floats, as a wide field times a long decimal's digits would overflow an integer."""
    factor, term, divisor = fraction(scale, offset)
    values: Ints = (raw.astype(np.float64) * float(factor) + float(term)) / divisor
    return values


@lru_cache(maxsize=None, typed=True)
def fraction(scale: float, offset: float) -> tuple[float, float, int]:
    """Scale and offset over one divisor: as whole numbers, if both are short decimals.

    One division gives the float nearest to the decimal: 5208 / 10 is 520.8, and 5208 × 0.1 is not.
    """
    exact_scale, exact_offset = Fraction(repr(scale)), Fraction(repr(offset))
    divisor = math.lcm(exact_scale.denominator, exact_offset.denominator)
    return (
        (int(exact_scale * divisor), int(exact_offset * divisor), divisor) if divisor <= 10**9 else (scale, offset, 1)
    )


def quantised(field: Field, values: ArrayLike) -> Ints:
    """The raw integers nearest to these physical values."""
    raw: Ints = np.rint((np.asarray(values) - field.offset) / field.scale).astype(np.int64)
    return raw


def is_reserved(field: Field, raw: Ints) -> Flags:
    reserved = np.zeros(len(raw), bool)
    for values in field.reserved:
        reserved |= among(raw, values)
    return reserved


def has_value(field: Field, raw: Ints, selector: Ints | None = None) -> Flags:
    """False where a quantity is unknown, reserved or of unknown scale. Codes always keep their number."""
    known = np.ones(len(raw), bool)
    for value in field.no_value:
        known &= raw != value
    if field.is_quantity:
        known &= ~is_reserved(field, raw)
    if field.scaled_by and selector is not None:
        known &= among(selector, field.scaled_by.scales)
    return known


def is_out_of_range(field: Field, raw: Ints) -> Flags:
    if field.valid is None:
        return np.zeros(len(raw), bool)
    values = scaled(field, raw)
    return ((values < field.valid[0]) | (values > field.valid[1])) & has_value(field, raw)


def is_spelt(field: Field) -> bool:
    """Whether people write its meaning in place of its number."""
    return field.notation in (Notation.IDENTITY, Notation.VERSION, Notation.HEX)


def has_meaning(field: Field) -> bool:
    return bool(field.names or field.reserved or field.unit in _DEGREES) or field.notation != Notation.PLAIN


def meaning(field: Field, raw: int) -> str:
    """What a raw value says beyond its number; empty if nothing."""
    if raw in field.names:
        return field.names[raw]
    if any(raw in values for values in field.reserved):
        return SPARE
    value = raw * field.scale + field.offset
    match field.notation:
        case Notation.VERSION:
            return f"{raw >> 8}.{raw & 0xFF}"
        case Notation.BALISE_GROUP:
            return f"NID_C {raw >> 14}, NID_BG {raw & 0x3FFF}"
        case Notation.TIME_OF_WEEK if field.unit == "ms":
            return time_of_week(int(value))
        case Notation.TIME_OF_WEEK:
            return time_of_week(int(value) * 1000).removesuffix(".000")
        case Notation.TIME_OF_DAY if value < 0:
            return "Before the start of the day"
        case Notation.TIME_OF_DAY:
            return _clock(int(value)) if value < 86_400 else "Past the end of the day"
        case Notation.HEX:
            return f"0x{raw:0{(field.bits + 3) // 4}X}"
    if field.unit in _DEGREES:
        return f"{value * 180:.{_digits(raw)}g}{_DEGREES[field.unit]}"
    return ""


def time_of_week(milliseconds: int) -> str:
    if milliseconds < 0:
        return "Before the start of the week"
    day, rest = divmod(milliseconds, _DAY_MS)
    return f"{_DAYS[day]} {_clock(rest // 1000)}.{rest % 1000:03}" if day < 7 else "Past the end of the week"


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def figure(value: float, raw: int) -> str:
    """A value in full if that is short, else with digits enough to recover its integer."""
    full = repr(value).removesuffix(".0")
    return full if len(full) <= 12 else f"{value:.{_digits(raw)}g}"


def _digits(raw: int) -> int:
    return max(len(str(abs(raw))) + 1, 6)


def selected_slots(mask: Bits, octets: bytes, bits: int) -> list[int]:
    """The numbers of the set bits, counted from the mask's bit 0."""
    flags = np.unpackbits(np.frombuffer(octets, np.uint8), count=bits)
    return list(np.flatnonzero(flags[::-1] if mask.last_first else flags).tolist())


def bits_meaning(node: Bits, octets: bytes, bits: int) -> str:
    """What a mask selects; any other bit string in hex, left-aligned."""
    if node.slots is None:
        return "0x" + octets.hex().upper()[: (bits + 3) // 4]
    slots = selected_slots(node, octets, bits)
    return " ".join(node.slots.get(slot, f"bit{slot}") for slot in slots) or "None"
