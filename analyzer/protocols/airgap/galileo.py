"""Galileo clock, ephemeris and integrity data sets: I/NAV (4.2.5) and F/NAV (4.2.6), by clause 4.4.5."""

from dataclasses import replace

from analyzer.layout.vocabulary import Field, Group, span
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
from analyzer.protocols.airgap.variables import NID_GSV

_SISA_CENTIMETRES = (*range(50), *range(50, 100, 2), *range(100, 200, 4), *range(200, 601, 16))
SISA_METRES = {index: centimetres / 100 for index, centimetres in enumerate(_SISA_CENTIMETRES)}
_SISA_NAMES = {index: f"{metres:.2f} m" for index, metres in SISA_METRES.items()}


def _sisa(name: str, label: str, clause: str) -> Field:
    names = _SISA_NAMES | {255: "No accuracy prediction (NAPA)"}
    return Field(name, 8, label, clause, names=names, reserved=(span(126, 254),))


def _validity(name: str, label: str, clause: str) -> Field:
    return Field(name, 1, label, clause, names={0: "Valid", 1: "Working without guarantee"})


def _health(name: str, label: str, clause: str) -> Field:
    names = {0: "Signal OK", 1: "Out of service", 2: "Will be out of service", 3: "In test"}
    return Field(name, 2, label, clause, names=names)


_EPHEMERIS = (
    NID_GSV,
    signed("M_GALM0", 32, -31, SEMICIRCLE, "Mean anomaly", "4.4.5.1"),
    signed("M_GALDELTAN", 16, -43, SEMICIRCLE_RATE, "Mean motion difference", "4.4.5.2"),
    replace(
        unsigned("M_GALE", 32, -33, "", "Eccentricity", "4.4.5.3", ECCENTRICITY_RANGE),
        note="E14 and E18 really fly at about 0.16.",
    ),
    unsigned("M_GALSQRTA", 32, -19, "m^0.5", "Root of semi-major axis", "4.4.5.4", SQRT_A_RANGE),
    signed("M_GALOMEGA0", 32, -31, SEMICIRCLE, "Longitude of ascending node", "4.4.5.5"),
    signed("M_GALI0", 32, -31, SEMICIRCLE, "Inclination", "4.4.5.6"),
    signed("M_GALOMEGA", 32, -31, SEMICIRCLE, "Argument of perigee", "4.4.5.7"),
    signed("M_GALOMEGADOT", 24, -43, SEMICIRCLE_RATE, "Right ascension rate", "4.4.5.8", OMEGA_DOT_RANGE),
    signed("M_GALIDOT", 14, -43, SEMICIRCLE_RATE, "Inclination rate", "4.4.5.9"),
    signed("M_GALCUC", 16, -29, "rad", "Latitude cosine term", "4.4.5.10"),
    signed("M_GALCUS", 16, -29, "rad", "Latitude sine term", "4.4.5.11"),
    signed("M_GALCRC", 16, -5, "m", "Radius cosine term", "4.4.5.12"),
    signed("M_GALCRS", 16, -5, "m", "Radius sine term", "4.4.5.13"),
    signed("M_GALCIC", 16, -29, "rad", "Inclination cosine term", "4.4.5.14"),
    signed("M_GALCIS", 16, -29, "rad", "Inclination sine term", "4.4.5.15"),
    # The ICD's maximum for Galileo's times, 604980 s, lies past the end of the week.
    time_of_week("T_GALT0E", 14, 60, "Time of ephemeris", "4.4.5.33"),
    Field("N_GALWN", 12, "Galileo week number", "4.4.5.34", unit="week"),
)
_IODNAV = Field("NID_GALIODNAV", 10, "Issue of data", "4.4.5.32")
_LABEL = "{NID_GSV.text}: IODnav {NID_GALIODNAV.raw}, t_0e {T_GALT0E.meaning}"

M_GALSISAE1E5B = _sisa("M_GALSISAE1E5B", "SISA index, E1-E5b", "4.4.5.25")
M_GALSISAE1E5A = _sisa("M_GALSISAE1E5A", "SISA index, E1-E5a", "4.4.5.24")

INAV = Group(
    "inav",
    label=_LABEL,
    body=(
        *_EPHEMERIS,
        time_of_week("T_GALINAVT0C", 14, 60, "Time of clock", "4.4.5.36"),
        signed("M_GALINAVAF0", 31, -34, "s", "Clock bias", "4.4.5.19"),
        signed("M_GALINAVAF1", 21, -46, "s/s", "Clock drift", "4.4.5.20"),
        signed("M_GALINAVAF2", 6, -59, "s/s^2", "Clock drift rate", "4.4.5.21"),
        signed("M_GALBGDE1E5B", 10, -32, "s", "Group delay, E1-E5b", "4.4.5.23"),
        M_GALSISAE1E5B,
        _IODNAV,
        _validity("M_GALE5BDVS", "E5b data validity", "4.4.5.27"),
        _validity("M_GALE1BDVS", "E1-B data validity", "4.4.5.28"),
        _health("M_GALE5BHS", "E5b signal health", "4.4.5.30"),
        _health("M_GALE1BHS", "E1-B signal health", "4.4.5.31"),
    ),
)

FNAV = Group(
    "fnav",
    label=_LABEL,
    body=(
        *_EPHEMERIS,
        time_of_week("T_GALFNAVT0C", 14, 60, "Time of clock", "4.4.5.35"),
        signed("M_GALFNAVAF0", 31, -34, "s", "Clock bias", "4.4.5.16"),
        signed("M_GALFNAVAF1", 21, -46, "s/s", "Clock drift", "4.4.5.17"),
        signed("M_GALFNAVAF2", 6, -59, "s/s^2", "Clock drift rate", "4.4.5.18"),
        signed("M_GALBGDE1E5A", 10, -32, "s", "Group delay, E1-E5a", "4.4.5.22"),
        M_GALSISAE1E5A,
        _IODNAV,
        _validity("M_GALE5ADVS", "E5a data validity", "4.4.5.26"),
        _health("M_GALE5AHS", "E5a signal health", "4.4.5.29"),
    ),
)
