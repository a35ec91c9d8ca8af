from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import wire
from tests.support.files import finding, findings, load_bytes, messages_of, pcap, tcp_frames

MESSAGES = wire.ga_stream(range(6))  # 49 bytes each
DATA = b"".join(MESSAGES)
WHOLE = list(pairwise(range(0, len(DATA) + 1, 49)))


def load(bounds, **options):
    return load_bytes(pcap(tcp_frames(DATA, bounds, **options)))


@pytest.mark.parametrize(
    ("bounds", "seconds"),
    [
        (WHOLE, [0, 1, 2, 3, 4, 5]),
        ([(0, 294)], [0] * 6),
        ([(0, 10), (10, 60), (60, 294)], [0, 1, 1, 1, 1, 1]),
        ([(0, 98), (0, 98), (98, 294), (0, 49)], [0, 0, 2, 2, 2, 2]),
        ([(0, 49), (98, 294), (49, 98)], [0, 2, 2, 2, 2, 2]),
        ([(0, 49), (49, 98), (20, 294)], [0, 1, 2, 2, 2, 2]),
    ],
    ids=["whole", "joined", "split", "repeated", "late", "overlapping"],
)
@pytest.mark.parametrize("first", [1000, 2**32 - 100], ids=["plain", "wrapping"])
def test_a_message_arrives_when_all_before_its_end_has(bounds, seconds, first):
    capture = load(bounds, first=first)

    assert messages_of(capture) == MESSAGES
    assert capture.table()["elapsed"].to_list() == seconds


@given(st.sets(st.integers(1, len(DATA) - 1), max_size=12), st.randoms(use_true_random=False))
def test_any_cutting_in_any_order_with_any_repeats(cuts, random):
    bounds = list(pairwise([0, *sorted(cuts), len(DATA)]))
    bounds += [sorted(random.sample(range(len(DATA)), 2)) for _ in range(3)]
    random.shuffle(bounds)

    assert messages_of(load(bounds)) == MESSAGES


def test_a_hole_between_messages_is_one_finding():
    capture = load(WHOLE[:2] + WHOLE[3:])

    assert messages_of(capture) == MESSAGES[:2] + MESSAGES[3:]
    assert findings(capture, "frame.") == [(3, "frame.lost")]
    assert "49 bytes" in finding(capture, "frame.lost")["text"]


def test_a_hole_inside_messages_costs_only_those_and_is_no_error():
    capture = load([(0, 120), (160, 294)])

    assert messages_of(capture) == MESSAGES[:2] + MESSAGES[4:]
    assert findings(capture, "frame.", "message.", "packet.") == [(3, "frame.lost")]
    assert finding(capture, "frame.lost")["count"] == 2
    assert capture.message(3)["T_TRAIN"].raw == wire.T_TRAIN + 200


def test_a_start_in_mid_stream_is_no_error():
    capture = load([(20, 294)], syn=False)

    assert messages_of(capture) == MESSAGES[1:]
    assert findings(capture, "frame.") == [(1, "frame.lost")]


def test_garbage_after_the_syn_is_the_senders_fault():
    assert findings(load_bytes(pcap(tcp_frames(b"junk" + DATA, [(0, 298)]))), "frame.") == [(1, "frame.garbage")]


@pytest.mark.parametrize(("first", "syn"), [(1100, True), (900, True), (2**31, False)])
def test_a_port_that_is_used_again(first, syn):
    frames = tcp_frames(DATA, WHOLE) + tcp_frames(DATA, WHOLE, first=first, syn=syn)

    assert messages_of(load_bytes(pcap(frames))) == MESSAGES * 2


def test_the_snap_length_is_the_captures_fault():
    capture = load_bytes(pcap(tcp_frames(DATA, [(0, 98), (98, 294)]), snap=54 + 120))

    assert findings(capture, "frame.") == [(5, "frame.lost")]


def test_a_file_that_ends_inside_a_message_is_truncated():
    assert findings(load_bytes(pcap(tcp_frames(DATA, WHOLE))[:-9]), "frame.") == [(6, "frame.truncated")]
