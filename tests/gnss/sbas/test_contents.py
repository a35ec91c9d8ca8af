"""Every field of an SBAS message reaches its table. The trees are held to the standard in tests/protocols."""

import random

import pytest

from analyzer.gnss.sbas.contents import content
from tests.support.sbas import M_GAM_BIT, correction, fast, half, load_l1, load_l5, prn_mask, rows, satellite_mask

# By table: its band and type, and the fields of that type that are no columns of it.
SOURCES = {
    "sbas_fast": ("L1", 3, ""),
    "sbas_integrity": ("L1", 6, "iodf_2 iodf_3 iodf_4 iodf_5"),
    "sbas_fast_degradation": ("L1", 7, ""),
    "sbas_geo": ("L1", 9, ""),
    "sbas_degradation": ("L1", 10, ""),
    "sbas_time": ("L1", 12, ""),
    "sbas_almanacs": ("L1", 17, ""),
    "sbas_long_term": ("L1", 25, ""),
    "sbas_ionosphere": ("L1", 26, "grid_block"),
    "sbas_regions": ("L1", 27, ""),
    "sbas_covariance": ("L1", 28, ""),
    "dfmc_corrections": ("L5", 32, ""),
    "dfmc_integrity": ("L5", 35, "selector"),
    "dfmc_degradation": ("L5", 37, ""),
    "dfmc_ephemeris": ("L5", 39, ""),
    "dfmc_utc": ("L5", 42, ""),
    "dfmc_almanacs": ("L5", 47, ""),
}
# Bits that are set so that no entry is empty or unused, and both halves of type 25 have rates.
SET_BITS = {17: (8, 75, 142), 25: (0, 6, 106, 112), 27: (9, 11), 28: (7, 112), 47: (5, 111)}


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("name", SOURCES)
def test_a_table_has_the_values_of_the_tree(name, raw):
    band, kind, left_out = SOURCES[name]
    choices, load = random.Random(kind), {"L1": load_l1, "L5": load_l5}[band]
    data = "".join("1" if bit in SET_BITS.get(kind, ()) else choices.choice("01") for bit in range(212))
    capture = load((kind, data))
    nodes = [node for node in capture.message(1, checked=False)["M_GAM"].walk() if node.raw is not None]
    table = capture.table(name, raw=raw)

    for field in {node.name for node in nodes} - {"preamble", "type", "crc", *left_out.split()}:
        shown = [node.raw if raw else node.value for node in nodes if node.name == field]
        assert table[field].to_list() == shown * (table.height // len(shown)), field


def test_a_row_knows_the_bit_at_which_it_begins():
    capture = load_l1(prn_mask(5, 9), fast(), (25, half(1, 0), half(0, 2)))
    begins = {
        name: (content(name, capture.dissection)["bit"] - M_GAM_BIT).to_list()
        for name in ("sbas_masks", "sbas_fast", "sbas_long_term")
    }
    assert begins == {"sbas_masks": [18, 22], "sbas_fast": [18, 30], "sbas_long_term": [15, 172]}


def test_a_filter_finds_the_messages_that_speak_of_a_satellite_but_not_its_mask():
    capture = load_l1(prn_mask(5, 9), fast(), (25, half(2, 0), half(0, 0)), (25, half(1, 0), half(0, 0)))
    assert capture.filter("satellite == G09").numbers.tolist() == [2, 3]


@pytest.mark.parametrize(("slot", "satellite"), [(1, "G01"), (38, "R01"), (110, "E36"), (158, "S158"), (195, "C37")])
def test_the_ends_of_the_systems_are_in_the_mask(slot, satellite):
    capture = load_l5(satellite_mask(slot), correction(slot), correction(0), l5_layout="A")
    assert rows(capture, "dfmc_corrections", "satellite", "in_mask") == [(satellite, True), (None, False)]
