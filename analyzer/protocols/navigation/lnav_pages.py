"""The pages of LNAV subframes 4 and 5 (IS-GPS-200 20.3.3.5, with change notice IRN-H-003)."""

from dataclasses import replace

from analyzer.layout.vocabulary import Bits, Field, Group, Layout, Repeat, Switch, Upper, When, fields_of, span
from analyzer.protocols.airgap import gps
from analyzer.protocols.airgap.quantities import time_of_week
from analyzer.protocols.navigation import parameters as common
from analyzer.protocols.navigation.parameters import reserved_bits

_TABLE_VI, _TABLE_IX = "IS-GPS-200 table 20-VI", "IS-GPS-200 table 20-IX"
_HEALTH, _CONFIGURATION, _NMCT = (f"IS-GPS-200 20.3.3.5.1.{n}" for n in (3, 4, 9))

LOW_HEALTH_PAGE, HIGH_HEALTH_PAGE = 51, 63  # by SV ID
FIRST_IN_HEALTH_PAGE = {LOW_HEALTH_PAGE: 1, HIGH_HEALTH_PAGE: 25}

_SUMMARY = fields_of(gps.LNAV)["M_LNAVSVHEALTH"].names
_DATA_HEALTH = (  # table 20-VII
    *("data OK", "parity failure", "TLM or HOW format problem", "Z-count in HOW bad", "subframes 1 to 3 bad"),
    *("subframes 4 and 5 bad", "all uploaded data bad", "all data bad"),
)
ALMANAC_HEALTH = Field(
    "alm_health",
    8,
    "Health",
    _HEALTH,
    names={raw: f"{_DATA_HEALTH[raw >> 5].capitalize()}; {gps.SIGNAL_HEALTH[raw & 31]}" for raw in range(256)},
)
PAGE_HEALTH = Field("page_health", 6, "Health", _HEALTH, names=_SUMMARY)

TOA = time_of_week("alm_time", 8, 4096, "Time of almanac", _TABLE_VI)
_AF0, _AF1 = common.almanac_terms(_TABLE_VI, af0=(3, -20), af1=(11, -38))
_ALMANAC = Group(
    "almanac",
    label="Almanac",
    body=(
        *(*common.almanac_terms(_TABLE_VI, e=(16, -21)), TOA),
        *(*common.almanac_terms(_TABLE_VI, delta_i=(16, -19), omega_dot=(16, -38)), ALMANAC_HEALTH),
        *common.almanac_terms(_TABLE_VI, sqrt_a=(24, -11), omega0=(24, -23), omega=(24, -23), m0=(24, -23)),
        *(Field("alm_af0_high", 8, "Clock bias, high bits", _TABLE_VI), _AF1),
        replace(_AF0, upper=Upper("alm_af0_high", 8)),
    ),
)

# The change notice reserves 000 as well, to be read as no information. It is sent for a PRN that has no satellite.
_BLOCKS = {0: "No information", 1: "Block II, IIA or IIR", 2: "Block IIR-M", 3: "Block IIF", 4: "GPS III"}
_CONFIGURED = Group(
    "configurations",
    label="PRN {index}: {sv_configuration.meaning}",
    body=(
        Field("sv_anti_spoof", 1, "Anti-spoofing", _CONFIGURATION, names={0: "Off", 1: "On"}),
        Field("sv_configuration", 3, "Configuration", _CONFIGURATION, names=_BLOCKS, reserved=(span(5, 7),)),
    ),
)

_A0, _A1 = common.polynomial("utc", _TABLE_IX, (32, -30), (24, -50))
_UTC = Group(
    "utc",
    label="GPS time to UTC",
    body=(
        *(_A1, _A0, common.reference_time("utc", 8, 4096, _TABLE_IX)),
        *(common.week("utc_week", 8, "Reference week", _TABLE_IX), common.leap_seconds(_TABLE_IX)),
        *common.next_leap(8, 8, _TABLE_IX),
    ),
)

_AVAILABILITY = {0: "Open to all users", 1: "Encrypted", 2: "No table"}
_ERD = Field(
    "erd",
    6,
    "Estimated range deviation",
    _NMCT,
    signed=True,
    scale=0.3,
    unit="m",
    names={-32: "Not available"},
    no_value=(-32,),
    note="The slots run through PRN 1 to 31, without the sender's own.",
)
_CORRECTION_TABLE = (
    Field("nmct_availability", 2, "Correction table", _NMCT, names=_AVAILABILITY, reserved=(span(3, 3),)),
    When(
        "nmct_availability",
        (0,),
        (Repeat(30, Group("deviations", (_ERD,), "Slot {index}: {erd.text}")),),
        (Bits("nmct_unusable", 180, "Encrypted or absent table"),),
    ),
)


def _health_words(page: int, count: int) -> Repeat:
    label = f"Entry {{index}} from PRN {FIRST_IN_HEALTH_PAGE[page]}: {{page_health.meaning}}"
    return Repeat(count, Group("health_words", (PAGE_HEALTH,), label))


_PAGES: dict[int, Layout] = {
    0: (Bits("dummy", 182, "Filler of a dummy satellite"),),
    **dict.fromkeys(span(1, 32), (_ALMANAC,)),
    LOW_HEALTH_PAGE: (
        *(TOA, common.week("alm_week", 8, "Week of almanac", _TABLE_VI)),
        *(_health_words(LOW_HEALTH_PAGE, 24), reserved_bits(22)),
    ),
    52: _CORRECTION_TABLE,
    55: (Group("message", (common.text(22, "IS-GPS-200 20.3.3.5.1.8"),), "Special message"), reserved_bits(6)),
    56: (common.KLOBUCHAR, _UTC, reserved_bits(14)),
    HIGH_HEALTH_PAGE: (Repeat(32, _CONFIGURED), reserved_bits(2), _health_words(HIGH_HEALTH_PAGE, 8), reserved_bits(4)),
}
_PAGE_NAMES = {
    **dict.fromkeys(span(51, 63), "Reserved page"),
    **{prn: f"Almanac of G{prn:02}" for prn in span(1, 32)},
    **{0: "Dummy satellite", 51: "Health of PRN 1 to 24", 52: "Correction table", 55: "Special message"},
    **{56: "Ionosphere and UTC", 63: "Configurations, and health of PRN 25 to 32"},
}

_TABLE_V = "IS-GPS-200 table 20-V"
# Words 3 to 10, up to the bits that balance the parity. Another data ID is another structure, which nothing defines.
PAGE: Layout = (
    Field("lnav_data_id", 2, "Data ID", _TABLE_V, names={1: "LNAV"}, reserved=(span(0, 0), span(2, 3))),
    Field("page_id", 6, "SV ID, or page", _TABLE_V, names=_PAGE_NAMES, reserved=(span(33, 50),)),
    When(
        "lnav_data_id",
        (1,),
        (Switch("page_id", _PAGES, (reserved_bits(182),)),),
        (Bits("undecoded", 182, "Content, not decoded"),),
    ),
)
