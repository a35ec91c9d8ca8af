import gzip
import random

import pytest

from analyzer import AnalyzerError
from analyzer.readers import limits
from analyzer.readers.packing import contents
from analyzer.readers.packing.nesting import unpacked
from tests.support import files, wire
from tests.support.archives import PACKERS, STREAMS, tar_of, zip_of

MESSAGES = wire.ga_stream(range(9))
PCAP = files.udp_pcap(MESSAGES)
THIRDS = [files.udp_pcap(MESSAGES[at : at + 3], range(at, at + 3)) for at in (0, 3, 6)]
NOISE = random.Random(1).randbytes(50_000)


def only(data):
    (content,) = unpacked(bytearray(data))
    return content


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 0x10]) + data[at:][1:]


@pytest.mark.parametrize("packer", PACKERS)
def test_what_was_packed_comes_back(packer):
    for data in (PCAP, NOISE + bytes(5 << 20) + NOISE):
        content = only(PACKERS[packer](data))
        assert (content.data == data, content.warnings, content.rest) == (True, [], 0)


@pytest.mark.parametrize("packer", STREAMS)
def test_streams_end_to_end_and_one_of_them_damaged(packer):
    first, second, third = map(STREAMS[packer], THIRDS)
    assert only(first + second + third + bytes(8)).data == b"".join(THIRDS)

    content = only(first + flipped(second, 0) + third)
    assert content.data == THIRDS[0] + bytes(content.filled) + THIRDS[2]
    assert "damaged" in content.warnings[0]


@pytest.mark.parametrize("packer", STREAMS)
def test_a_damaged_trailer_costs_no_byte_but_is_told(packer):
    content = only(flipped(STREAMS[packer](NOISE), -2))
    assert (content.data == NOISE, len(content.warnings)) == (True, 1)


@pytest.mark.parametrize(("at", "is_suspect"), [(-2, False), (-7, False), (20_000, True)])
def test_gzip_tells_a_damaged_trailer_from_damaged_data(at, is_suspect):
    content = only(flipped(gzip.compress(NOISE), at))
    assert (content.is_suspect, content.data != NOISE) == (is_suspect, is_suspect)


def test_data_whose_checksum_fails_cannot_pass_however_long_it_is():
    opening = [wire.initiate(), wire.allocated(), wire.acknowledgement()]
    packed = gzip.compress(files.udp_pcap([*opening, *wire.ga_stream(range(300))]), 0)
    for data, is_damaged in ((packed, False), (flipped(packed, 57), True)):
        assert ("compressed data is damaged" in " ".join(files.load_bytes(data).verdict().reasons)) == is_damaged


@pytest.mark.parametrize("packer", ["gzip", "xz", "zip", "stored zip", "tar"])
def test_a_cut_archive_gives_what_came_before_the_cut(packer):
    found = unpacked(bytearray(PACKERS[packer](NOISE)[:30_000]))
    assert found[-1].data[:29_000] == NOISE[:29_000]
    assert "cut" in found[-1].warnings[0]


@pytest.mark.parametrize("archive", [zip_of, tar_of])
def test_the_captures_of_an_archive_are_one_and_the_rest_is_named(archive):
    others = {"README.md": MESSAGES[0].hex().encode(), "__MACOSX/._c": b"\0\5\26\7", "notes": b"It rained.\n"}
    capture = files.load_bytes(archive({"c": THIRDS[2], "a.gz": gzip.compress(THIRDS[0]), "b": THIRDS[1]} | others))
    assert files.messages_of(capture) == MESSAGES
    assert capture.warnings == ["Passed over, as no capture: README.md, __MACOSX/._c, notes."]


def test_a_damaged_tar_header_costs_one_member():
    data = tar_of(dict(zip("abc", THIRDS, strict=True)))
    capture = files.load_bytes(flipped(data, 1024))
    assert files.messages_of(capture) == MESSAGES[:3] + MESSAGES[6:]
    assert files.findings(capture, "capture.unread")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        pytest.param(zip_of({"xl/workbook.xml": b"<workbook/>"}), "workbook: save the sheet as CSV", id="xlsx"),
        pytest.param(zip_of({"README": b"Hello", "b": b""}), "no capture is in it: README, b", id="none"),
        pytest.param(zip_of({}), "empty", id="empty"),
        pytest.param(zip_of({"a": PCAP, "b": PCAP[:10]}), "b in it: the pcap file ends inside", id="bad member"),
        pytest.param(b"7z\xbc\xaf\x27\x1c" + NOISE, "7z archive cannot be read", id="7z"),
    ],
)
def test_refusals(data, words):
    with pytest.raises(AnalyzerError, match=words):
        files.load_bytes(data)


@pytest.mark.parametrize("packer", sorted(PACKERS.keys() - {"tar", "stored zip"}))
def test_a_bomb_is_refused(packer, monkeypatch):
    monkeypatch.setattr(contents, "_RATIO_FROM_BYTES", 1 << 16)
    monkeypatch.setattr(limits, "MAX_COMPRESSION_RATIO", 50)
    with pytest.raises(AnalyzerError, match="50-fold"):
        only(PACKERS[packer](bytes(1 << 20)))


def test_nesting_has_a_limit():
    data = PCAP
    for _ in range(limits.MAX_NESTING):
        data = gzip.compress(data)
    assert only(data).data == PCAP
    with pytest.raises(AnalyzerError, match="times over"):
        only(gzip.compress(data))
