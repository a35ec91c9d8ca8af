"""The six GANSS almanac models of table A.54, and the GPS almanac."""

from dataclasses import replace

from analyzer.layout.vocabulary import Field, Group, Notation, fields_of
from analyzer.protocols.airgap.quantities import (
    ECCENTRICITY_RANGE,
    OMEGA_DOT_RANGE,
    SEMICIRCLE,
    SEMICIRCLE_RATE,
    SQRT_A_RANGE,
)
from analyzer.protocols.rrlp.common import GPS, code, element, held_to, satellite, signed, unsigned

# What a Keplerian model holds: label, unit and sign.
_PARAMETERS = (
    ("Eccentricity", "", False),
    ("Inclination difference", SEMICIRCLE, True),
    ("Right ascension rate", SEMICIRCLE_RATE, True),
    ("Root of semi-major axis", "m^0.5", False),
    ("Longitude of ascending node", SEMICIRCLE, True),
    ("Argument of perigee", SEMICIRCLE, True),
    ("Mean anomaly", SEMICIRCLE, True),
    ("Clock bias", "s", True),
    ("Clock drift", "s/s", True),
)
_GPS_RANGES = {
    "Eccentricity": ECCENTRICITY_RANGE,
    "Right ascension rate": OMEGA_DOT_RANGE,
    "Root of semi-major axis": SQRT_A_RANGE,
    "Time of almanac": (0, 602_112),
}


def _keplerian(prefix: str, names: str, bits: tuple[int, ...], exponents: tuple[int, ...]) -> list[Field]:
    """Names, widths and powers of two, in the order of _PARAMETERS."""
    return [
        Field(prefix + name, width, label, signed=has_sign, scale=2.0**exponent, unit=unit)
        for name, width, exponent, (label, unit, has_sign) in zip(
            names.split(), bits, exponents, _PARAMETERS, strict=True
        )
    ]


def _of_gps(field: Field) -> Field:
    return held_to(field, _GPS_RANGES[field.label]) if field.label in _GPS_RANGES else field


def _health(prefix: str) -> list[Field]:
    return [code(f"{prefix}{signal}Health", 1, f"{signal} health", "OK", "Bad") for signal in ("L1", "L2", "L5")]


def _model(name: str, title: str, *fields: Field, sender: str = "{svID.text}") -> Group:
    return element(name, f"{sender}: almanac model {title}", "table A.54", *fields)


_NAV = (16, 16, 16, 24, 24, 24, 24, 11, 11), (-21, -19, -38, -11, -23, -23, -23, -20, -38)
_GALILEO = _keplerian(
    "kepAlmanac",
    "E DeltaI OmegaDot APowerHalf Omega0 W M0 AF0 AF1",
    (11, 11, 11, 17, 16, 16, 16, 14, 11),
    (-16, -14, -33, -9, -15, -15, -15, -19, -38),
)
_GALILEO[3] = replace(_GALILEO[3], signed=True, label="Root of semi-major axis, difference")

ELEMENTS = (
    element(
        "ganssAlmanacModel",
        "Almanac",
        "table A.54",
        unsigned("weekNumber", 8, 1, "week", "Week number, modulo 256"),
        unsigned("toa", 8, 4096, "s", "Time of almanac"),
        Field("ioda", 2, "Issue of data"),
    ),
    _model("keplerianAlmanacSet", "1 (Keplerian)", *_GALILEO, Field("kepSVHealth", 4, "I/NAV health")),
    _model(
        "keplerianNAVAlmanac",
        "2 (NAV)",
        *_keplerian("navAlm", "E DeltaI OMEGADOT SqrtA OMEGAo Omega Mo af0 af1", *_NAV),
        Field("navAlmSVHealth", 8, "Health"),
    ),
    _model(
        "keplerianReducedAlmanac",
        "3 (reduced)",
        signed("redAlmDeltaA", 8, 512, "m", "Semi-major axis difference"),
        signed("redAlmOmega0", 7, 2**-6, SEMICIRCLE, "Longitude of ascending node"),
        signed("redAlmPhi0", 7, 2**-6, SEMICIRCLE, "Argument of latitude"),
        *_health("redAlm"),
    ),
    _model(
        "keplerianMidiAlmanac",
        "4 (midi)",
        *_keplerian(
            "midiAlm",
            "E DeltaI OmegaDot SqrtA Omega0 Omega Mo af0 af1",
            (11, 11, 11, 17, 16, 16, 16, 11, 10),
            (-16, -14, -33, -4, -15, -15, -15, -20, -37),
        ),
        *_health("midiAlm"),
    ),
    _model(
        "keplerianGLONASS",
        "5 (GLONASS)",
        unsigned("gloAlmNA", 11, 1, "day", "Day in the four-year period"),
        Field("gloAlmnA", 5, "Slot"),
        Field("gloAlmHA", 5, "Frequency number"),
        signed("gloAlmLambdaA", 21, 2**-20, SEMICIRCLE, "Longitude of the day's first ascending node"),
        unsigned("gloAlmtlambdaA", 21, 2**-5, "s", "Time of that node"),
        signed("gloAlmDeltaIa", 18, 2**-20, SEMICIRCLE, "Inclination difference"),
        signed("gloAlmDeltaTA", 22, 2**-9, "s/orbit", "Period difference"),
        signed("gloAlmDeltaTdotA", 7, 2**-14, "s/orbit^2", "Period rate"),
        unsigned("gloAlmEpsilonA", 15, 2**-20, "", "Eccentricity"),
        signed("gloAlmOmegaA", 16, 2**-15, SEMICIRCLE, "Argument of perigee"),
        signed("gloAlmTauA", 10, 2**-18, "s", "Clock offset"),
        code("gloAlmCA", 1, "Health", "Not operable", "Operable"),
        code("gloAlmMA", 2, "Satellite type", "GLONASS", "GLONASS-M"),
        sender="Slot {gloAlmnA.raw}",
    ),
    _model(
        "ecefSBASAlmanac",
        "6 (SBAS)",
        Field("sbasAlmDataID", 2, "Data identifier"),
        Field("sbasAlmHealth", 8, "Health and status"),
        signed("sbasAlmXg", 15, 2600, "m", "X"),
        signed("sbasAlmYg", 15, 2600, "m", "Y"),
        signed("sbasAlmZg", 9, 26_000, "m", "Z"),
        signed("sbasAlmXgdot", 3, 10, "m/s", "X rate"),
        signed("sbasAlmYgDot", 3, 10, "m/s", "Y rate"),
        signed("sbasAlmZgDot", 4, 40.96, "m/s", "Z rate"),
        replace(unsigned("sbasAlmTo", 11, 64, "s", "Time of day"), notation=Notation.TIME_OF_DAY),
    ),
    element("almanac", "GPS almanac", "A.4.2.4", unsigned("alamanacWNa", 8, 1, "week", "Week number, modulo 256")),
    element(
        "AlmanacElement",
        "{satelliteID.text}: almanac",
        "A.4.2.4",
        satellite("satelliteID", GPS),
        *map(_of_gps, _keplerian("almanac", "E Ksii OmegaDot APowerHalf Omega0 W M0 AF0 AF1", *_NAV)),
        _of_gps(unsigned("alamanacToa", 8, 4096, "s", "Time of almanac")),
        Field("almanacSVhealth", 8, "Health"),
    ),
)

# QZSS uses these models too, so the ranges hold only when the satellite is of GPS.
GPS_RANGES = tuple(
    _of_gps(field)
    for name, field in fields_of(*ELEMENTS).items()
    if name.startswith(("navAlm", "midiAlm")) and field.label in _GPS_RANGES
)
