"""What the RRLP elements are declared with. An element is a group under its ASN.1 name."""

from collections.abc import Mapping
from dataclasses import replace

from analyzer.layout.vocabulary import Field, Group, Notation
from analyzer.protocols.airgap import quantities

GALILEO, SBAS, GPS, QZSS, GLONASS = None, 0, 1, 2, 3  # by ganssID, which Galileo leaves out

# Table A.10.14: the system's letter, the number of its first satellite, and how many there are.
_NUMBERING = {GALILEO: ("E", 1, 63), SBAS: ("S", 120, 39), GPS: ("G", 1, 63), QZSS: ("J", 1, 5), GLONASS: ("R", 1, 24)}
SATELLITES: Mapping[int | None, Mapping[int, str]] = {
    system: {place: f"{letter}{first + place:02}" for place in range(count)}
    for system, (letter, first, count) in _NUMBERING.items()
}


def element(name: str, label: str, table: str, *fields: Field) -> Group:
    clause = f"TS 44.031 {table}"
    return Group(name, tuple(replace(field, clause=clause) for field in fields), label)


def signed(name: str, bits: int, scale: float, unit: str, label: str) -> Field:
    return Field(name, bits, label, signed=True, scale=scale, unit=unit)


def unsigned(name: str, bits: int, scale: float, unit: str, label: str) -> Field:
    return Field(name, bits, label, scale=scale, unit=unit)


def held_to(field: Field, valid: tuple[float, float]) -> Field:
    """RRLP allows whatever the bits can hold, but GPS does not send it."""
    return replace(field, valid=valid, note="The range is that of IS-GPS-200 with IRN-003.")


def code(name: str, bits: int, label: str, *meanings: str) -> Field:
    """`meanings` are those of 0, 1, 2 and so on."""
    return Field(name, bits, label, names=dict(enumerate(meanings)))


def time_of_week(name: str, bits: int, step: int, label: str) -> Field:
    return quantities.time_of_week(name, bits, step, label, "")


def satellite(name: str, system: int | None) -> Field:
    names = {place: SATELLITES[system].get(place, f"Reserved number {place}") for place in range(64)}
    return Field(name, 6, "Satellite", "TS 44.031 table A.10.14", names=names, notation=Notation.IDENTITY)


# These name a satellite of whichever system the enclosing element is about.
SATELLITE_IDS = {(name, system): satellite(name, system) for name in ("svID", "badSVID") for system in SATELLITES}
