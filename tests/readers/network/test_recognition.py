import random

import pytest

from tests.support import wire
from tests.support.files import euroradio, load_bytes, messages_of, pcap, tcp_frame, tcp_frames, udp_frame

MESSAGES = wire.ga_stream(range(5))
NOISE = [random.Random(seed).randbytes(20 + seed) for seed in range(200)]


def train(number):
    return ("192.0.2.9", 40_000 + number)


def test_trains_on_every_transport_are_found_among_other_traffic():
    def session(engine):
        return [wire.initiate(engine=engine), *MESSAGES]

    frames = [udp_frame(noise, train=train(9)) for noise in NOISE]
    frames += tcp_frames(b"".join(NOISE), [(0, 9000)], train=train(8))
    frames += [udp_frame(message, train=train(1)) for message in session(1)]
    for engine, wrap in ((2, bytes), (3, euroradio)):
        request, *answers = map(wrap, session(engine))
        frames += [tcp_frame(request, 5, from_train=True, train=train(engine))]
        frames += [tcp_frame(b"".join(answers), 5, train=train(engine))]

    assert load_bytes(pcap(frames)).table()["train"].to_list() == [1] * 6 + [2] * 6 + [3] * 6


def test_ga_messages_are_found_after_a_long_run_of_etcs():
    messages = [wire.message(24, t_train=wire.T_TRAIN - 200 + n) for n in range(200)] + MESSAGES

    assert messages_of(load_bytes(pcap(map(udp_frame, messages)))) == messages


def test_a_capture_without_our_traffic_says_what_it_holds():
    hello = b"\x16\x03\x01" + NOISE[0]
    capture = load_bytes(pcap([udp_frame(NOISE[1]), tcp_frame(hello, 1)]))

    assert len(capture) == 0
    assert "UDP port 7911 (1), TLS on a port of the airgap (1)" in capture.warnings[0]
    assert "encrypted" in capture.warnings[0]


def test_decode_as_takes_a_port_whatever_it_holds_and_no_other():
    frames = [udp_frame(wire.message(24), train=train(1)), udp_frame(MESSAGES[0], train=train(2))]

    assert messages_of(load_bytes(pcap(frames))) == MESSAGES[:1]
    assert messages_of(load_bytes(pcap(frames), port=40_001)) == [wire.message(24)]


@pytest.mark.parametrize("settings", [{}, {"skip": 4}, {"skip": 4, "port": 7911, "framing": "bare"}])
def test_a_header_before_each_message_is_skipped(settings):
    prefixed = [b"\x00\x00\x00\x31" + message for message in MESSAGES]

    for frames in (map(udp_frame, prefixed), [tcp_frame(b"".join(prefixed), 1)]):
        capture = load_bytes(pcap(frames), **settings)
        assert (len(capture), messages_of(capture)) == (5, MESSAGES)
        assert bool(capture.warnings) == (not settings)


def test_skip_also_serves_raw_streams_and_logs():
    prefixed = [b"\xca\xfe" + message for message in MESSAGES]

    assert messages_of(load_bytes(b"".join(prefixed), skip=2)) == MESSAGES
    assert messages_of(load_bytes("\n".join(data.hex() for data in prefixed).encode(), skip=2)) == MESSAGES
