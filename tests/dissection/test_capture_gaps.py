import gzip
import random
import struct

import pytest

from analyzer.dissection.capture_gaps import capture_gaps, unread_share
from tests.support import cutting, files, wire
from tests.support.files import load_bytes, pcap, tcp_frame, tcp_frames, udp_frame

STREAM = wire.ga_stream(range(10))
FRAMES = [udp_frame(message) for message in STREAM]
DATA, SIZE = b"".join(STREAM), 49
WHOLE = [(start, start + SIZE) for start in range(0, len(DATA), SIZE)]
OTHER = ("192.0.2.9", 443)
DOWN = "track_to_train"


def spots(data):
    return capture_gaps(load_bytes(data).dissection).rows()


def share(data):
    return unread_share(load_bytes(data).dissection)


def with_fourth_cut(kept, frames=FRAMES):
    return cutting.snapped(range(len(frames)), frames, [kept if i == 3 else None for i in range(len(frames))])


def foreign(frame):
    return frame[:26] + bytes([203, 0, 113, 1]) + frame[30:]


@pytest.mark.parametrize("data", [pcap(FRAMES), pcap(tcp_frames(DATA, WHOLE)), files.hex_log(STREAM), DATA], ids=len)
def test_a_whole_capture_has_none(data):
    assert (spots(data), share(data)) == ([], 0)


@pytest.mark.parametrize(
    ("kept", "spot"),
    [
        pytest.param(64, (3, 5, 3.0, 3.0, 1, 0, DOWN, 62), id="in the message"),
        pytest.param(42, (3, 4, 3.0, 3.0, 5, 0, DOWN, None), id="before the message"),
        pytest.param(39, (3, 4, 3.0, 3.0, 5, 0, DOWN, None), id="in UDP's header"),
        pytest.param(36, (3, 4, 3.0, 3.0, 6, None, None, None), id="in the ports"),
        pytest.param(30, (3, 4, 3.0, 3.0, 7, None, None, None), id="in IP's header"),
        pytest.param(6, (3, 4, 3.0, 3.0, 9, None, None, None), id="in Ethernet's header"),
    ],
)
def test_a_cut_datagram_tells_what_is_left_of_it(kept, spot):
    assert (spots(with_fourth_cut(kept)), share(with_fourth_cut(kept))) == ([spot], 0.1)


def test_a_datagram_cut_between_two_messages_keeps_the_first():
    data = pcap([udp_frame(STREAM[0] + STREAM[1])], snap=42 + SIZE)
    assert (files.messages_of(load_bytes(data)), share(data)) == (STREAM[:1], 0.5)


@pytest.mark.parametrize("kept", [30, 60, 90])
def test_a_cut_frame_of_another_protocol_is_not_unread(kept):
    ping = FRAMES[3][:23] + b"\x01" + FRAMES[3][24:]
    assert spots(with_fourth_cut(kept, [*FRAMES[:3], ping, *FRAMES[3:]])) == []


def test_cut_traffic_that_is_plainly_something_else_is_not_unread():
    noise = random.Random(1).randbytes
    others = [foreign(tcp_frame(noise(1400), 1400 * i, train=OTHER)) for i in range(50)]
    others += [foreign(udp_frame(b"\x17" + noise(900), train=OTHER)) for _ in range(50)]
    assert share(pcap(FRAMES + others, snap=128)) == 0


def test_a_conversation_that_is_cut_too_short_to_tell_is_unread():
    others = [foreign(udp_frame(message, train=OTHER)) for message in STREAM]
    assert share(cutting.snapped(range(20), FRAMES + others, [None] * 10 + [44] * 10)) == 0.5


def test_a_hole_spans_the_time_between_its_neighbours():
    data = pcap(tcp_frames(DATA, WHOLE[:3] + WHOLE[5:]), [0, 0, 1, 2, 5, 6, 7, 8, 9])
    assert (spots(data), share(data)) == ([(3, 5, 2.0, 5.0, 10, 0, DOWN, None)], 0.2)


def test_a_hole_at_the_end_shows_in_an_empty_segment():
    data = pcap([*tcp_frames(DATA, WHOLE[:8]), tcp_frame(b"", 1000 + len(DATA))])
    assert (spots(data), share(data)) == ([(8, 9, 7.0, 8.0, 10, 0, DOWN, None)], 0.2)


def test_a_cut_segment_that_was_sent_again_is_read():
    assert spots(with_fourth_cut(60, tcp_frames(DATA, [*WHOLE, WHOLE[2]]))) == []


@pytest.mark.parametrize("present", [0, 1])
def test_a_packet_that_lacks_a_fragment(present):
    whole, (start, end, flags) = FRAMES[3], [(0, 24, 0x2000), (24, 57, 3)][present]
    fragment = whole[:16] + struct.pack(">3H", 20 + end - start, 7, flags) + whole[22:34] + whole[34:][start:end]
    data = pcap([*FRAMES[:3], fragment, *FRAMES[4:]])
    assert ([(after, since) for after, _, since, *_ in spots(data)], share(data)) == ([(3, 3.0)], 0.1)


@pytest.mark.parametrize("length", [0xFFFFFFF0, 5000])
@pytest.mark.parametrize(("container", "length_at"), [(pcap, 8), (files.pcapng, 4)])
def test_a_false_length_costs_one_message(container, length_at, length):
    data, at = container(FRAMES), len(container(FRAMES[:5])) + length_at
    assert share(data[:at] + struct.pack("<I", length) + data[at + 4 :]) == 0.1


def test_the_rest_of_a_damaged_gzip_file():
    first, second = (gzip.compress(part) for part in (DATA[: 5 * SIZE], DATA[5 * SIZE :]))
    assert share(first + b"\x1f\x8b\x07" + second[3:]) == pytest.approx(0.5, abs=0.1)


def log_with(*lines):
    log = files.hex_log(STREAM).decode().splitlines()
    return "\n".join([*log[:3], *lines, *log[4:], ""]).encode()


@pytest.mark.parametrize(
    "rest",
    [
        "RX <payload omitted>",
        "RX",
        "RX PgxAAV+WQpiWI1IJyAkUX/QGMG//wAD/7/4AL///",
        f"RX {STREAM[3].hex()[:-1]}",
        f"RX {STREAM[3].hex()[:40]}...",
        "logger: 1 line suppressed",
    ],
)
def test_a_line_that_may_be_a_message_is_unread_and_no_error(rest):
    data = log_with(f"2025-02-15T17:00:03.000Z {rest}")
    assert ([(after, since, most) for after, _, since, _, most, *_ in spots(data)], share(data)) == ([(3, 3.0, 1)], 0.1)
    assert cutting.errors(load_bytes(data)) == []


@pytest.mark.parametrize(
    "line", ["", "# RX 3e0c", "-----", "2025-02-15T17:00:03Z INFO link up in 3 ms", "time dir hex"]
)
def test_a_remark_is_not_unread(line):
    assert share(b"Bench log, payload in hex\n" + log_with(line)) == 0


def test_remarks_in_the_place_of_many_messages_are_unread():
    assert share(log_with(*["no data here"] * 91)) == 0.91


def test_what_looks_like_a_header_inside_a_cut_message_is_part_of_it():
    messages = cutting.lawful()[1][4:14]
    data = pcap(map(udp_frame, messages), snap=42 + SIZE - 1)
    assert [spot[-1] for spot in spots(data)] == [62] * 10


def test_a_log_whose_every_line_lacks_a_digit_is_unread():
    lines = files.hex_log(STREAM).splitlines()
    assert share(b"\n".join([*(line[:-1] for line in lines[:-1]), lines[-1], b""])) == 0.9
