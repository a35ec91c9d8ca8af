"""A format is found by content; the files here have no extension."""

import gzip
import random
from datetime import timedelta

import pytest

from analyzer import AnalyzerError
from tests.support import files, wire

MESSAGES = [wire.initiate(), wire.allocated(), *wire.ga_stream(range(2)), wire.acknowledgement()]
FRAMES = [files.udp_frame(message) for message in MESSAGES]
TIMED = {
    "pcap": files.pcap(FRAMES),
    "big-endian pcap": files.pcap(FRAMES, order=">"),
    "nanosecond pcap": files.pcap(FRAMES, nanoseconds=True),
    "pcapng": files.pcapng(FRAMES),
    "big-endian pcapng": files.pcapng(FRAMES, order=">"),
    "gzip": gzip.compress(files.pcap(FRAMES), mtime=0),
    "hex log": files.hex_log(MESSAGES),
}


@pytest.mark.parametrize("container", TIMED)
def test_every_container_gives_the_same_messages(container):
    capture = files.load_bytes(TIMED[container])
    assert [capture.message(number, checked=False).data for number in capture.numbers] == MESSAGES
    assert capture.table().select("time", "elapsed", "train").rows() == [
        (files.START + timedelta(seconds=second), second, wire.ENGINE) for second in range(5)
    ]
    assert capture.warnings == []


@pytest.mark.parametrize(
    "data",
    [
        files.pcap(FRAMES[:2], [0, 1.25]),
        files.pcap(FRAMES[:2], [0, 1.25], nanoseconds=True),
        files.pcapng(FRAMES[:2], [0, 1.25]),
    ],
    ids=["microseconds", "nanoseconds", "pcapng"],
)
def test_fractions_of_a_second_are_kept(data):
    assert files.load_bytes(data).table()["elapsed"].to_list() == [0, 1.25]


@pytest.mark.parametrize("container", ["pcap", "pcapng", "gzip"])
def test_a_file_cut_short_gives_its_messages_and_a_warning(container):
    capture = files.load_bytes(TIMED[container][:-7])
    assert [capture.message(number, checked=False).data for number in range(1, 5)] == MESSAGES[:4]
    assert len(capture.warnings) == 1


@pytest.mark.parametrize(
    "data",
    [
        pytest.param(b"", id="empty"),
        pytest.param(bytes(4096), id="zeros"),
        pytest.param(random.Random(2).randbytes(100_000), id="noise"),
        pytest.param(b"Dear reader,\nthis is a letter.\n", id="prose"),
        pytest.param(b"\x89PNG\r\n\x1a\n" + bytes(range(256)), id="picture"),
        pytest.param(files.pcap([])[:10], id="half a header"),
    ],
)
def test_what_is_no_capture_is_refused_in_one_line(data):
    with pytest.raises(AnalyzerError, match=r"\A[^\n]*capture: [^\n]+\Z"):
        files.load_bytes(data)
