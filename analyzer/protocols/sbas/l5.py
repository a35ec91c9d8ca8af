"""The 216 data bits of each L5 message type (ICAO's DFMC proposal for Annex 10, appendix B, 3.5.11).

Three layouts exist, and no field says which is sent. A is the proposal's, B that of ED-259 before
it, and C that of ED-259's drafts.
"""

from dataclasses import replace

from analyzer.layout.vocabulary import Bits, Field, Group, Layout, Notation, Peek, Repeat, Switch, descendants, spare
from analyzer.protocols.orbit import PI
from analyzer.protocols.sbas import common
from analyzer.protocols.sbas.common import code, signed, time_of_day, unsigned, vector
from analyzer.protocols.sbas.slots import SATELLITES
from analyzer.protocols.sbas.use import LAST_TIME_OF_DAY

LAYOUTS = ("A", "B", "C")
DO_NOT_USE = 15  # DFREI
UNCHANGED, NEW_VALUE, ONE_UP, WITHDRAWN = range(4)  # DFRECI
FIRST_IN_TYPE_36 = 54
SLOT_BEFORE_GEO = 119

IODM = Field("iodm", 2, "Issue of data, mask")
IODG = Field("iodg", 2, "Issue of data, SBAS ephemeris")
DFREI = Field("dfrei", 4, "DFRE indicator", names={DO_NOT_USE: "Do not use"})
_SELECTOR = code("selector", 2, "Reserved; in type 0, the content", "None", "Type 34", "Type 35", "Type 36")
_SLOT_DELTA = Field(
    "slot_delta",
    6,
    "SBAS satellite",
    names={0: "Empty entry"} | {n: f"S{SLOT_BEFORE_GEO + n}" if n < 40 else f"Reserved ({n})" for n in range(1, 64)},
    notation=Notation.IDENTITY,
)
_ENTRY = "Entry {index}"
_EARTH_RADIUS = 6_370_000
_MOST_BIAS = 292_766.07  # m, by 3.5.9.6; the table has the last step below it

_DFRECI = code("dfreci", 2, "DFRE change indicator", "Unchanged", "New value", "One step up", "Do not use")
_CHANGES = (
    Repeat(92, Group("changes", (_DFRECI,), _ENTRY)),
    Repeat(7, Group("new_values", (DFREI,), "New value {index}")),
    _SELECTOR,
    IODM,
)
_DFREIS = Group("dfreis", (DFREI,), _ENTRY)
_FIRST_DFREIS = (Repeat(53, _DFREIS), _SELECTOR, IODM)
_LAST_DFREIS = (Repeat(39, _DFREIS), spare(56), _SELECTOR, IODM)

OPAQUE: Layout = (Bits("data", 216, "Data"),)

# Attachment D, 6.7.14: a service under test may send its integrity data as type 0.
_TEST_MODE = (Peek(_SELECTOR, 212), Switch("selector", {1: _CHANGES, 2: _FIRST_DFREIS, 3: _LAST_DFREIS}, OPAQUE))


def _within(field: Field, low: float, high: float, table: int) -> Field:
    """With its effective range, which is narrower than its bits allow."""
    return replace(field, valid=(low, high), clause=f"ICAO Annex 10, appendix B, Table B-{table}")


def _multiplier(layout: str) -> Field:
    label = "Degradation multiplier δR_CORR"
    return (
        unsigned("dr_corr", 3, 0.125, "", label, 0.125) if layout == "A" else unsigned("dr_corr", 4, 1 / 15, "", label)
    )


def _corrections(layout: str) -> Layout:
    body = (
        _within(Field("slot", 9 if layout == "A" else 8, "Satellite slot", names=SATELLITES["L5"]), 1, 214, 96),
        Field("iodn", 10, "Issue of data", note="The IODC of GPS, or the IODnav of Galileo's F/NAV."),
        *vector("d{}", 11, 0.0625, "m", "Correction δ{}"),
        signed("db", 12, 0.03125, "m", "Clock correction"),
        *vector("d{}_rate", 8, 2**-11, "m/s", "Rate of δ{}"),
        signed("db_rate", 9, 2**-12, "m/s", "Rate of the clock correction"),
        _within(time_of_day("t_d", 13, 16, "Reference time"), 0, LAST_TIME_OF_DAY, 96),
        *common.COVARIANCE,
        DFREI,
        _multiplier(layout),
    )
    return (Group("corrections", body, "{slot.meaning}"),)


# Table B-100: the offset and the step of sigma DFRE for each DFREI, in metres.
_SIGMA_OFFSETS = (0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0, 4.0, 10.0)
_SIGMA_STEPS = (0.0625, 0.125, 0.125, 0.125, 0.125, 0.25, 0.25, 0.25, 0.25, 0.25, 0.5, 0.5, 1.0, 3.0, 6.0)
SIGMAS = tuple(f"sigma_{dfrei}" for dfrei in range(DO_NOT_USE))


def _degradation(layout: str) -> Layout:
    steps = (*_SIGMA_STEPS[:-1], 30.0) if layout == "C" else _SIGMA_STEPS
    systems = (
        field
        for system in ("GPS", "GLONASS", "Galileo", "BDS", "SBAS", "reserved")
        for field in (
            unsigned(f"i_corr_{system.lower()}", 5, 6, "s", f"Interval, {system}", 30),
            unsigned(f"c_corr_{system.lower()}", 8, 0.01, "m", f"Step, {system}"),
            unsigned(f"r_corr_{system.lower()}", 8, 0.2, "mm/s", f"Ramp, {system}"),
        )
    )
    body = (
        unsigned("i_valid_32", 6, 6, "s", "Validity of type 32", 30),
        unsigned("i_valid_39_40", 6, 6, "s", "Validity of types 39 and 40", 30),
        common.C_ER,
        common.C_COVARIANCE,
        *systems,
        *(
            unsigned(name, 4, steps[dfrei], "m", f"σ DFRE for DFREI {dfrei}", _SIGMA_OFFSETS[dfrei])
            for dfrei, name in enumerate(SIGMAS)
        ),
        code("time_reference", 3, "Time reference", "GPS", "GLONASS", "Galileo", "BDS"),
    )
    equation = code("equation", 1, "Degradation equation", "Root-sum-square", "Linear")
    return (Group("dfmc_degradation", (*body, equation, spare(1)) if layout == "A" else (*body, spare(2))),)


def _angles(bits: int) -> tuple[Field, Field, Field]:
    labels = {"omega": "Argument of perigee", "omega0": "Longitude of ascending node", "m0": "Mean anomaly"}
    omega, node, anomaly = (signed(name, bits, PI / 2 ** (bits - 1), "rad", label) for name, label in labels.items())
    return omega, node, anomaly


def _inclination(bits: int) -> Field:
    return unsigned("i", bits, PI / 2**bits, "rad", "Inclination")


def _eccentricity(bits: int) -> Field:
    return unsigned("e", bits, 2.0**-bits, "", "Eccentricity")


def _axis(bits: int, scale: float) -> Field:
    return unsigned("a", bits, scale, "m", "Semi-major axis", _EARTH_RADIUS)


def _clock(bias_bits: int, drift_bits: int) -> Layout:
    bias = signed("agf0", bias_bits, 0.02, "m", "Clock bias")
    is_wider = bias.raw_range.stop * bias.scale > _MOST_BIAS
    return _within(bias, -_MOST_BIAS, _MOST_BIAS, 101) if is_wider else bias, signed(
        "agf1", drift_bits, 4e-5, "m/s", "Clock drift"
    )


def _ephemeris_1(layout: str) -> Layout:
    bits = 22 if layout == "C" else 19
    body = (
        _within(_SLOT_DELTA, 1, 39, 101),
        IODG,
        common.provider(5),
        signed("cuc", bits, PI / 2**bits * 1e-4, "rad", "Latitude cosine term"),
        signed("cus", bits, PI / 2**bits * 1e-4, "rad", "Latitude sine term"),
        signed("idot", 22, 7 * PI / 6 / 2**21 * 1e-6, "rad/s", "Inclination rate"),
        # Table B-101 sums to 182 bits as scanned: the row of M0 is missing from it.
        *((_axis(32, 0.01), *_angles(35)) if layout == "C" else (*_angles(34), *_clock(25, 16))),
    )
    return (Group("ephemeris_1", body),)


def _ephemeris_2(layout: str) -> Layout:
    epoch = _within(time_of_day("t_e", 13, 16, "Time of ephemeris"), 0, LAST_TIME_OF_DAY, 102)
    if layout == "C":
        orbit = (_inclination(34), _eccentricity(31), epoch, *_clock(15, 11))
    else:
        orbit = (_inclination(33), _eccentricity(30), _axis(31, 0.02), epoch)
    rest = {"A": (spare(1),), "B": (), "C": (spare(3),)}[layout]
    return (Group("ephemeris_2", (IODG, *orbit, *common.COVARIANCE, DFREI, _multiplier(layout), *rest)),)


_UTC = (
    common.A1,
    signed("a0", 35, 2**-33, "s", "Offset from UTC"),
    Field("t0t", 8, "Reference time", scale=3600, unit="s", notation=Notation.TIME_OF_WEEK),
    *common.leap_seconds(day_bits=3),
    common.utc_standard(4),
    code("utc_status", 1, "Status of the offset", "Valid", "Discard earlier data"),
    Field("tow_app", 8, "Start of validity", scale=3600, unit="s", notation=Notation.TIME_OF_WEEK),
    code("wn_app", 1, "Week of that start", "The week before wn_t", "wn_t"),
    code("validity", 3, "Validity", "A day from reception", *(f"{hours} h" for hours in (1, 2, 4, 6, 9, 12, 24))),
)

_UTC_RANGES = {"t0t": (0, 601_200), "dn": (1, 7), "tow_app": (0, 601_200)}


def _utc(layout: str) -> Layout:
    """Type 42 of the older layouts is not public, so its values are not judged."""
    ranges = _UTC_RANGES if layout == "A" else {}
    body = (
        _within(node, *ranges[node.name], 103) if isinstance(node, Field) and node.name in ranges else node
        for node in _UTC
    )
    return Group("utc", tuple(body)), spare(97)


_ALMANAC = Group(
    "dfmc_almanacs",
    label="Almanac {index}: {slot_delta.meaning}",
    body=(
        _within(_SLOT_DELTA, 0, 39, 104),
        common.provider(5),
        code("is_sender", 1, "Broadcast indicator", "Another satellite", "The sending satellite"),
        _axis(16, 650),
        _eccentricity(8),
        _inclination(13),
        *_angles(14)[:2],
        signed("omega_rate", 8, 1e-9, "rad/s", "Right ascension rate"),
        _angles(15)[2],
        _within(time_of_day("t_a", 6, 1800, "Reference time"), 0, 84_600, 104),
    ),
)


def _almanacs(layout: str) -> Layout:
    if layout == "C":
        return (Repeat(2, replace(_ALMANAC, body=(*_ALMANAC.body, spare(2)))),)
    return Repeat(2, _ALMANAC), Field("rollovers", 4, "Week rollover count", names={15: "Invalid"})


_IN_EVERY_LAYOUT: dict[int, Layout] = {
    0: _TEST_MODE,
    31: (Group("masks", (common.satellite_mask("L5", 214), IODM)),),
    34: _CHANGES,
    35: _FIRST_DFREIS,
    36: _LAST_DFREIS,
}
_BY_LAYOUT = {32: _corrections, 37: _degradation, 39: _ephemeris_1, 40: _ephemeris_2, 42: _utc, 47: _almanacs}

TYPES = {layout: _IN_EVERY_LAYOUT | {kind: body(layout) for kind, body in _BY_LAYOUT.items()} for layout in LAYOUTS}
RANGED = frozenset(
    node.name for body in TYPES["A"].values() for node in descendants(body) if isinstance(node, Field) and node.valid
)
