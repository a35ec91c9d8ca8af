"""Every L5 message type, in each of the three layouts, against the tables of the standard."""

import pytest

from analyzer.layout.vocabulary import width
from analyzer.protocols.sbas import l5
from tests.support import sbas
from tests.support.bit_tables import Row, bit_string, by_unit, fields, fixed, meanings, units_of, untested
from tests.support.files import load_bytes
from tests.support.sbas import COVARIANCE, assert_reads_as, declared_for, load_l5, rows

PI = 3.1415926535898
EARTH = 6_370_000
SYSTEMS = ("gps", "glonass", "galileo", "bds", "sbas", "reserved")
IODM, IODG, DFREI = fields("iodm", "u2"), fields("iodg", "u2"), fields("dfrei", "u4")
T_E = fields("t_e", "u13", 16)
OPAQUE = bit_string(216, "data")
EIGHTHS, FIFTEENTHS = fields("dr_corr", "u3", 1 / 8, 1 / 8), fields("dr_corr", "u4", 1 / 15)

INTEGRITY = {34: fields("dfreci", "u2") * 92 + DFREI * 7, 35: DFREI * 53, 36: DFREI * 39 + bit_string(56)}
CORRECTIONS = [
    *fields("iodn", "u10") + fields("dx dy dz", "s11", 0.0625) + fields("db", "s12", 0.03125),
    *fields("dx_rate dy_rate dz_rate", "s8", 2**-11) + fields("db_rate", "s9", 2**-12),
    *fields("t_d", "u13", 16) + COVARIANCE + DFREI,
]
SATELLITE = fields("slot_delta", "u6") + IODG + fields("provider", "u5")
IDOT = fields("idot", "s22", 7 * PI / 6 * 2**-21 * 1e-6)
ORBIT = fields("i", "u33", PI * 2**-33) + fields("e", "u30", 2**-30) + fields("a", "u31", 0.02, EARTH) + T_E
ALMANAC = [
    *fields("slot_delta", "u6") + fields("provider", "u5") + fields("is_sender", "u1"),
    *fields("a", "u16", 650, EARTH) + fields("e", "u8", 2**-8) + fields("i", "u13", PI * 2**-13),
    *fields("omega omega0", "s14", PI * 2**-13) + fields("omega_rate", "s8", 1e-9),
    *fields("m0", "s15", PI * 2**-14) + fields("t_a", "u6", 1800),
]


def degradation(last_step):
    table = fields("i_valid_32 i_valid_39_40", "u6", 6, 30) + fields("c_er", "u6", 0.5)
    table += fields("c_covariance", "u7", 0.1)
    for system in SYSTEMS:
        table += fields(f"i_corr_{system}", "u5", 6, 30) + fields(f"c_corr_{system}", "u8", 0.01)
        table += fields(f"r_corr_{system}", "u8", 0.2)
    offsets = (0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 10)
    steps = (0.0625, *[0.125] * 4, *[0.25] * 5, 0.5, 0.5, 1, 3, last_step)
    return table + [Row(f"sigma_{n}", "u4", steps[n], offsets[n]) for n in range(15)] + fields("time_reference", "u3")


A = {
    31: bit_string(214, "mask") + IODM,
    32: fields("slot", "u9") + CORRECTIONS + EIGHTHS,
    **{kind: table + fields("selector", "u2") + IODM for kind, table in INTEGRITY.items()},
    37: degradation(6) + fields("equation", "u1") + bit_string(1),
    39: [
        *SATELLITE + fields("cuc cus", "s19", PI * 2**-19 * 1e-4) + IDOT,
        *fields("omega omega0 m0", "s34", PI * 2**-33) + fields("agf0", "s25", 0.02) + fields("agf1", "s16", 4e-5),
    ],
    40: IODG + ORBIT + COVARIANCE + DFREI + EIGHTHS + bit_string(1),
    42: [
        *fields("a1", "s24", 2**-50) + fields("a0", "s35", 2**-33) + fields("t0t", "u8", 3600),
        *fields("wn_t", "u8") + fields("dt_ls", "s8") + fields("wn_lsf", "u8") + fields("dn", "u3"),
        *fields("dt_lsf", "s8") + fields("utc_standard", "u4") + fields("utc_status", "u1"),
        *fields("tow_app", "u8", 3600) + fields("wn_app", "u1") + fields("validity", "u3") + bit_string(97),
    ],
    47: ALMANAC * 2 + fields("rollovers", "u4"),
}
B = A | {
    32: fields("slot", "u8") + CORRECTIONS + FIFTEENTHS,
    37: degradation(6) + bit_string(2),
    40: IODG + ORBIT + COVARIANCE + DFREI + FIFTEENTHS,
}
C = B | {
    37: degradation(30) + bit_string(2),
    39: [
        *SATELLITE + fields("cuc cus", "s22", PI * 2**-22 * 1e-4) + IDOT,
        *fields("a", "u32", 0.01, EARTH) + fields("omega omega0 m0", "s35", PI * 2**-34),
    ],
    40: [
        *IODG + fields("i", "u34", PI * 2**-34) + fields("e", "u31", 2**-31) + T_E,
        *fields("agf0", "s15", 0.02) + fields("agf1", "s11", 4e-5),
        *COVARIANCE + DFREI + FIFTEENTHS + bit_string(3),
    ],
    47: (ALMANAC + bit_string(2)) * 2,
}
LAYOUTS = {"A": A, "B": B, "C": C}
UNITS = {
    "m": "dx dy dz db c_er a agf0 " + " ".join([*map("c_corr_{}".format, SYSTEMS), *map("sigma_{}".format, range(15))]),
    "m/s": "dx_rate dy_rate dz_rate db_rate agf1",
    "mm/s": " ".join(map("r_corr_{}".format, SYSTEMS)),
    "s": "t_d t_e t_a i_valid_32 i_valid_39_40 a0 t0t dt_ls dt_lsf tow_app "
    + " ".join(map("i_corr_{}".format, SYSTEMS)),
    "s/s": "a1",
    "week": "wn_t wn_lsf",
    "rad": "cuc cus omega omega0 m0 i",
    "rad/s": "idot omega_rate",
}
CODES = {
    "dfrei": [*[""] * 15, "Do not use"],
    "dfreci": ["Unchanged", "New value", "One step up", "Do not use"],
    "selector": ["None", "Type 34", "Type 35", "Type 36"],
    "slot_delta": ["Empty entry", *map("S{}".format, range(120, 159)), *map("Reserved ({})".format, range(40, 64))],
    "provider": sbas.PROVIDERS + ["Reserved"] * 23,
    "time_reference": ["GPS", "GLONASS", "Galileo", "BDS", *["Reserved"] * 4],
    "equation": ["Root-sum-square", "Linear"],
    "utc_standard": sbas.UTC_STANDARDS + ["Reserved"] * 8,
    "utc_status": ["Valid", "Discard earlier data"],
    "wn_app": ["The week before wn_t", "wn_t"],
    "validity": ["A day from reception", "1 h", "2 h", "4 h", "6 h", "9 h", "12 h", "24 h"],
    "is_sender": ["Another satellite", "The sending satellite"],
    "rollovers": [*[""] * 15, "Invalid"],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_declared_field_is_in_a_table(layout):
    assert untested(declared_for(l5.TYPES[layout]), [*LAYOUTS[layout].values(), OPAQUE]) == set()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_units(layout):
    assert units_of(declared_for(l5.TYPES[layout])) == by_unit(UNITS)


@pytest.mark.parametrize("name", CODES)
def test_the_meaning_of_every_code(name):
    assert meanings(declared_for(l5.TYPES["A"]), name) == CODES[name]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_type_fills_216_bits(layout):
    assert {kind: width(body) for kind, body in l5.TYPES[layout].items()} == dict.fromkeys((0, *A), 216)


@pytest.mark.parametrize("kind", A)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_field_has_its_place_sign_and_scale(layout, kind):
    assert_reads_as(LAYOUTS[layout][kind], kind, "L5", l5_layout=layout)


@pytest.mark.parametrize(("selector", "kind"), [(1, 34), (2, 35), (3, 36)])
def test_type_0_holds_the_integrity_message_that_it_selects(selector, kind):
    assert_reads_as(INTEGRITY[kind] + fixed("selector", "u2", selector) + IODM, 0, "L5", l5_layout="A")


def test_type_0_that_selects_nothing_is_opaque():
    assert_reads_as(fixed("data", "x216", 0xABC3), 0, "L5", l5_layout="A")


@pytest.mark.parametrize("kind", [2, 33, 62, 63])
def test_spare_test_and_null_types_are_opaque(kind):
    assert_reads_as(OPAQUE, kind, "L5", l5_layout="A")


def test_a_slot_delta_that_names_no_satellite_is_still_shown():
    capture = load_l5((39, (6, 39)), (39, (6, 40)))
    assert [capture.message(number)["slot_delta"].text for number in (1, 2)] == ["S158", "Reserved (40)"]


def test_a_recorded_type_32_in_layout_b():
    capture = load_bytes(b"122 23 11 04 02 00 01 32 C81546AFFFFEBFD80F80000000038200E030209FFC01009FFBFD00D7C1763200")
    found = rows(capture, "dfmc_corrections", "layout", "slot", "iodn", "dx", "dy", "dz", "db", "t_d", "dfrei")
    assert found == [("B", 85, 106, -0.0625, -0.375, -0.3125, 0.96875, 7184, 5)]
    crc = capture.message(1)["crc"]
    assert (crc.raw, crc.meaning) == (0x05D8C8, "Correct")
