"""What surrounds the data bits in both bands: preamble, type and CRC."""

import pytest

from analyzer.layout.tree import TreeNode
from analyzer.protocols.sbas import frame, l1, l5
from analyzer.protocols.sbas.message import SBAS_MESSAGE
from tests.support import wire
from tests.support.bit_tables import assert_shows, bit_string, declared, examples, fields, fixed, meanings, untested
from tests.support.files import load_udp
from tests.support.sbas import M_GAM_BIT, declared_for

TYPE, CRC = fixed("type", "u6", 62), fields("crc", "u24")
TABLES = {
    "L1": fields("preamble", "u8") + TYPE + bit_string(212, "data") + CRC,
    "L5": fields("preamble", "u4") + TYPE + bit_string(216, "data") + CRC,
}
IN_BOTH = {0: "Do not use", 62: "Internal test", 63: "Null"}
TYPES = {
    "L1": {1: "PRN mask", 6: "Integrity", 7: "degradation", 9: "GEO navigation", 10: "Degradation", 12: "UTC"}
    | {17: "almanacs", 18: "grid mask", 24: "Mixed", 25: "Long-term", 26: "delays", 27: "Service", 28: "covariance"}
    | dict.fromkeys(range(2, 6), "Fast corrections"),
    "L5": {31: "mask", 32: "Corrections", 34: "changes", 35: "1 to 53", 36: "54 to 92", 37: "Degradation"}
    | {39: "part 1", 40: "part 2", 42: "UTC", 47: "almanacs"},
}


def test_every_field_outside_the_data_bits_is_in_a_table():
    in_data = {node for types in (l1.TYPES, *l5.TYPES.values()) for node in declared_for(types)}
    assert untested(set(declared(SBAS_MESSAGE)) - in_data, TABLES.values()) == set()


@pytest.mark.parametrize("band", TABLES)
def test_every_field_has_its_place(band):
    for case in examples(TABLES[band]):
        capture = load_udp(wire.ga_message(0, case.data), band=band)
        content = TreeNode(label="", children=capture.message(1, checked=False)["M_GAM"].children)
        assert_shows(content, case, M_GAM_BIT)


@pytest.mark.parametrize("band", TYPES)
def test_each_type_is_named_for_what_it_holds(band):
    names, words = enumerate(meanings([frame.BANDS[band].type], "type")), IN_BOTH | TYPES[band]
    assert [(number, said) for number, said in names if words.get(number, "Spare") not in said] == []
