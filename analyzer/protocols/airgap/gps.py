"""GPS clock, ephemeris and integrity data sets: LNAV (4.2.3, 4.4.3) and CNAV (4.2.4, 4.4.4)."""

from collections.abc import Mapping
from dataclasses import replace

from analyzer.layout.vocabulary import Field, Group, When, span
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

# The upper bound of each accuracy index, in metres. 15 and -16 mean no prediction.
LNAV_URA_METRES = dict(enumerate((2.4, 3.4, 4.85, 6.85, 9.65, 13.65, *(24.0 * 2**n for n in range(9)))))
_BELOW_ZERO = (0.01, 0.02, 0.03, 0.04, 0.06, 0.08, 0.11, 0.15, 0.21, 0.3, 0.43, 0.6, 0.85, 1.2, 1.7)
CNAV_URA_METRES = dict(enumerate(_BELOW_ZERO, -15)) | LNAV_URA_METRES


def _ura_names(bounds: Mapping[int, float]) -> dict[int, str]:
    names = {index: f"{bounds.get(index - 1, 0):g} < URA ≤ {bound:g} m" for index, bound in bounds.items()}
    return names | {15: "Over 6144 m, or no accuracy prediction"}


_CNAV_URA_NAMES = {-16: "No accuracy prediction"} | _ura_names(CNAV_URA_METRES)

SIGNAL_HEALTH = (
    "all signals OK",
    *(
        f"{signal} {state}"
        for signal in ("all signals", "L1 P", "L2 P", "L1C", "L2C", "L1 and L2 P", "L1 and L2C", "L1", "L2")
        for state in ("weak", "dead", "without data modulation")
    ),
    "satellite is temporarily out",
    "satellite will be temporarily out",
    "signals deformed, URA valid",
    "several anomalies",
)
_LNAV_HEALTH = {
    bad << 5 | code: f"Data {'bad' if bad else 'OK'}, {signals}"
    for bad in (0, 1)
    for code, signals in enumerate(SIGNAL_HEALTH)
}
_ALERT = {0: "Nominal", 1: "Alert: URA may be worse than stated"}

M_LNAVURA = Field("M_LNAVURA", 4, "URA index", "4.4.3.2", names=_ura_names(LNAV_URA_METRES))

LNAV = Group(
    "lnav",
    label="{NID_GSV.text}: IODC {NID_LNAVIODC.raw}, t_oe {T_LNAVTOE.meaning}",
    body=(
        NID_GSV,
        Field("M_LNAVSVHEALTH", 6, "SV health", "4.4.3.1", names=_LNAV_HEALTH),
        Field("NID_LNAVIODC", 10, "Issue of data, clock", "4.4.3.25"),
        M_LNAVURA,
        Field("N_LNAVWN", 10, "Week number, modulo 1024", "4.4.3.24", unit="week"),
        signed("M_LNAVTGD", 10, -31, "s", "Group delay T_GD", "4.4.3.3"),
        signed("M_LNAVAF0", 22, -31, "s", "Clock bias", "4.4.3.4"),
        signed("M_LNAVAF1", 16, -43, "s/s", "Clock drift", "4.4.3.5"),
        signed("M_LNAVAF2", 8, -55, "s/s^2", "Clock drift rate", "4.4.3.6"),
        time_of_week("T_LNAVTOC", 16, 16, "Time of clock", "4.4.3.27"),
        unsigned("M_LNAVSQRTA", 32, -19, "m^0.5", "Root of semi-major axis", "4.4.3.7", SQRT_A_RANGE),
        signed("M_LNAVDELTAN", 16, -43, SEMICIRCLE_RATE, "Mean motion difference", "4.4.3.8"),
        Field("M_LNAVFI", 1, "Fit interval", "4.4.3.9", names={0: "4 hours", 1: "Over 4 hours"}),
        unsigned("M_LNAVE", 32, -33, "", "Eccentricity", "4.4.3.10", ECCENTRICITY_RANGE),
        signed("M_LNAVM0", 32, -31, SEMICIRCLE, "Mean anomaly", "4.4.3.11"),
        time_of_week("T_LNAVTOE", 16, 16, "Time of ephemeris", "4.4.3.28"),
        signed("M_LNAVCRS", 16, -5, "m", "Radius sine term", "4.4.3.12"),
        signed("M_LNAVCUC", 16, -29, "rad", "Latitude cosine term", "4.4.3.13"),
        signed("M_LNAVCUS", 16, -29, "rad", "Latitude sine term", "4.4.3.14"),
        Field("NID_LNAVIODE", 8, "Issue of data, ephemeris", "4.4.3.26"),
        signed("M_LNAVOMEGA", 32, -31, SEMICIRCLE, "Argument of perigee", "4.4.3.15"),
        signed("M_LNAVOMEGADOT", 24, -43, SEMICIRCLE_RATE, "Right ascension rate", "4.4.3.16", OMEGA_DOT_RANGE),
        signed("M_LNAVOMEGA0", 32, -31, SEMICIRCLE, "Longitude of ascending node", "4.4.3.17"),
        signed("M_LNAVI0", 32, -31, SEMICIRCLE, "Inclination", "4.4.3.18"),
        signed("M_LNAVIDOT", 14, -43, SEMICIRCLE_RATE, "Inclination rate", "4.4.3.19"),
        signed("M_LNAVCIC", 16, -29, "rad", "Inclination cosine term", "4.4.3.20"),
        signed("M_LNAVCIS", 16, -29, "rad", "Inclination sine term", "4.4.3.21"),
        signed("M_LNAVCRC", 16, -5, "m", "Radius cosine term", "4.4.3.22"),
        Field("M_LNAVALERT", 1, "Alert flag", "4.4.3.23", names=_ALERT),
    ),
)


def _signal_health(*signals: str) -> Field:
    """One bit for each signal, set when it is bad or unavailable."""
    bits = len(signals)
    names = {
        raw: ", ".join(f"{s} {'bad' if raw >> bits - 1 - i & 1 else 'OK'}" for i, s in enumerate(signals))
        for raw in range(1 << bits)
    }
    note = "3 bits in 4.2.4 and 2 in 4.4.4.7: L_PACKET decides."
    return Field("M_CNAVSIGHEALTH", bits, "Signal health", "4.4.4.7", names=names, note=note)


def _group_delay(name: str, label: str, clause: str) -> Field:
    """Only the sign bit set means not available, as in IS-GPS-200."""
    return replace(signed(name, 13, -35, "s", label, clause), names={-4096: "Not available"}, no_value=(-4096,))


# The lengths of a packet 216 whose data sets have two health bits, not three.
CNAV_NARROW_LENGTHS = frozenset(28 + 578 * n for n in span(1, 14))  # no more fit in L_PACKET

M_CNAVURAED = Field("M_CNAVURAED", 5, "URA_ED index", "4.4.4.9", signed=True, names=_CNAV_URA_NAMES)

CNAV = Group(
    "cnav",
    label="{NID_GSV.text}: t_oe {T_CNAVTOE.meaning}",
    body=(
        NID_GSV,
        signed("M_CNAVADOT", 25, -21, "m/s", "Semi-major axis rate", "4.4.4.1"),
        signed("M_CNAVDELTAA", 26, -9, "m", "Semi-major axis difference", "4.4.4.2"),
        signed("M_CNAVDELTAN0", 17, -44, SEMICIRCLE_RATE, "Mean motion difference", "4.4.4.3"),
        signed("M_CNAVDELTAN0DOT", 23, -57, "semicircle/s^2", "Mean motion difference rate", "4.4.4.4"),
        signed("M_CNAVOMEGA", 33, -32, SEMICIRCLE, "Argument of perigee", "4.4.4.5"),
        unsigned("M_CNAVE", 33, -34, "", "Eccentricity", "4.4.4.6", ECCENTRICITY_RANGE),
        When(
            "L_PACKET",
            CNAV_NARROW_LENGTHS,
            (_signal_health("L1", "L5"),),
            otherwise=(_signal_health("L1", "L2", "L5"),),
        ),
        signed("M_CNAVM0", 33, -32, SEMICIRCLE, "Mean anomaly", "4.4.4.8"),
        M_CNAVURAED,
        Field("N_CNAVWN", 13, "Week number", "4.4.4.10", unit="week"),
        time_of_week("T_CNAVTOE", 11, 300, "Time of ephemeris", "4.4.4.11"),
        time_of_week("T_CNAVTOP", 11, 300, "Time of propagation", "4.4.4.12"),
        signed("M_CNAVDELTAOMEGADOT", 17, -44, SEMICIRCLE_RATE, "Right ascension rate difference", "4.4.4.13"),
        signed("M_CNAVOMEGA0", 33, -32, SEMICIRCLE, "Longitude of ascending node", "4.4.4.14"),
        # The ICD's range for these two fits 13 bits, not their 16, so it is not checked.
        signed("M_CNAVCIC", 16, -30, "rad", "Inclination cosine term", "4.4.4.15"),
        signed("M_CNAVCIS", 16, -30, "rad", "Inclination sine term", "4.4.4.16"),
        signed("M_CNAVCRC", 24, -8, "m", "Radius cosine term", "4.4.4.17"),
        signed("M_CNAVCRS", 24, -8, "m", "Radius sine term", "4.4.4.18"),
        signed("M_CNAVCUC", 21, -30, "rad", "Latitude cosine term", "4.4.4.19"),
        signed("M_CNAVCUS", 21, -30, "rad", "Latitude sine term", "4.4.4.20"),
        signed("M_CNAVI0", 33, -32, SEMICIRCLE, "Inclination", "4.4.4.21"),
        signed("M_CNAVIDOT", 15, -44, SEMICIRCLE_RATE, "Inclination rate", "4.4.4.22"),
        _group_delay("M_CNAVISCL1CA", "Inter-signal correction L1 C/A", "4.4.4.23"),
        _group_delay("M_CNAVISCL5Q5", "Inter-signal correction L5 Q5", "4.4.4.24"),
        _group_delay("M_CNAVTGD", "Group delay T_GD", "4.4.4.25"),
        signed("M_CNAVAF0", 26, -35, "s", "Clock bias", "4.4.4.26"),
        signed("M_CNAVAF1", 20, -48, "s/s", "Clock drift", "4.4.4.27"),
        signed("M_CNAVAF2", 10, -60, "s/s^2", "Clock drift rate", "4.4.4.28"),
        time_of_week("T_CNAVTOC", 11, 300, "Time of clock", "4.4.4.33"),
        Field("M_CNAVURANED0", 5, "URA_NED0 index", "4.4.4.29", signed=True, names=_CNAV_URA_NAMES),
        Field("M_CNAVURANED1", 3, "URA_NED1 change index", "4.4.4.30"),
        Field("M_CNAVURANED2", 3, "URA_NED2 change rate index", "4.4.4.31"),
        Field("M_CNAVALERT", 1, "Alert flag", "4.4.4.32", names=_ALERT),
    ),
)
