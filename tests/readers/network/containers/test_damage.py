import random
import struct

import pytest

from analyzer.layout.buffer import Buffer
from analyzer.readers.network.containers import capture_files
from tests.support import files, wire

MESSAGES = wire.ga_stream(range(12))
FRAMES = [files.udp_frame(message) for message in MESSAGES]
WRITERS = pytest.mark.parametrize("write", [files.pcap, files.pcapng])


def read(data):
    found = capture_files.read(Buffer.of(data))
    return [found.buffer.slice(*place) for place in zip(found.start, found.length, strict=True)], found


@pytest.mark.parametrize("record", [0, 5, 10])
@pytest.mark.parametrize(("write", "length_at"), [(files.pcap, 8), (files.pcapng, 4)])
def test_any_bit_of_a_length_costs_that_record(write, length_at, record):
    at = len(write(FRAMES[:record])) + length_at
    for bit in range(32):
        data = bytearray(write(FRAMES))
        data[at + bit // 8] ^= 1 << bit % 8
        frames, found = read(data)
        assert frames == FRAMES[:record] + FRAMES[record + 1 :], bit
        assert found.skipped == ((record, len(write(FRAMES[:1])) - len(write([]))),)


@WRITERS
@pytest.mark.parametrize("harm", ["wiped", "overwritten", "lost", "inserted"])
def test_no_false_frame_comes_of_damage_and_the_others_are_kept(write, harm):
    chance, data = random.Random(harm), write(FRAMES)
    for _ in range(40):
        at, size = chance.randrange(200, 700), chance.randrange(130, 200)
        middle = {"wiped": bytes(size), "lost": b""}.get(harm, chance.randbytes(size))
        frames, found = read(data[:at] + middle + data[at + size * (harm != "inserted") :])
        assert set(frames) <= set(FRAMES), (at, size)
        assert len(frames) >= len(FRAMES) - 4
        assert found.skipped


@WRITERS
def test_damage_deep_in_a_long_file(write):
    frames = [struct.pack(">I", number) + b"\x55" * 996 for number in range(1000)]
    data, at = bytearray(write(frames)), len(write(frames[:700]))
    data[at + 4 : at + 12] = b"\xee" * 8
    assert read(data)[0] == frames[:700] + frames[701:]


def test_a_packet_whose_block_type_is_damaged_is_not_passed_over_in_silence():
    data = bytearray(files.pcapng(FRAMES))
    data[len(files.pcapng(FRAMES[:3]))] ^= 0x40
    assert [before for before, _ in read(data)[1].skipped] == [3]


def test_files_joined_with_cat():
    bare = [frame[14:] for frame in FRAMES[2:4]]
    data = files.pcap(FRAMES[:2]) + files.pcap(bare, [2, 3], order=">", nanoseconds=True, link_type=101)
    data += files.pcap([]) + files.pcapng(FRAMES[4:6], [4, 5]) + files.pcapng(FRAMES[6:8], [6, 7], order=">")
    capture = files.load_bytes(data + files.pcap(FRAMES[8:], range(8, 12)))
    assert (files.messages_of(capture), capture.warnings) == (MESSAGES, [])
    assert capture.table()["elapsed"].to_list() == list(range(12))


@WRITERS
@pytest.mark.parametrize("second", [files.pcap, files.pcapng])
def test_cat_after_a_file_that_was_cut(write, second):
    for cut in sorted(set(range(1, 85)) - {24, 56}):  # there the next file's bytes complete the record by chance
        frames, found = read(write(FRAMES[:6])[:-cut] + second(FRAMES[6:], range(6, 12)))
        assert (frames, len(found.skipped)) == (FRAMES[:5] + FRAMES[6:], 1), cut


@WRITERS
def test_cat_that_ends_inside_the_next_files_header(write):
    frames, found = read(files.pcapng(FRAMES) + write([])[:20])
    assert (frames, found.skipped) == (FRAMES, ())


def test_drops_that_packets_and_statistics_both_tell_of_count_once():
    def block(kind, body):
        return struct.pack("<2I", kind, len(body) + 12) + body + struct.pack("<I", len(body) + 12)

    def counter(code, count):
        return struct.pack("<2HQ", code, 8, count)

    packets = files.pcapng([]) + 2 * block(6, struct.pack("<5I", 0, 0, 0, 4, 4) + b"data" + counter(4, 2))
    statistics = block(5, bytes(12) + counter(5, 3)) + block(5, bytes(12) + counter(5, 4) + counter(7, 1))
    assert read(packets)[1].dropped == 4
    found = read(packets + statistics + packets)[1]
    assert found.dropped == 5 + 4
    assert len(set(found.interface)) == 2
