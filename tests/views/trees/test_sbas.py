"""What the tree of an SBAS message says in words."""

import pytest

from tests.support import sbas, wire
from tests.support.files import load_udp
from tests.support.sbas import fast, load_l1, load_l5, prn_mask, sent


def labels(capture, number):
    return {node.label for node in capture.message(number).walk()}


def link(capture, number, label):
    (line,) = (node for node in capture.message(number).walk() if node.label == label)
    return line.text, line.link


@pytest.fixture(scope="module")
def l1():
    return load_l1(
        fast([-10], [5]),
        prn_mask(12, 40, 136, 200),
        fast([-10, 0, 1], [5, 14, 15]),
        sbas.integrity([5], iodfs=(1, 0, 0, 0)),
        (25, sbas.half(2, 0)),
        sbas.grid_mask(4, 1, 128),
        sbas.delays(4, (20, 9), (511, 15)),
    )


@pytest.fixture(scope="module")
def l5():
    return load_l5(
        sbas.satellite_mask(1, 2, 85),
        sbas.correction(85, dfrei=5),
        sbas.dfrei_scale(1),
        sbas.changes([0, 3, 2]),
        sbas.ephemeris_1(122),
        sbas.ephemeris_2(),
    )


@pytest.mark.parametrize(
    ("number", "lines"),
    [
        (1, {"Mask number 1: -1.250 m, UDRE 3.0 m"}),
        (2, {"1: G12", "2: R03", "3: S136", "4: Unassigned slot 200"}),
        (3, {"G12: -1.250 m, UDRE 3.0 m", "R03: 0.000 m, not monitored", "S136: 0.125 m, do not use"}),
        (4, {"G12: UDRE 3.0 m (not applied: the last fast corrections have another IODF)", "Entry 5: unused"}),
        (5, {"R03: IOD 77, δxyz 1, -2, 3 m", "Entry 2: unused"}),
        (6, {"1: 75° S 20° W", "2: 85° N 0° E"}),
        (7, {"75° S 20° W: 2.500 m, GIVE 3.0 m", "85° N 0° E: do not use"}),
    ],
)
def test_l1_entries_are_named_and_summed_up(l1, number, lines):
    assert lines <= labels(l1, number)


def test_l5_entries_are_named_and_summed_up(l5):
    assert "E11: IODN 300, δxyz 1, -2, 3 m, DFREI 5" in labels(l5, 2)
    lines = {"G01: DFREI unknown (unchanged)", "G02: do not use", "E11: DFREI 6, σ 1.25 m (one step up)"}
    assert lines <= labels(l5, 4)
    assert link(l5, 6, "Orbit radius") == ("42,164.0 km", None)


def test_a_message_links_to_those_by_which_it_was_read(l1, l5):
    assert [link(l1, number, "Mask") for number in (1, 3, 7)] == [("unknown", None), ("message 2", 2), ("message 6", 6)]
    assert [link(l5, number, "DFREI scale") for number in (2, 4)] == [("unknown", None), ("message 3", 3)]
    assert link(l5, 6, "Other half") == ("message 5", 5)


def test_an_entry_owns_its_correction_and_its_distant_udrei(l1):
    entry = l1.message(3)["fast"]
    assert [bit - sbas.M_GAM_BIT for bit in entry.own_bits()] == [*range(18, 30), *range(174, 178)]


def test_a_message_with_a_bad_crc_is_still_shown():
    message = load_udp(*sent(fast([-10]), good_crc=False)).message(1)
    assert (message["M_GAM"].text, message["M_GAM"].meaning) == ("L1 type 2", "Fast corrections")
    assert (message["correction"].value, message["crc"].meaning) == (-1.25, "Wrong")


def test_each_packet_of_an_active_data_set_has_its_own_content():
    packets = [wire.ga_packet(0, wire.sbas_frame(*content)) for content in (prn_mask(12), fast([-10], [5]))]
    capture = load_udp(wire.allocated(), wire.message(63, (3, 0), *packets))
    assert {"1: G12", "G12: -1.250 m, UDRE 3.0 m"} <= labels(capture, 2)
