"""The 212 data bits of each L1 message type (ICAO Annex 10, volume I, appendix B, 3.5.6)."""

from dataclasses import replace

from analyzer.layout.vocabulary import Bits, Field, Group, Layout, Notation, Repeat, When, spare
from analyzer.protocols.sbas import common
from analyzer.protocols.sbas.common import code, signed, time_of_day, unsigned, vector
from analyzer.protocols.sbas.slots import GRID_MASK_BITS, SATELLITES

NOT_MONITORED, DO_NOT_USE = 14, 15  # UDREI
ALERT = 3  # IODF
FAST_BLOCK = 13  # satellites in each of the types 2 to 5
GRID_BLOCK = 15  # points in each type 26

UDRE_METRES = dict(enumerate((0.75, 1.0, 1.25, 1.75, 2.25, 3.0, 3.75, 4.5, 5.25, 6.0, 7.5, 15.0, 50.0, 150.0)))
GIVE_METRES = dict(enumerate((0.3, 0.6, 0.9, 1.2, 1.5, 1.8, 2.1, 2.4, 2.7, 3.0, 3.6, 4.5, 6.0, 15.0, 45.0)))
_GEO_URA_METRES = (2, 2.8, 4, 5.7, 8, 11.3, *(2**n for n in range(4, 13)))
UDRE_FACTORS = (1, 1.1, 1.25, 1.5, 2, 3, 4, 5, 6, 8, 10, 20, 30, 40, 50, 100)

# By the degradation indicator: mm/s², and the seconds that a fast correction lasts outside precision approach.
DEGRADATIONS = (0, 0.05, 0.09, 0.12, 0.15, 0.2, 0.3, 0.45, 0.6, 0.9, 1.5, 2.1, 2.7, 3.3, 4.6, 5.8)
FAST_TIMEOUTS = (180, 180, 153, 135, 135, 117, 99, 81, 63, 45, 45, 27, 27, 27, 18, 18)

IODP = Field("iodp", 2, "Issue of data, PRN mask")
IODF = Field("iodf", 2, "Issue of data, fast corrections", names={ALERT: "Alert"})
IODI = Field("iodi", 2, "Issue of data, grid mask")
UDREI = code(
    "udrei", 4, "UDRE indicator", *(f"UDRE {m} m" for m in UDRE_METRES.values()), "Not monitored", "Do not use"
)
MASK_NUMBER = Field("mask_number", 6, "Place in the PRN mask", names={0: "Empty entry"})
GRID_BAND = Field("grid_band", 4, "Band of the grid")

_ENTRY = "Entry {index}"
_FAST = Group("fast", (signed("correction", 12, 0.125, "m", "Fast correction"), UDREI), _ENTRY)
_FAST_CORRECTIONS = (IODF, IODP, Repeat(FAST_BLOCK, _FAST, by_field=True))

_INTEGRITY: Layout = (
    *(replace(IODF, name=f"iodf_{kind}", label=f"IODF of type {kind}") for kind in (2, 3, 4, 5)),
    Repeat(51, Group("integrity", (UDREI,), _ENTRY)),
)

_AI = code("ai", 4, "Degradation indicator", *map("{} mm/s², time-out {} s".format, DEGRADATIONS, FAST_TIMEOUTS))
_FAST_DEGRADATION = (
    unsigned("t_lat", 4, 1, "s", "System latency"),
    IODP,
    spare(2),
    Repeat(51, Group("fast_degradation", (_AI,), _ENTRY)),
)

_GEO_NAVIGATION = (
    spare(8),
    time_of_day("t0", 13, 16, "Reference time"),
    code("ura", 4, "URA index", *(f"{m} m" for m in _GEO_URA_METRES), "Do not use for ranging"),
    *vector("{}", 30, 0.08, "m", "Position {}", "xy"),
    signed("z", 25, 0.4, "m", "Position z"),
    *vector("{}_rate", 17, 0.000625, "m/s", "Velocity {}", "xy"),
    signed("z_rate", 18, 0.004, "m/s", "Velocity z"),
    *vector("{}_acceleration", 10, 0.0000125, "m/s^2", "Acceleration {}", "xy"),
    signed("z_acceleration", 10, 0.0000625, "m/s^2", "Acceleration z"),
    signed("agf0", 12, 2**-31, "s", "Clock bias"),
    signed("agf1", 8, 2**-40, "s/s", "Clock drift"),
)

_DEGRADATION = (
    unsigned("b_rrc", 10, 0.002, "m", "Range-rate noise"),
    unsigned("c_ltc_lsb", 10, 0.002, "m", "Long-term rounding"),
    unsigned("c_ltc_v1", 10, 0.00005, "m/s", "Long-term drift, velocity code 1"),
    unsigned("i_ltc_v1", 9, 1, "s", "Long-term interval, velocity code 1"),
    unsigned("c_ltc_v0", 10, 0.002, "m", "Long-term step, velocity code 0"),
    unsigned("i_ltc_v0", 9, 1, "s", "Long-term interval, velocity code 0"),
    unsigned("c_geo_lsb", 10, 0.0005, "m", "GEO rounding"),
    unsigned("c_geo_v", 10, 0.00005, "m/s", "GEO drift"),
    unsigned("i_geo", 9, 1, "s", "GEO interval"),
    common.C_ER,
    unsigned("c_iono_step", 10, 0.001, "m", "Ionospheric step"),
    unsigned("i_iono", 9, 1, "s", "Ionospheric interval"),
    unsigned("c_iono_ramp", 10, 0.000005, "m/s", "Ionospheric ramp"),
    code("rss_udre", 1, "Sum of the UDRE terms", "Linear", "Root-sum-square"),
    code("rss_iono", 1, "Sum of the ionospheric terms", "Linear", "Root-sum-square"),
    common.C_COVARIANCE,
)

_NETWORK_TIME = (
    common.A1,
    signed("a0", 32, 2**-30, "s", "Offset from UTC"),
    Field("t0t", 8, "Reference time", scale=4096, unit="s", notation=Notation.TIME_OF_WEEK),
    *common.leap_seconds(day_bits=8),
    common.utc_standard(3),
    Field("tow", 20, "GPS time of week", unit="s", notation=Notation.TIME_OF_WEEK),
    unsigned("wn", 10, 1, "week", "GPS week, modulo 1024"),
    code("glonass_indicator", 1, "GLONASS time offset", "Not provided", "Provided"),
    replace(signed("glonass_offset", 24, 2**-31, "s", "GLONASS time offset"), note="The scale is unconfirmed."),
)

_GEO_NAMES = {0: "Empty entry"} | {slot: name for slot, name in SATELLITES["L1"].items() if name[0] == "S"}
_ALMANAC = Group(
    "almanacs",
    label="Almanac {index}: {prn.meaning}",
    body=(
        Field("data_id", 2, "Data identifier"),
        Field("prn", 8, "PRN", names=_GEO_NAMES),
        common.provider(4),
        spare(1),
        code("basic_off", 1, "Basic corrections and status", "On", "Off"),
        code("precision_off", 1, "Precision corrections", "On", "Off"),
        code("ranging_off", 1, "Ranging", "On", "Off"),
        *vector("{}", 15, 2600, "m", "Position {}", "xy"),
        signed("z", 9, 26_000, "m", "Position z"),
        *vector("{}_rate", 3, 10, "m/s", "Velocity {}", "xy"),
        signed("z_rate", 4, 60, "m/s", "Velocity z"),
    ),
)

_GRID_MASK = (
    Field("grid_bands", 4, "Number of bands broadcast"),
    GRID_BAND,
    IODI,
    Bits("grid_mask", GRID_MASK_BITS, "Grid points", slots={bit: str(bit + 1) for bit in range(GRID_MASK_BITS)}),
    spare(1),
)


def _long_term(bits: int, clock_bits: int, *rates: Field | Bits | Group) -> Group:
    body = (
        MASK_NUMBER,
        Field("iod", 8, "Issue of data", note="For GPS the IODE; for GLONASS a validity (5 bits) and a latency (3)."),
        *vector("d{}", bits, 0.125, "m", "Correction δ{}"),
        signed("daf0", clock_bits, 2**-31, "s", "Clock correction"),
    )
    return Group("long_term", (*body, *rates), _ENTRY)


_RATES = (
    *(signed(f"d{axis}_rate", 8, 2**-11, "m/s", f"Rate of δ{axis}") for axis in "xyz"),
    signed("daf1", 8, 2**-39, "s/s", "Clock drift correction"),
    time_of_day("t0", 13, 16, "Reference time"),
)
_HALF = Group(
    "half",
    label="Long-term corrections, half message {index}",
    body=(
        code("velocity_code", 1, "Velocity code", "Two satellites, no rates", "One satellite, with rates"),
        When(
            "velocity_code",
            {1},
            (Repeat(1, _long_term(11, 11, *_RATES)), IODP),
            otherwise=(Repeat(2, _long_term(9, 10)), IODP, spare(1)),
        ),
    ),
)

_MIXED = (
    Repeat(6, _FAST, by_field=True),
    IODP,
    code("fast_block", 2, "Block of fast corrections", *(f"As type {kind}" for kind in (2, 3, 4, 5))),
    IODF,
    spare(4),
    Repeat(1, _HALF),
)

_GRID_POINT = (
    Field("delay", 9, "Vertical delay", scale=0.125, unit="m", names={511: "Do not use"}, no_value=(511,)),
    code("givei", 4, "GIVE indicator", *(f"GIVE {m} m" for m in GIVE_METRES.values()), "Not monitored"),
)
_IONOSPHERE = (
    GRID_BAND,
    Field("grid_block", 4, "Block of the band"),
    Repeat(GRID_BLOCK, Group("ionosphere", _GRID_POINT, _ENTRY)),
    IODI,
    spare(7),
)

_REGION = Group(
    "regions",
    label="Region {index}",
    body=(
        signed("latitude_1", 8, 1, "°", "Latitude of corner 1"),
        signed("longitude_1", 9, 1, "°", "Longitude of corner 1"),
        signed("latitude_2", 8, 1, "°", "Latitude of corner 2"),
        signed("longitude_2", 9, 1, "°", "Longitude of corner 2"),
        code("shape", 1, "Shape", "Triangle", "Quadrangle"),
    ),
)
_SERVICE: Layout = (
    Field("iods", 3, "Issue of data, service"),
    Field("service_messages", 3, "Number of service messages", offset=1),
    Field("service_message", 3, "Number of this one", offset=1),
    Field("region_count", 3, "Number of regions"),
    Field("priority", 2, "Priority"),
    *(
        code(f"dudre_{side}", 4, f"δUDRE indicator {side}", *(f"UDRE × {factor}" for factor in UDRE_FACTORS))
        for side in ("inside", "outside")
    ),
    Repeat(5, _REGION),
    spare(15),
)

OPAQUE: Layout = (Bits("data", 212, "Data"),)

TYPES: dict[int, Layout] = {
    # A service under test sends type 2 as type 0. No flag says so: the caller gives `filled` if any bit is set.
    0: (When("filled", {1}, _FAST_CORRECTIONS, otherwise=OPAQUE),),
    1: (Group("masks", (common.satellite_mask("L1", 210), IODP)),),
    **dict.fromkeys((2, 3, 4, 5), _FAST_CORRECTIONS),
    6: _INTEGRITY,
    7: _FAST_DEGRADATION,
    9: (Group("geo", _GEO_NAVIGATION),),
    10: (Group("degradation", _DEGRADATION), spare(81)),
    12: (Group("network_time", _NETWORK_TIME), spare(50)),
    17: (Repeat(3, _ALMANAC), time_of_day("t_almanac", 11, 64, "Reference time")),
    18: (Group("grid_masks", _GRID_MASK),),
    24: _MIXED,
    25: (Repeat(2, _HALF),),
    26: _IONOSPHERE,
    27: _SERVICE,
    28: (IODP, Repeat(2, Group("covariance", (MASK_NUMBER, *common.COVARIANCE), _ENTRY))),
}
