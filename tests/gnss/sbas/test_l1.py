"""The state that L1 messages build up, and how later ones are read by it."""

import pytest

from tests.support import wire
from tests.support.files import TRAIN, load_bytes, load_udp, pcap, udp_frame
from tests.support.sbas import delays, fast, grid_mask, half, integrity, load_l1, mixed, prn_mask, rows, sent

FULL_MASK = prn_mask(*range(1, 38), *range(40, 54))  # G01 to G37, then R03 to R16


def first_entries(capture):
    """Of each message of fast corrections: the satellite of its first entry, and the message with the mask."""
    return rows(capture, "sbas_fast", "satellite", "mask_message", mask_number=1)


def test_entries_follow_the_set_bits_and_filler_is_dropped():
    capture = load_l1(prn_mask(12, 40, 136), fast([-10, 2047, -2048, 99], [5, 14, 15, 1]))
    assert rows(capture, "sbas_masks", "mask_number", "satellite") == [(1, "G12"), (2, "R03"), (3, "S136")]
    found = rows(capture, "sbas_fast", "satellite", "correction", "udre")
    assert found == [("G12", -1.25, 3.0), ("R03", 255.875, None), ("S136", -256, None)]


@pytest.mark.parametrize(
    ("content", "first", "last"),
    [
        (fast([1], kind=0), 1, 13),
        (fast(kind=3), 14, 26),
        (fast(kind=4), 27, 39),
        (fast(kind=5), 40, 51),
        (mixed(block=0), 1, 6),
        (mixed(block=3), 40, 45),
    ],
)
def test_each_type_serves_its_block_of_the_mask(content, first, last):
    assert load_l1(FULL_MASK, content).table("sbas_fast")["mask_number"].to_list() == list(range(first, last + 1))


def test_the_last_entry_of_type_5_is_unused_even_without_a_mask():
    assert load_l1(fast(kind=5)).table("sbas_fast")["mask_number"].to_list() == list(range(40, 52))


def test_the_latest_mask_of_each_iodp_is_kept_and_no_other_is_guessed():
    capture = load_l1(fast(), prn_mask(1), prn_mask(2, iodp=1), fast(), fast(iodp=1), fast(iodp=2), prn_mask(3), fast())
    assert first_entries(capture) == [(None, None), ("G01", 2), ("G02", 3), (None, None), ("G03", 7)]


@pytest.mark.parametrize(("stream", "train"), [(1, TRAIN), (0, ("192.0.2.3", 50_000))])
def test_streams_and_trains_keep_their_own_masks(stream, train):
    one = [udp_frame(message) for message in sent(prn_mask(1), fast())]
    other = [udp_frame(message, train=train) for message in sent(fast(), prn_mask(2), fast(), stream=stream)]
    capture = load_bytes(pcap([one[0], other[0], other[1], one[1], other[2]]))
    assert first_entries(capture) == [(None, None), ("G01", 1), ("G02", 3)]


@pytest.mark.parametrize(("channel", "expected"), [(136, ("G12", 2)), (123, (None, None))])
def test_only_a_new_channel_drops_the_state(channel, expected):
    mask, corrections = sent(prn_mask(12), fast())
    capture = load_udp(wire.allocated(channel=136), mask, wire.allocated(channel=channel), corrections)
    assert first_entries(capture) == [expected]


def test_an_active_data_set_feeds_the_state_whatever_its_order():
    packets = [wire.ga_packet(s * 1000, wire.sbas_frame(*c, second=s)) for s, c in enumerate([fast(), prn_mask(12)])]
    capture = load_udp(wire.allocated(), wire.message(63, (3, 0), *packets), *sent(fast(), seconds=[9]))
    assert first_entries(capture) == [("G12", 2), ("G12", 2)]


def test_a_bad_crc_feeds_nothing():
    bad = sent(prn_mask(2), fast(), seconds=[1, 2], good_crc=False)
    capture = load_udp(*sent(prn_mask(1)), *bad, *sent(fast(), seconds=[3]))
    assert first_entries(capture) == [("G01", 1)]
    assert rows(capture, "health", "number", "satellite") == [(4, "G01")]


def test_type_6_applies_to_the_blocks_whose_iodf_it_repeats_and_an_alert_to_any():
    capture = load_l1(FULL_MASK, fast(iodf=1), fast(kind=3, iodf=1), fast(kind=4), integrity(iodfs=(1, 2, 3, 0)))
    applies = capture.table("sbas_integrity")["applies"].to_list()
    assert applies == [True] * 13 + [False] * 13 + [True] * 13 + [False] * 12
    assert len(rows(capture, "health", "satellite", number=5)) == 26


def test_type_6_takes_the_mask_of_the_last_fast_corrections():
    capture = load_l1(prn_mask(1), mixed(iodf=2), prn_mask(2, iodp=1), integrity([7], (2, 0, 0, 0)))
    assert rows(capture, "sbas_integrity", "satellite", "applies", "udre") == [("G01", True, 4.5)]


def test_each_half_message_has_its_own_iodp_and_empty_entries_are_dropped():
    masks = prn_mask(5, 9), prn_mask(7, 8, iodp=1)
    capture = load_l1(*masks, (25, half(2, 0), half(2, 1, iodp=1)), mixed(long_term=half(1, 0, iodp=1)))
    assert rows(capture, "sbas_long_term", "number", "satellite") == [(3, "G09"), (3, "G08"), (3, "G07"), (4, "G07")]


def test_types_7_and_28_go_by_the_mask():
    degradation = 7, (4, 2), (2, 1), (2, 0), (4, 11), (4, 15)
    covariance = 28, (2, 1), (6, 2), (3, 4), (9, 300)
    capture = load_l1(prn_mask(5, 9, iodp=1), degradation, covariance)
    assert rows(capture, "sbas_fast_degradation", "satellite", "t_lat", "ai") == [("G05", 2, 11), ("G09", 2, 15)]
    assert rows(capture, "sbas_covariance", "satellite", "e11") == [("G09", 300)]


def test_a_grid_mask_serves_its_own_band_and_iodi():
    masks = grid_mask(4, 1), grid_mask(4, 128, iodi=1), grid_mask(5, 101)
    capture = load_l1(*masks, delays(4), delays(4, iodi=1), delays(5), delays(5, iodi=1), delays(6))
    found = rows(capture, "sbas_ionosphere", "latitude", "longitude", "mask_message", mask_number=1)
    assert found == [(-75, -20, 1), (85, 0, 2), (-85, 40, 3), (None, None, None), (None, None, None)]


def test_a_block_holds_fifteen_points_of_the_mask():
    capture = load_l1(grid_mask(9, *range(1, 16), 72, 181), delays(9, (20, 0), (511, 15), (8, 1), block=1))
    found = rows(capture, "sbas_ionosphere", "latitude", "longitude", "delay", "give")
    assert found == [(60, 175, 2.5, 0.3), (85, -180, None, None)]


def test_only_the_stated_number_of_regions_count():
    regions = [wire.bits((8, latitude), (27, 0)) for latitude in (20, -30, 40)]
    capture = load_l1(*((27, (9, 0), (3, count), (10, 0), *regions) for count in (2, 0)))
    assert rows(capture, "sbas_regions", "number", "latitude_1") == [(1, 20), (1, -30), (2, None)]


def test_udreis_give_health_and_accuracy_once_their_satellites_are_known():
    corrections = fast(udreis=[13, 14, 15])
    capture = load_l1(corrections, prn_mask(1, 2, 3), corrections)
    assert rows(capture, "health", "number", "satellite", "source", "status") == [
        (3, "G01", "sbas_l1", "healthy"),
        (3, "G02", "sbas_l1", "not_monitored"),
        (3, "G03", "sbas_l1", "do_not_use"),
    ]
    assert rows(capture, "accuracy", "index", "metres", source="sbas_l1") == [(13, 150), (14, None), (15, None)]


def test_an_entry_with_mask_number_0_is_empty_even_without_a_mask():
    capture = load_l1((25, half(2, 0), half(0, 1)))
    assert rows(capture, "sbas_long_term", "mask_number", "satellite") == [(2, None), (1, None)]
