from datetime import timedelta

import pytest

from tests.support import files, wire
from tests.support.files import load_raw, load_udp
from tests.support.wire import ga_stream


def gaps(capture):
    table = capture.table("gaps")
    assert files.findings(capture, "stream.gap") == [(number, "stream.gap") for number in table["number"]]
    return table.select("number", "seconds", "missing").rows()


def timed(seconds, **options):
    return load_udp(*ga_stream(seconds, **options), seconds=seconds)


@pytest.mark.parametrize(
    ("seconds", "expected"),
    [
        ([0, 1, 2], []),
        ([0, 1.5], []),
        ([0, 1.501], [(2, 1.501, 1)]),
        ([0, 1, 5, 6, 8], [(3, 4, 3), (5, 2, 1)]),
        ([0, 1, 1, 2], []),
    ],
)
def test_a_gap_is_a_step_of_more_than_one_and_a_half_beats(seconds, expected):
    assert gaps(timed(seconds)) == expected
    assert gaps(load_raw(*ga_stream(seconds))) == expected


def test_a_gap_names_its_train_stream_and_times():
    capture = load_udp(wire.initiate(), *ga_stream([1, 5], stream=1), seconds=[0, 1, 5])
    assert capture.table("gaps").select("train", "NID_GAMS", "start", "end").rows() == [
        (wire.ENGINE, 1, files.START + timedelta(seconds=1), files.START + timedelta(seconds=5))
    ]


@pytest.mark.parametrize(("seconds", "expected"), [([0, 1, 2, 3], []), ([0, 1, 4], [(3, 3, 2)])])
def test_a_week_rollover_neither_makes_nor_hides_a_gap(seconds, expected):
    assert gaps(timed(seconds, first_t_gam=wire.WEEK_MS - 2000)) == expected
    assert gaps(load_raw(*ga_stream(seconds, first_t_gam=wire.WEEK_MS - 2000))) == expected


def test_capture_times_reveal_a_silence_of_a_whole_week():
    assert gaps(timed([0, 604_801])) == [(2, 604_801, 604_800)]


@pytest.mark.parametrize(
    ("between", "expected"),
    [
        pytest.param(wire.suspended(), [], id="suspended"),
        pytest.param(wire.message(67), [], id="terminated"),
        pytest.param(wire.suspended(stream=1), [(4, 20, 19)], id="the other stream suspended"),
    ],
)
def test_a_lawful_pause_is_no_gap(between, expected):
    before, after = ga_stream([0, 20])
    assert gaps(load_udp(before, between, wire.allocated(), after, seconds=[0, 1, 19, 20])) == expected


def test_a_gap_after_a_resumption_counts():
    assert gaps(load_raw(*ga_stream([0]), wire.suspended(), wire.allocated(), *ga_stream([20, 23]))) == [(5, 3, 2)]


def test_the_national_value_sets_the_beat():
    allocated = wire.allocated(values=wire.national_values(update_rate=2000))
    assert gaps(load_raw(allocated, *ga_stream([0, 2, 5, 11]))) == [(5, 6, 2)]


def test_one_stream_does_not_fill_the_gap_of_another():
    assert gaps(load_raw(*ga_stream([0]), *ga_stream([0, 1, 2, 3], stream=1), *ga_stream([3]))) == [(6, 3, 2)]


def test_a_retransmission_opens_no_gap():
    alert = ga_stream([1], q_gamt=1, ack=1)
    assert gaps(load_udp(*ga_stream([0]), *alert, *ga_stream([2, 3]), *alert, *ga_stream([4]))) == []


def test_a_message_of_unknown_time_fills_its_beat():
    assert gaps(load_udp(wire.ga_message(0), wire.ga_message(2**32 - 1), wire.ga_message(2000))) == []


def test_active_data_is_no_part_of_the_beat():
    active = wire.message(63, (3, 0), wire.ga_packet(0), wire.ga_packet(50_000))
    assert gaps(load_raw(active, *ga_stream([100, 101]))) == []
