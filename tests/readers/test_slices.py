"""Any slice of a lawful session, at any byte and on any transport, never fails."""

from random import Random

import pytest

from analyzer.errors import AnalyzerError
from tests.support import cutting, files, slices, wire
from tests.support import sessions as s

pytestmark = pytest.mark.usefixtures("no_wireshark")


def assert_lawful(capture, sent):
    assert cutting.errors(capture) == []
    assert cutting.verdict_of(capture) != "FAIL"
    assert set(files.messages_of(capture)) <= set(sent)


@pytest.mark.parametrize("transport", slices.TRANSPORTS)
def test_a_slice_never_fails(transport):
    judged = 0
    for seed in range(3):
        random = Random(f"{transport}{seed}")
        sent = slices.lawful(random)
        try:
            capture = files.load_bytes(slices.sliced(transport, sent, random))
        except AnalyzerError:  # it is too short to hold a GA message
            continue
        assert_lawful(capture, [data for _, data in sent])
        judged += 1
    assert judged


def cut_both_ways(data, first, end):
    """Yield these bytes as a raw stream, and as a TCP stream whose SYN was not captured."""
    yield files.load_bytes(data[first:end])
    yield files.load_bytes(files.pcap(files.tcp_frames(data, [(first, end)], syn=False)))


@pytest.mark.parametrize("first", range(1, 14))
def test_messages_of_etcs_are_found_after_a_cut_acknowledgement(first):
    script = [
        event for second in range(3) for event in s.ack(second, second) + s.at(second + 0.5, 136, wire.position())
    ]
    sent = [data for *_, data in s.events_of(script + s.asks(4, 176) + s.asks(5, 176))]
    for capture in cut_both_ways(b"".join(sent), first, 1000):
        assert files.messages_of(capture) == sent[1:]


@pytest.mark.parametrize("zero", [0, wire.T_TRAIN])
def test_zeros_in_a_cut_message_are_no_header(zero):
    sent = [data for *_, data in s._in_order([s.flow(0, 4)], zero)]
    tail = bytes.fromhex("437e") + bytes(30)  # it begins like a message 67
    for capture in cut_both_ways(tail + b"".join(sent), 0, len(tail) + 4 * 49 + 40):
        assert files.messages_of(capture) == sent[:4]
        assert cutting.errors(capture) == []


def test_a_tail_that_happens_to_state_its_own_length_is_no_message():
    sent = wire.ga_stream(range(4))
    for capture in cut_both_ways(bytes.fromhex("1803 2a5c 9e71 d3b8 46f0 1c27") + b"".join(sent), 0, 1000):
        assert files.messages_of(capture) == sent
