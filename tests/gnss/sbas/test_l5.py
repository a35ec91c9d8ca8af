"""The state that L5 messages build up, and how later ones are read by it."""

import pytest

from tests.support.files import load_udp
from tests.support.sbas import (
    as_type_0,
    changes,
    correction,
    dfrei_scale,
    dfreis,
    ephemeris_1,
    ephemeris_2,
    load_l5,
    rows,
    satellite_mask,
    sent,
)

UNCHANGED, NEW, UP, DO_NOT_USE = range(4)


def indicators(capture, number):
    return capture.table("dfmc_integrity").filter(number=number)["dfrei"].to_list()


def test_a_mask_is_kept_for_each_iodm_and_no_other_is_guessed():
    masks = satellite_mask(75), satellite_mask(159, iodm=1)
    capture = load_l5(dfreis(), *masks, dfreis(), dfreis(iodm=1), dfreis(iodm=2))
    found = rows(capture, "dfmc_integrity", "satellite", "mask_message", mask_number=1)
    assert found == [(None, None), ("E01", 2), ("C01", 3), (None, None)]


def test_type_36_begins_at_the_54th_satellite_also_as_type_0():
    last = dfreis(3, 4, 5, kind=36)
    capture = load_l5(satellite_mask(*range(1, 33), *range(75, 98)), last, as_type_0(last))
    assert rows(capture, "dfmc_integrity", "mask_number", "satellite", "dfrei") == [(54, "E22", 3), (55, "E23", 4)] * 2


@pytest.mark.parametrize("carried", [tuple, as_type_0])
def test_the_four_change_indicators(carried):
    change = changes([UNCHANGED, NEW, UP, DO_NOT_USE, NEW, UP], [9, 1])
    capture = load_l5(satellite_mask(1, 2, 3, 4, 5, 6), carried(dfreis(2, 3, 4, 5, 6, 14)), carried(change))
    assert indicators(capture, 3) == [2, 9, 5, 15, 1, 15]


def test_steps_up_do_not_add_up_and_a_new_value_is_the_next_base():
    up = changes([UP])
    capture = load_l5(satellite_mask(1), dfreis(4), up, up, changes([NEW], [8]), up)
    assert capture.table("dfmc_integrity")["dfrei"].to_list() == [4, 5, 5, 8, 9]


def test_types_32_and_40_give_a_base_and_none_is_guessed():
    bases = correction(1, dfrei=6), ephemeris_1(122), ephemeris_2(dfrei=10)
    capture = load_l5(satellite_mask(1, 2, 122), *bases, changes([UP, UP, UNCHANGED]))
    assert indicators(capture, 5) == [7, None, 10]


def test_a_base_stays_with_its_satellite_when_the_mask_changes():
    capture = load_l5(satellite_mask(1, 2), dfreis(3, 7), satellite_mask(2, iodm=1), changes([UNCHANGED], iodm=1))
    assert indicators(capture, 4) == [7]


def test_a_long_expired_value_is_no_base():
    capture = load_l5(satellite_mask(1), dfreis(4), satellite_mask(1), changes([UP]), seconds=[0, 1, 3600, 3601])
    assert indicators(capture, 4) == [None]


def test_neither_a_bad_crc_nor_another_stream_gives_a_base():
    capture = load_udp(
        *sent(satellite_mask(1), dfreis(4), band="L5"),
        *sent(dfreis(8), band="L5", seconds=[2], good_crc=False),
        *sent(satellite_mask(1), dfreis(11), band="L5", stream=1),
        *sent(changes([UP]), band="L5", seconds=[3]),
        band="L5",
    )
    assert indicators(capture, 6) == [5]


def test_sigma_comes_from_the_latest_scale():
    values = dfreis(0, 14, 15)
    capture = load_l5(satellite_mask(1, 2, 3), values, dfrei_scale(0), values, dfrei_scale(2), values)
    table = capture.table("dfmc_integrity")
    assert table["sigma_dfre"].to_list() == [None, None, None, 0.125, 10, None, 0.25, 22, None]
    assert table["scale_message"].to_list()[::3] == [None, 3, 5]


def test_type_32_names_its_satellite_with_or_without_a_mask():
    capture = load_l5(correction(85), satellite_mask(85), correction(85), correction(1), l5_layout="A")
    assert rows(capture, "dfmc_corrections", "satellite", "in_mask") == [("E11", None), ("E11", True), ("G01", False)]


def test_the_halves_of_an_ephemeris_are_paired_by_iodg():
    capture = load_l5(ephemeris_1(122, iodg=1), ephemeris_2(iodg=2), ephemeris_2(iodg=1))
    found = rows(capture, "dfmc_ephemeris", "satellite", "partner_message", "radius")
    assert found == [("S122", None, None), (None, None, None), ("S122", 1, 42_164_000)]


def test_dfreis_give_health_and_accuracy():
    state = satellite_mask(1, 75), dfrei_scale(1), ephemeris_1(122)
    capture = load_l5(*state, dfreis(5, 15), correction(75, dfrei=12), ephemeris_2(dfrei=13))
    assert rows(capture, "health", "number", "satellite", "source", "status") == [
        (4, "G01", "sbas_l5", "healthy"),
        (4, "E01", "sbas_l5", "do_not_use"),
        (5, "E01", "sbas_l5", "healthy"),
        (6, "S122", "sbas_l5", "healthy"),
    ]
    assert rows(capture, "accuracy", "index", "metres", source="sbas_l5") == [(5, 1), (15, None), (12, 4), (13, 7)]


def test_an_almanac_is_of_prn_119_plus_its_slot_delta_and_0_is_empty():
    almanacs = [(47, (6, first), (100, 0), (6, second)) for first, second in ((1, 39), (0, 17))]
    capture = load_l5(*almanacs, l5_layout="A")
    assert rows(capture, "dfmc_almanacs", "number", "satellite") == [(1, "S120"), (1, "S158"), (2, "S136")]
