import gzip
import itertools

import pytest

import analyzer
from tests.support import files, recordings, wire

MESSAGES = wire.ga_stream(range(40))
FRAMES = [files.udp_frame(message) for message in MESSAGES]
LINES = files.hex_log(MESSAGES).splitlines(keepends=True)


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def loaded(named):
        for name, data in (named := dict(named)).items():
            (tmp_path / name).write_bytes(data)
        return analyzer.load(list(named))

    return loaded


def pcap(first, end, step=1):
    return files.pcap(FRAMES[first:end:step], range(first, end, step))


def log(first, end, step=1):
    return b"".join(LINES[first:end:step])


def test_tcp_runs_across_a_ring_in_any_order(load):
    data = b"".join(map(files.euroradio, MESSAGES))
    frames = files.tcp_frames(data, [(at, at + 100) for at in range(0, len(data), 100)])
    ring = {
        "r1": files.pcap(frames[:8]),
        "r2": gzip.compress(files.pcapng(frames[8:16], range(8, 16))),
        "r3": files.pcap(frames[16:], range(16, len(frames)), order=">"),
    }
    for named in itertools.permutations(ring.items()):
        capture = load(named)
        assert (files.messages_of(capture), capture.warnings) == (MESSAGES, [])


@pytest.mark.parametrize(("write", "unit"), [(pcap, "Frame"), (log, "Line")])
def test_files_that_ran_side_by_side_and_where_each_message_is(load, write, unit):
    capture = load({"odd": write(1, 40, 2), "even": write(0, 40, 2)})
    assert files.messages_of(capture) == MESSAGES
    places = capture.table().select("source_file", "source_frame").rows()
    assert places == [(name, frame) for frame in range(1, 21) for name in ("even", "odd")]
    assert capture.message(4).tree[0].label.startswith(f"{unit} 2 of odd,")
    assert not files.findings(capture, "capture.order")


@pytest.mark.parametrize("write", [pcap, log])
@pytest.mark.parametrize(
    ("names", "is_missing"),
    [
        (("r_00001_20250215170000.pcap", "r_00003_20250215170030.pcap"), True),
        (("r_00001_20250215170000.pcap", "r_00002_20250215170030.pcap"), False),
        (("r.pcap", "r.pcap2"), True),
        (("r.log.1", "r.log"), False),
        (("early", "late"), True),
    ],
)
def test_a_silence_between_files_is_the_links_only_if_none_is_missing(load, write, names, is_missing):
    capture = load(zip(names, (write(0, 10), write(30, 40)), strict=True))
    assert bool(files.findings(capture, "stream.timeout")) != is_missing
    assert bool(files.findings(capture, "capture.unread")) == is_missing
    if is_missing:
        assert "about 20 messages in files that seem" in files.finding(capture, "capture.unread")["text"]


@pytest.mark.parametrize("write", [pcap, log])
def test_files_of_two_names_that_take_turns_are_one_ring(load, write):
    ring = {"r0": write(0, 10), "saved-1": write(10, 20), "r2": write(20, 30), "saved-3": write(30, 40)}
    assert not files.findings(load(ring), "capture.unread")


def test_the_other_directions_file_fills_no_gap(load):
    def up(second):
        return files.pcap([files.udp_frame(wire.message(146, t_train=second * 100))], [second])

    capture = load({"down1": pcap(0, 10), "up1": up(15), "up2": up(25), "down3": pcap(30, 40)})
    assert any("missing between down1 and down3" in text for text in capture.warnings)


def test_an_empty_file_and_a_second_copy_are_named(load):
    capture = load({"a": pcap(0, 40), "a.gz": gzip.compress(pcap(0, 40)), "b": b""})
    assert files.messages_of(capture) == MESSAGES
    assert capture.warnings == ["b: The file is empty.", "a.gz has the same bytes as a, and was read once."]


def test_a_raw_stream_that_was_split_inside_a_message(load):
    data = b"".join(MESSAGES)
    capture = load({"xaa": data[:500], "xab": data[500:]})
    assert files.messages_of(capture) == MESSAGES
    assert capture.table()["source_file"].gather([0, 39]).to_list() == ["xaa", "xab"]
    assert "order given" in capture.warnings[0]


def test_recordings_of_broadcasts_are_merged_by_time(load):
    frame = wire.octets(wire.sbas_frame(2, "1011")).hex()
    logs = {
        str(prn): "".join(f"{prn} 25 02 15 17 00 0{s} 2 {frame}\n" for s in range(2)).encode() for prn in (123, 136)
    }
    assert load(logs).table()["source_file"].to_list() == ["123", "136"] * 2


@pytest.mark.parametrize(
    ("other", "words"),
    [
        pytest.param(pcap(20, 40), "a is a log with times and b is a packet capture", id="pcap"),
        pytest.param(MESSAGES[30].hex().encode(), "b is a log without times", id="untimed"),
        pytest.param(recordings.rinex(3, recordings.gps_record(3)).encode(), "recording of broadcasts", id="RINEX"),
        pytest.param(b"Dear all\n", "b: not a capture", id="letter"),
    ],
)
def test_what_cannot_be_one_capture_is_refused(load, other, words):
    with pytest.raises(analyzer.AnalyzerError, match=words):
        load({"a": log(0, 20), "b": other})
