"""Every L1 message type against the tables of the standard."""

import pytest

from analyzer.layout.vocabulary import width
from analyzer.protocols.sbas import l1
from tests.support import sbas
from tests.support.bit_tables import bit_string, by_unit, fields, fixed, meanings, units_of, untested
from tests.support.files import load_bytes
from tests.support.sbas import COVARIANCE, assert_reads_as, declared_for, load_l1, rows

IODP = fields("iodp", "u2")
T0 = fields("t0", "u13", 16)
OPAQUE = bit_string(212, "data")


def fast(count):
    return fields("correction", "s12", 0.125) * count + fields("udrei", "u4") * count


ENTRY = fields("mask_number", "u6") + fields("iod", "u8")
HALVES = (
    [
        *fixed("velocity_code", "u1", 0),
        *(ENTRY + fields("dx dy dz", "s9", 0.125) + fields("daf0", "s10", 2**-31)) * 2,
        *IODP + bit_string(1),
    ],
    [
        *fixed("velocity_code", "u1", 1),
        *ENTRY + fields("dx dy dz", "s11", 0.125) + fields("daf0", "s11", 2**-31),
        *fields("dx_rate dy_rate dz_rate", "s8", 2**-11) + fields("daf1", "s8", 2**-39) + T0 + IODP,
    ],
)
ALMANAC = [
    *fields("data_id", "u2") + fields("prn", "u8") + fields("provider", "u4") + bit_string(1),
    *fields("basic_off precision_off ranging_off", "u1"),
    *fields("x y", "s15", 2600) + fields("z", "s9", 26000),
    *fields("x_rate y_rate", "s3", 10) + fields("z_rate", "s4", 60),
]
REGION = [
    *fields("latitude_1", "s8") + fields("longitude_1", "s9"),
    *fields("latitude_2", "s8") + fields("longitude_2", "s9") + fields("shape", "u1"),
]
TABLES = {
    1: bit_string(210, "mask") + IODP,
    **dict.fromkeys((0, 2, 3, 4, 5), fields("iodf iodp", "u2") + fast(13)),
    6: fields("iodf_2 iodf_3 iodf_4 iodf_5", "u2") + fields("udrei", "u4") * 51,
    7: fields("t_lat", "u4") + IODP + bit_string(2) + fields("ai", "u4") * 51,
    9: [
        *bit_string(8) + T0 + fields("ura", "u4"),
        *fields("x y", "s30", 0.08) + fields("z", "s25", 0.4),
        *fields("x_rate y_rate", "s17", 0.000625) + fields("z_rate", "s18", 0.004),
        *fields("x_acceleration y_acceleration", "s10", 0.0000125) + fields("z_acceleration", "s10", 0.0000625),
        *fields("agf0", "s12", 2**-31) + fields("agf1", "s8", 2**-40),
    ],
    10: [
        *fields("b_rrc c_ltc_lsb", "u10", 0.002) + fields("c_ltc_v1", "u10", 0.00005) + fields("i_ltc_v1", "u9"),
        *fields("c_ltc_v0", "u10", 0.002) + fields("i_ltc_v0", "u9"),
        *fields("c_geo_lsb", "u10", 0.0005) + fields("c_geo_v", "u10", 0.00005) + fields("i_geo", "u9"),
        *fields("c_er", "u6", 0.5),
        *fields("c_iono_step", "u10", 0.001) + fields("i_iono", "u9") + fields("c_iono_ramp", "u10", 0.000005),
        *fields("rss_udre rss_iono", "u1") + fields("c_covariance", "u7", 0.1) + bit_string(81),
    ],
    12: [
        *fields("a1", "s24", 2**-50) + fields("a0", "s32", 2**-30) + fields("t0t", "u8", 4096),
        *fields("wn_t", "u8") + fields("dt_ls", "s8") + fields("wn_lsf dn", "u8") + fields("dt_lsf", "s8"),
        *fields("utc_standard", "u3") + fields("tow", "u20") + fields("wn", "u10"),
        *fields("glonass_indicator", "u1") + fields("glonass_offset", "s24", 2**-31) + bit_string(50),
    ],
    17: ALMANAC * 3 + fields("t_almanac", "u11", 64),
    18: fields("grid_bands grid_band", "u4") + fields("iodi", "u2") + bit_string(201, "grid_mask") + bit_string(1),
    26: [
        *fields("grid_band grid_block", "u4"),
        *(fields("delay", "u9", 0.125) + fields("givei", "u4")) * 15,
        *fields("iodi", "u2") + bit_string(7),
    ],
    27: [
        *fields("iods", "u3") + fields("service_messages service_message", "u3", 1, 1),
        *fields("region_count", "u3") + fields("priority", "u2") + fields("dudre_inside dudre_outside", "u4"),
        *REGION * 5 + bit_string(15),
    ],
    28: IODP + (fields("mask_number", "u6") + COVARIANCE) * 2,
    **dict.fromkeys((8, 32, 62, 63), OPAQUE),
}
BEFORE_HALF = fast(6) + fields("iodp fast_block iodf", "u2") + bit_string(4)  # of type 24
DECLARED = declared_for(l1.TYPES)
UNITS = {
    "m": "correction x y z dx dy dz delay b_rrc c_ltc_lsb c_ltc_v0 c_geo_lsb c_er c_iono_step",
    "m/s": "x_rate y_rate z_rate dx_rate dy_rate dz_rate c_ltc_v1 c_geo_v c_iono_ramp",
    "m/s^2": "x_acceleration y_acceleration z_acceleration",
    "s": "t_lat t0 agf0 daf0 i_ltc_v0 i_ltc_v1 i_geo i_iono a0 t0t dt_ls dt_lsf tow glonass_offset t_almanac",
    "s/s": "agf1 daf1 a1",
    "week": "wn wn_t wn_lsf",
    "°": "latitude_1 longitude_1 latitude_2 longitude_2",
}

AI = (0, 0.05, 0.09, 0.12, 0.15, 0.2, 0.3, 0.45, 0.6, 0.9, 1.5, 2.1, 2.7, 3.3, 4.6, 5.8)
TIMEOUTS = (180, 180, 153, 135, 135, 117, 99, 81, 63, 45, 45, 27, 27, 27, 18, 18)
GEO_URA = (2, 2.8, 4, 5.7, 8, 11.3, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096)
UDRE_FACTORS = (1, 1.1, 1.25, 1.5, 2, 3, 4, 5, 6, 8, 10, 20, 30, 40, 50, 100)
CODES = {
    "ai": [f"{ai} mm/s², time-out {seconds} s" for ai, seconds in zip(AI, TIMEOUTS, strict=True)],
    "ura": [*(f"{metres} m" for metres in GEO_URA), "Do not use for ranging"],
    "dudre_inside dudre_outside": [f"UDRE × {factor}" for factor in UDRE_FACTORS],
    "iodf iodf_2 iodf_3 iodf_4 iodf_5": ["", "", "", "Alert"],
    "basic_off precision_off ranging_off": ["On", "Off"],
    "rss_udre rss_iono": ["Linear", "Root-sum-square"],
    "mask_number": ["Empty entry", *[""] * 63],
    "prn": ["Empty entry", *[""] * 119, *(f"S{prn}" for prn in range(120, 159)), *[""] * 97],
    "provider": sbas.PROVIDERS + ["Reserved"] * 7,
    "utc_standard": sbas.UTC_STANDARDS,
    "fast_block": ["As type 2", "As type 3", "As type 4", "As type 5"],
    "delay": [*[""] * 511, "Do not use"],
    "glonass_indicator": ["Not provided", "Provided"],
    "shape": ["Triangle", "Quadrangle"],
    "scale_exponent": [f"Factor 2^{exponent}" for exponent in range(-5, 3)],
}


def test_every_declared_field_is_in_a_table():
    assert untested(DECLARED, [*TABLES.values(), BEFORE_HALF, *HALVES]) == set()


def test_units():
    assert units_of(DECLARED) == by_unit(UNITS)


@pytest.mark.parametrize("names", CODES)
def test_the_meaning_of_every_code(names):
    for name in names.split():
        assert meanings(DECLARED, name) == CODES[names]


def test_every_type_fills_212_bits():
    widths = {kind: width(layout) for kind, layout in l1.TYPES.items()}
    assert widths == dict.fromkeys((*range(8), 9, 10, 12, 17, 18, 24, 25, 26, 27, 28), 212)


@pytest.mark.parametrize("kind", TABLES)
def test_every_field_has_its_place_sign_and_scale(kind):
    assert_reads_as(TABLES[kind], kind, "L1")


@pytest.mark.parametrize("velocity_code", [0, 1])
def test_type_24_ends_in_a_half_message(velocity_code):
    assert_reads_as(BEFORE_HALF + HALVES[velocity_code], 24, "L1")


@pytest.mark.parametrize(("first", "second"), [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_each_half_of_type_25_has_its_own_velocity_code(first, second):
    assert_reads_as(HALVES[first] + HALVES[second], 25, "L1")


def test_type_0_holds_fast_corrections_only_if_a_bit_is_set():
    capture = load_l1((0,), (0, "1"), (0, (212, 1)))
    assert capture.message(1)["data"].bits == 212
    assert rows(capture, "sbas_fast", "number") == [(2,)] * 13 + [(3,)] * 13


def test_the_indicators_stand_for_the_bounds_of_the_standard():
    capture = load_l1(sbas.integrity(range(16)), sbas.delays(0, *((0, givei) for givei in range(1, 16))))
    udres = [0.75, 1, 1.25, 1.75, 2.25, 3, 3.75, 4.5, 5.25, 6, 7.5, 15, 50, 150, None, None]
    gives = [0.6, 0.9, 1.2, 1.5, 1.8, 2.1, 2.4, 2.7, 3, 3.6, 4.5, 6, 15, 45, None]
    assert capture.table("sbas_integrity")["udre"].to_list()[:16] == udres
    assert capture.table("sbas_ionosphere")["give"].to_list() == gives


def test_a_recorded_type_9():
    capture = load_bytes(b"137 23 11 04 02 00 00 9 9A2570389F68C3F8032295B7600E97FFD4EFDFC4027A0000000200000C84CC40")
    (row,) = rows(capture, "sbas_geo", "t0", "x", "y", "z")
    assert row == pytest.approx((7232, -25372938.24, 33662847.60, 23910.0), abs=1e-6)
    assert capture.table("sbas_geo")["longitude"].item() == pytest.approx(127.0, abs=0.05)
    crc = capture.message(1)["crc"]
    assert (crc.raw, crc.meaning) == (0x321331, "Correct")


def test_a_mask_lists_its_members():
    capture = load_l1(sbas.prn_mask(1, 37, 38, 158), sbas.grid_mask(4, 1, 128, 201))
    assert capture.message(1, checked=False)["mask"].meaning == "G01 G37 R01 S158"
    assert capture.message(2, checked=False)["grid_mask"].meaning == "1 128 201"
