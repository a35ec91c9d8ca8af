"""What CNAV carries beside clock and ephemeris (IS-GPS-200 30.3.3.3 to 30.3.3.9, with change notice IRN-H-003)."""

from analyzer.layout.vocabulary import Bits, Field, Group, Layout, Repeat, When, span, width
from analyzer.protocols.airgap.quantities import SEMICIRCLE, signed, time_of_week
from analyzer.protocols.navigation import parameters as common
from analyzer.protocols.navigation.lnav_pages import TOA
from analyzer.protocols.navigation.parameters import reserved_bits

_MIDI, _REDUCED, _EOP, _UTC, _DC, _GGTO = (f"IS-GPS-200 table 30-{n}" for n in ("V", "VI", "VII", "IX", "X", "XI"))
_TEXT = "IS-GPS-200 30.3.3.9"


def _entry(name: str, title: str, about: Field, none: int, *body: Field) -> Group:
    filler = Bits("dummy", width(body), "Filler")
    return Group(name, (about, When(about.name, (none,), (filler,), body)), f"{{{about.name}.text}}: {title}")


_PRN = common.subject("alm_prn", 6, "G", 63, _MIDI)
_EPOCH = (common.week("alm_week", 13, "Week of almanac", _MIDI), TOA)
_HEALTH = tuple(
    Field(f"alm_{signal.lower()}_health", 1, f"{signal} health", _MIDI, names={0: "OK", 1: "Bad"})
    for signal in ("L1", "L2", "L5")
)
_REDUCED_TERMS = common.almanac_terms(_REDUCED, delta_a=(8, 9), omega0=(7, -6), phi0=(7, -6))
_REDUCED_ALMANAC = _entry("reduced_almanac", "reduced almanac", _PRN, 0, *_REDUCED_TERMS, *_HEALTH)
_MIDI_ALMANAC = _entry(
    "almanac",
    "midi almanac",
    _PRN,
    0,
    *_HEALTH,
    *common.almanac_terms(_MIDI, e=(11, -16), delta_i=(11, -14), omega_dot=(11, -33), sqrt_a=(17, -4)),
    *common.almanac_terms(_MIDI, omega0=(16, -15), omega=(16, -15), m0=(16, -15), af0=(11, -20), af1=(10, -37)),
)

_EARTH = Group(
    "earth_orientation",
    label="Earth orientation",
    body=(
        common.reference_time("eop", 16, 16, _EOP),
        signed("pm_x", 21, -20, "arcsec", "Polar motion X", _EOP),
        signed("pm_x_dot", 15, -21, "arcsec/day", "Polar motion X rate", _EOP),
        signed("pm_y", 21, -20, "arcsec", "Polar motion Y", _EOP),
        signed("pm_y_dot", 15, -21, "arcsec/day", "Polar motion Y rate", _EOP),
        signed("delta_ut1", 31, -24, "s", "UT1 - UTC", _EOP),
        signed("delta_ut1_dot", 19, -25, "s/day", "UT1 - UTC rate", _EOP),
    ),
)

_TO_UTC = Group(
    "utc",
    label="GPS time to UTC",
    body=(
        *(*common.polynomial("utc", _UTC, (16, -35), (13, -51), (7, -68)), common.leap_seconds(_UTC)),
        *(common.reference_time("utc", 16, 16, _UTC), common.week("utc_week", 13, "Reference week", _UTC)),
        *common.next_leap(13, 4, _UTC),
    ),
)

_SYSTEMS = {0: "No data", 1: "Galileo", 2: "GLONASS"}
_TO_OTHER = Group(
    "ggto",
    label="GPS time to another system's: {ggto_system.meaning}",
    body=(
        *(common.reference_time("ggto", 16, 16, _GGTO), common.week("ggto_week", 13, "Reference week", _GGTO)),
        Field("ggto_system", 3, "Other system", "IS-GPS-200 30.3.3.8.1", names=_SYSTEMS, reserved=(span(3, 7),)),
        *common.polynomial("ggto", _GGTO, (16, -35), (13, -51), (7, -68)),
    ),
)

_DC_TIMES = (
    time_of_week("dc_predict_time", 11, 300, "Time of the corrections' prediction", _DC),
    common.reference_time("dc", 11, 300, _DC),
)
_DC_TYPE = Field("dc_type", 1, "Corrected message", _DC, names={0: "CNAV", 1: "LNAV"})
_DC_PRN = common.subject("dc_prn", 8, "G", 63, _DC, none=255)
_CLOCK_CORRECTION = _entry(
    *("clock_corrections", "clock correction", _DC_PRN, 255),
    signed("dc_af0", 13, -35, "s", "Clock bias correction", _DC),
    signed("dc_af1", 8, -51, "s/s", "Clock drift correction", _DC),
    Field("udra", 5, "UDRA index", _DC, signed=True),
)
_ORBIT_CORRECTION = _entry(
    *("orbit_corrections", "ephemeris correction", _DC_PRN, 255),
    signed("dc_alpha", 14, -34, "", "Alpha correction", _DC),
    signed("dc_beta", 14, -34, "", "Beta correction", _DC),
    signed("dc_gamma", 15, -32, SEMICIRCLE, "Gamma correction", _DC),
    signed("dc_i", 12, -32, SEMICIRCLE, "Inclination correction", _DC),
    signed("dc_omega0", 12, -32, SEMICIRCLE, "Right ascension correction", _DC),
    signed("dc_a", 12, -9, "m", "Semi-major axis correction", _DC),
    Field("udra_dot", 5, "UDRA rate index", _DC, signed=True),
)


def _corrections(count: int, entry: Group) -> Repeat:
    return Repeat(count, Group(entry.name, (_DC_TYPE, *entry.body), entry.label))


def _text(characters: int) -> Layout:
    return Group("message", (common.text(characters, _TEXT),), "Text"), Field("text_page", 4, "Text page", _TEXT)


# What follows the group delays in type 30.
IONOSPHERE: Layout = (
    common.KLOBUCHAR,
    common.week("predict_week", 8, "Week of the data's prediction", "IS-GPS-200 30.3.3.3.1.3"),
    reserved_bits(12),
)
AFTER_CLOCK: dict[int, Layout] = {
    31: (*_EPOCH, Repeat(4, _REDUCED_ALMANAC), reserved_bits(4)),
    32: (_EARTH, reserved_bits(11)),
    33: (_TO_UTC, reserved_bits(51)),
    34: (*_DC_TIMES, _DC_TYPE, _CLOCK_CORRECTION, _ORBIT_CORRECTION),
    35: (_TO_OTHER, reserved_bits(81)),
    36: (*_text(18), reserved_bits(1)),
    37: (*_EPOCH, _MIDI_ALMANAC),
}
WITHOUT_CLOCK: dict[int, Layout] = {
    0: (Bits("dummy", 238, "Filler"),),
    12: (*_EPOCH, Repeat(7, _REDUCED_ALMANAC)),
    13: (*_DC_TIMES, _corrections(6, _CLOCK_CORRECTION), reserved_bits(6)),
    14: (*_DC_TIMES, _corrections(2, _ORBIT_CORRECTION), reserved_bits(30)),
    15: (*_text(29), reserved_bits(2)),
}
