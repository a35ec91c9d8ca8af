"""What several messages carry: almanacs, ionosphere models and time offsets.

A parameter has one name in every message, though its width and step may differ.
"""

from dataclasses import replace

from analyzer.layout.vocabulary import Bits, Field, Group, Layout, Notation, Repeat, fields_of, span
from analyzer.protocols.airgap.quantities import (
    ECCENTRICITY_RANGE,
    OMEGA_DOT_RANGE,
    SEMICIRCLE,
    SEMICIRCLE_RATE,
    SQRT_A_RANGE,
    signed,
    time_of_week,
    unsigned,
)

# What an almanac's differences are relative to, in semicircles and metres.
GPS_INCLINATION, REDUCED_INCLINATION = 0.3, 0.3056  # IS-GPS-200 tables 20-VI and 30-VI
GALILEO_INCLINATION, GALILEO_A = 56 / 180, 29_600_000  # Galileo OS SIS ICD 5.1.10

_ALMANAC = {
    "delta_i": (SEMICIRCLE, "Inclination difference"),
    "omega_dot": (SEMICIRCLE_RATE, "Right ascension rate"),
    "omega0": (SEMICIRCLE, "Longitude of ascending node"),
    "omega": (SEMICIRCLE, "Argument of perigee"),
    "m0": (SEMICIRCLE, "Mean anomaly"),
    "phi0": (SEMICIRCLE, "Argument of latitude"),
    "delta_a": ("m", "Semi-major axis difference"),
    "delta_sqrt_a": ("m^0.5", "Root of semi-major axis, difference"),
    "af0": ("s", "Clock bias"),
    "af1": ("s/s", "Clock drift"),
}


def almanac_terms(clause: str, **terms: tuple[int, int]) -> tuple[Field, ...]:
    """Each with its bits and the power of two of its step. All but `e` and `sqrt_a` have a sign."""
    fields = []
    of_gps = clause.startswith("IS-GPS")
    for name, (bits, exponent) in terms.items():
        if name == "e":
            field = unsigned(
                "alm_e", bits, exponent, "", "Eccentricity", clause, ECCENTRICITY_RANGE if of_gps else None
            )
        elif name == "sqrt_a":
            field = unsigned("alm_sqrt_a", bits, exponent, "m^0.5", "Root of semi-major axis", clause, SQRT_A_RANGE)
        else:
            valid = OMEGA_DOT_RANGE if of_gps and name == "omega_dot" else None
            field = signed(f"alm_{name}", bits, exponent, *_ALMANAC[name], clause, valid)
        fields.append(field)
    return tuple(fields)


def subject(name: str, bits: int, system: str, last: int, clause: str, none: int = 0) -> Field:
    """The satellite that an entry is about. The code `none` marks an entry that is filler."""
    names = {number: f"{system}{number:02}" for number in span(1, last)} | {none: "None"}
    reserved = tuple(filter(None, (span(0, 0), span(last + 1, none - 1)) if none else (range(last + 1, 1 << bits),)))
    return Field(name, bits, "Satellite", clause, names=names, reserved=reserved, notation=Notation.IDENTITY)


def week(name: str, bits: int, label: str, clause: str) -> Field:
    return Field(name, bits, f"{label}, modulo {1 << bits}", clause, unit="week")


def reserved_bits(bits: int) -> Bits:
    return Bits("reserved_bits", bits, "Reserved")


def text(characters: int, clause: str) -> Repeat:
    """IS-GPS-200 20.3.3.5.1.8. A code outside its short alphabet is still shown, as other text has been sent."""
    names = {code: f"'{chr(code)}'" for code in span(0x20, 0x7E)} | {0o370: "'°'"}
    return Repeat(characters, Group("characters", (Field("character", 8, "Character", clause, names=names),)))


def polynomial(prefix: str, clause: str, *terms: tuple[int, int]) -> tuple[Field, ...]:
    """From the bias upwards, each with its bits and the power of two of its step."""
    meanings = (("s", "Bias"), ("s/s", "Drift"), ("s/s^2", "Drift rate"))
    return tuple(signed(f"{prefix}_a{n}", *term, *meanings[n], clause) for n, term in enumerate(terms))


def leap_seconds(clause: str) -> Field:
    return Field("leap_seconds", 8, "Leap seconds", clause, signed=True, unit="s")


def next_leap(week_bits: int, day_bits: int, clause: str) -> Layout:
    return (
        week("leap_week", week_bits, "Week of the latest or next leap second", clause),
        Field("leap_day", day_bits, "Day at whose end it falls", clause, unit="day", valid=(1, 7)),
        replace(leap_seconds(clause), name="leap_seconds_after", label="Leap seconds after it"),
    )


def reference_time(prefix: str, bits: int, step: int, clause: str) -> Field:
    return time_of_week(f"{prefix}_time", bits, step, "Reference time", clause)


_PER, _TABLE_X = ("", "/semicircle", "/semicircle^2", "/semicircle^3"), "IS-GPS-200 table 20-X"
KLOBUCHAR = Group(
    "klobuchar",
    label="Ionosphere (Klobuchar)",
    body=(
        *(
            signed(f"alpha{n}", 8, power, f"s{_PER[n]}", f"Amplitude term {n}", _TABLE_X)
            for n, power in enumerate((-30, -27, -24, -24))
        ),
        *(
            signed(f"beta{n}", 8, power, f"s{_PER[n]}", f"Period term {n}", _TABLE_X)
            for n, power in enumerate((11, 14, 16, 16))
        ),
    ),
)

_IONOSPHERE, _STORM = "Galileo OS SIS ICD 5.1.6", {0: "No disturbance", 1: "Disturbance"}
NEQUICK = Group(
    "nequick",
    label="Ionosphere (NeQuick)",
    body=(
        unsigned("ai0", 11, -2, "sfu", "Ionisation level term 0", _IONOSPHERE, None),
        signed("ai1", 11, -8, "sfu/deg", "Ionisation level term 1", _IONOSPHERE),
        signed("ai2", 14, -15, "sfu/deg^2", "Ionisation level term 2", _IONOSPHERE),
        *(Field(f"storm{n}", 1, f"Storm flag, region {n}", _IONOSPHERE, names=_STORM) for n in span(1, 5)),
    ),
)

KLOBUCHAR_TERMS, NEQUICK_TERMS = tuple(fields_of(KLOBUCHAR)), ("ai0", "ai1", "ai2")
LEAP_TERMS = ("leap_seconds", "leap_week", "leap_day", "leap_seconds_after")
