import struct

import pytest

import analyzer
from analyzer.errors import AnalyzerError
from tests.support import files, labs

SENT = labs.messages()
TIMES, FRAMES = zip(*labs.over_udp(SENT), strict=True)
COOKED = [struct.pack(">3H8x", 0, 1, 6) + frame[12:] for frame in FRAMES]
FORMS = {
    "pcap": lambda frames: files.pcap(frames, TIMES[: len(frames)]),
    "big-endian, in ns": lambda frames: files.pcap(frames, TIMES[: len(frames)], order=">", nanoseconds=True),
    "raw IP": lambda frames: files.pcap([frame[14:] for frame in frames], TIMES[: len(frames)], link_type=101),
    "Linux cooked": lambda frames: files.pcap(COOKED[: len(frames)], TIMES[: len(frames)], link_type=113),
    "pcapng": lambda frames: files.pcapng(frames, TIMES[: len(frames)]),
    "big-endian pcapng": lambda frames: files.pcapng(frames, TIMES[: len(frames)], order=">"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("into", [0, 1, 40])
def test_the_rest_of_a_file_has_its_messages_and_times(form, into):
    capture = files.load_bytes(FORMS[form](FRAMES)[len(FORMS[form](FRAMES[:5])) + into :])
    labs.assert_clean(capture, SENT[5 + bool(into) :])
    assert "lost its header" in capture.warnings[0]


def test_the_parts_that_split_makes_lose_only_the_frames_that_it_cut(tmp_path):
    data, at = FORMS["pcap"](FRAMES), len(FORMS["pcap"](FRAMES[:10])) + 8
    (tmp_path / "xaa").write_bytes(data[:at])
    (tmp_path / "xab").write_bytes(data[at:])
    capture = analyzer.load([tmp_path / "xaa", tmp_path / "xab"])
    labs.assert_clean(capture, SENT[:10] + SENT[11:])
    assert capture.dissection.records.unread.filter(cause="damage")["messages"].sum() == 1


@pytest.mark.parametrize("fill", [b"\0", b"\x01\xf3"])
def test_records_are_found_after_a_long_overwritten_start(fill):
    labs.assert_clean(files.load_bytes(fill * 100_000 + FORMS["pcap"](FRAMES)[30:]), SENT[1:])


def test_an_unknown_link_type_is_refused_with_the_cause():
    with pytest.raises(AnalyzerError, match="lost its header"):
        files.load_bytes(files.pcap([b"\x01" * 7 + data for _, data in SENT], TIMES)[24:])
