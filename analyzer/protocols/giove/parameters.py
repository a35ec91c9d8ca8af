"""The parameters of GIOVE-A's navigation message (8.3)."""

from dataclasses import replace

from analyzer.layout.vocabulary import Bits, Field, Notation, Peek, Upper, When, span
from analyzer.protocols.airgap.quantities import SEMICIRCLE, SEMICIRCLE_RATE, signed, time_of_week, unsigned


def clause(number: str) -> str:
    return f"GIOVE-A ICD {number}"


def _week(name: str, bits: int, label: str, cited: str) -> Field:
    return Field(name, bits, f"{label}, modulo {1 << bits}", cited, unit="week")


_GST, _CLOCK, _ORBIT, _HEALTH, _IONO, _ALMANAC, _UTC, _GGTO = (clause(f"8.3.{n}") for n in (1, 2, 5, 7, 9, 10, 11, 12))

GST = (_week("wn", 10, "Week number", _GST), time_of_week("tow", 20, 1, "Time of week at the frame's start", _GST))

T0C = time_of_week("t0c", 16, 16, "Time of clock", _CLOCK)
CLOCK = (
    signed("af0", 26, -31, "s", "Clock bias", _CLOCK),
    signed("af1", 16, -43, "s/s", "Clock drift", _CLOCK),
    signed("af2", 12, -70, "s/s^2", "Clock drift rate", _CLOCK),
)

M0 = signed("m0", 32, -31, SEMICIRCLE, "Mean anomaly", _ORBIT)
DELTA_N = signed("deltan", 16, -43, SEMICIRCLE_RATE, "Mean motion difference", _ORBIT)
E = unsigned("e", 32, -33, "", "Eccentricity", _ORBIT, None)
SQRT_A = replace(
    unsigned("sqrta", 32, -19, "m^0.5", "Root of semi-major axis", _ORBIT, None),
    names={0: "Test data, not for positioning"},  # 8.1
)
OMEGA_0 = signed("omega0", 32, -31, SEMICIRCLE, "Longitude of ascending node", _ORBIT)
I0 = signed("i0", 32, -31, SEMICIRCLE, "Inclination", _ORBIT)
OMEGA = signed("omega", 32, -31, SEMICIRCLE, "Argument of perigee", _ORBIT)
OMEGA_DOT = signed("omegadot", 24, -43, SEMICIRCLE_RATE, "Right ascension rate", _ORBIT)
IDOT = signed("idot", 14, -43, SEMICIRCLE_RATE, "Inclination rate", _ORBIT)
CUC = signed("cuc", 16, -29, "rad", "Latitude cosine term", _ORBIT)
CUS = signed("cus", 16, -29, "rad", "Latitude sine term", _ORBIT)
CRC = signed("crc", 16, -5, "m", "Radius cosine term", _ORBIT)
CRS = signed("crs", 16, -5, "m", "Radius sine term", _ORBIT)
CIC = signed("cic", 16, -29, "rad", "Inclination cosine term", _ORBIT)
CIS = signed("cis", 16, -29, "rad", "Inclination sine term", _ORBIT)
T0E = time_of_week("t0e", 16, 16, "Time of ephemeris", _ORBIT)

IOD = Field("iod", 6, "Issue of data, upper 6 bits", clause("8.3.6.1"))
SNF = Field("snf", 3, "Issue of data, lower 3 bits", clause("8.3.6.2"))
SVID = Field(
    "svid",
    6,
    "Satellite",
    clause("8.3.8"),
    names={raw: f"E{raw + 1:02}" for raw in range(64)},
    notation=Notation.IDENTITY,
)

DATA_SET = (
    *(IOD, SNF, M0, DELTA_N, E, SQRT_A, OMEGA_0, I0, OMEGA, OMEGA_DOT, IDOT),
    *(CUC, CUS, CRC, CRS, CIC, CIS, T0E, T0C, *CLOCK),
)

CARRIER_BITS = {"E1": 0, "E6": 1, "E5": 2}  # table 28, with bit 0 taken as the lowest
_PAIRS = ("E1-B, E5b", "E1-B, E5a", "E1-A, E6-A", "E1-B, E5", "E1-A, E5b", "E1-A, E5", "another pair")
HEALTH = (
    Field(
        "carrier_status",
        3,
        "Usable carriers",
        _HEALTH,
        names={
            raw: ", ".join(name for name, bit in CARRIER_BITS.items() if raw >> bit & 1) or "None" for raw in range(8)
        },
    ),
    Bits("reserved", 7, "Reserved", _HEALTH),
    Field(
        "data_health",
        3,
        "Navigation data health",
        _HEALTH,
        names={0: "Invalid"} | {raw: f"Valid, clock for {pair}" for raw, pair in enumerate(_PAIRS, 1)},
    ),
)

AI0 = unsigned("ai0", 11, -2, "sfu", "Ionisation level term 0", _IONO, None)
AI1 = signed("ai1", 11, -8, "sfu/deg", "Ionisation level term 1", _IONO)
AI2 = signed("ai2", 13, -15, "sfu/deg^2", "Ionisation level term 2", _IONO)
STORM_FLAGS = tuple(
    Field(f"sf{region}", 1, f"Ionosphere in region {region}", _IONO, names={0: "No disturbance", 1: "Disturbance"})
    for region in span(1, 5)
)

A0 = signed("a0", 32, -30, "s", "GST - UTC, bias", _UTC)
A1 = signed("a1", 24, -50, "s/s", "GST - UTC, drift", _UTC)
UTC_REFERENCE = (
    Field("dtls", 8, "Leap seconds", _UTC, signed=True, unit="s"),
    time_of_week("t0t", 8, 4096, "UTC reference time", _UTC),
    _week("wnt", 8, "UTC reference week", _UTC),
    _week("wnlsf", 8, "Week of the next leap second", _UTC),
)
NEXT_LEAP = (
    Field("dn", 8, "Day of the next leap second", _UTC, unit="day"),
    Field("dtlsf", 8, "Leap seconds after it", _UTC, signed=True, unit="s"),
)

GGTO = (
    Field("ggto_valid", 1, "GST - GPS time", _GGTO, names={0: "Not valid", 1: "Valid"}),
    signed("a1g", 12, -51, "s/s", "GST - GPS time, drift", _GGTO),
    signed("a0g", 20, -32, "s", "GST - GPS time, bias", _GGTO),
    time_of_week("t0g", 8, 3600, "GST - GPS time, reference time", _GGTO),
    _week("wn0g", 6, "GST - GPS time, reference week", _GGTO),
)

T0A = time_of_week("t0a", 8, 3600, "Time of almanac", _ALMANAC)
WNA = _week("wna", 8, "Week of almanac", _ALMANAC)
ALMANAC_SQRT_A = unsigned("alm_sqrta", 24, -11, "m^0.5", "Root of semi-major axis", _ALMANAC, None)
ALMANAC_E = unsigned("alm_e", 16, -21, "", "Eccentricity", _ALMANAC, None)
ALMANAC_DELTA_I = signed("alm_deltai", 16, -19, SEMICIRCLE, "Inclination less 56°", _ALMANAC)
ALMANAC_OMEGA = signed("alm_omega", 24, -23, SEMICIRCLE, "Argument of perigee", _ALMANAC)
ALMANAC_OMEGA_DOT = signed("alm_omegadot", 24, -38, SEMICIRCLE_RATE, "Right ascension rate", _ALMANAC)
ALMANAC_M0 = signed("alm_m0", 24, -23, SEMICIRCLE, "Mean anomaly", _ALMANAC)
ALMANAC_CLOCK = (
    signed("alm_af0", 15, -20, "s", "Clock bias", _ALMANAC),
    signed("alm_af1", 11, -38, "s/s", "Clock drift", _ALMANAC),
)
ALMANAC_HEALTH = (
    Field("alm_health", 1, "Health", _ALMANAC, names={0: "Not active, or unhealthy", 1: "Active and healthy"}),
    Bits("reserved", 10, "Reserved", _ALMANAC),
)


def in_pieces(whole: Field, upper_bits: int) -> tuple[Field, When]:
    """For a value that is split over two pages: its upper piece, and what stands for its lower one.

    The reader hands the second page the upper piece, or -1 if the first page was lost.
    """
    lower_bits = whole.bits - upper_bits
    upper = Field(f"{whole.name}_upper", upper_bits, f"{whole.label}, upper bits", whole.clause)
    lower = Field(f"{whole.name}_lower", lower_bits, f"{whole.label}, lower bits; the others were lost", whole.clause)
    label = f"{whole.label}, joined with the page before"
    joined = replace(whole, bits=lower_bits, label=label, upper=Upper(upper.name, upper_bits))
    return upper, When(upper.name, {-1}, (lower,), otherwise=(joined,))


_TGD = signed("tgd", 16, -32, "s", "Group delay, joined with its high byte", clause("8.3.3"))
TGD_HIGH = Field("tgd_high", 8, "Group delay, high byte", _TGD.clause)
_TGD_JOINED = replace(_TGD, bits=8, upper=Upper(TGD_HIGH.name, 8))


def tgd_low(bits_between: int) -> tuple[Peek, Field]:
    return Peek(TGD_HIGH, 8 + bits_between), _TGD_JOINED
