"""A raw stream has no marks between messages, so damage must not spread."""

import random

import pytest

from tests.support import wire
from tests.support.files import findings, load_raw, load_udp

STREAM = wire.ga_stream(range(5))
LENGTHS = ("frame.", "message.length", "packet.length")


def contents(capture):
    return [capture.message(number, checked=False).data for number in capture.numbers]


def test_messages_end_to_end_are_cut_by_their_lengths():
    messages = [wire.initiate(), wire.message(24), *STREAM, wire.acknowledgement(), wire.message(67)]
    capture = load_raw(*messages)
    assert contents(capture) == messages
    assert findings(capture, *LENGTHS) == []


@pytest.mark.parametrize("kept", [1, 2, 3, 9, 20, 48])
def test_a_cut_at_the_end_is_one_truncated_message(kept):
    capture = load_raw(*STREAM[:2], STREAM[2][:kept])
    assert findings(capture, *LENGTHS) == [(3, "frame.truncated")]
    assert capture.table()["NID_MESSAGE"].to_list() == [62, 62, 62]


def test_a_truncated_message_keeps_the_fields_read_so_far():
    cut = load_raw(*STREAM[:2], STREAM[2][:20]).message(3)
    assert (cut["T_TRAIN"].value, cut["T_GAM"].value) == (1002, 2000)


@pytest.mark.parametrize("place", [0, 2, 5])
@pytest.mark.parametrize("junk", [bytes(1), b"\xff" * 30, random.Random(1).randbytes(200)], ids=len)
def test_a_run_of_garbage_is_one_row(junk, place):
    pieces = [*STREAM[:place], junk, *STREAM[place:]]
    capture = load_raw(*pieces)
    assert contents(capture) == pieces
    assert findings(capture, *LENGTHS) == [(place + 1, "frame.garbage")]


@pytest.mark.parametrize("length", [0, 9, 48, 50, 98, 1023])
def test_a_false_length_swallows_no_neighbour(length):
    messages = [*STREAM[:2], wire.ga_message(2000, length=length), *STREAM[3:]]
    capture = load_raw(*messages)
    assert contents(capture) == messages
    assert findings(capture, *LENGTHS) == [(3, "message.length")]


def test_a_message_cut_in_mid_stream_leaves_the_next_whole():
    messages = [*STREAM[:2], STREAM[2][:30], *STREAM[3:]]
    capture = load_raw(*messages)
    assert contents(capture) == messages
    assert [number for number, _ in findings(capture, *LENGTHS)] == [3]


def test_a_message_inside_a_payload_is_no_message():
    inner = wire.bits("000", *((8, byte) for byte in wire.suspended(t_train=2**31)))
    messages = [STREAM[0], wire.ga_message(1000, inner), STREAM[2]]
    assert contents(load_raw(*messages)) == messages


def test_a_datagram_may_hold_several_messages():
    assert contents(load_udp(STREAM[0], STREAM[1] + STREAM[2], STREAM[3])) == STREAM[:4]
