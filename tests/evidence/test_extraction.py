"""Evidence and saved selections: their frames, their comments, and how they are judged."""

import shutil
import subprocess
from hashlib import sha256

import pytest

import analyzer
from analyzer.cli.main import main
from analyzer.evidence.extraction import extract
from analyzer.evidence.ticket import ticket
from analyzer.writers.conversion import convert
from tests.support import files, sessions, tunnels, wire

needs_wireshark = pytest.mark.skipif(not shutil.which("tshark"), reason="needs tshark")


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("evidence") / "lab.pcapng"
    assert main(["simulate", "-o", str(path), "--seconds=60", "--fault=frame.checksum,sbas.crc"]) == 0
    return analyzer.load(path)


def number_of(capture, code):
    return capture.table("findings").filter(code=code)["number"][0]


def frames_of(capture):
    frames = capture.dissection.records.frames
    places = zip(frames.time.tolist(), frames.start.tolist(), frames.length.tolist(), strict=True)
    return [(time, frames.buffer.slice(start, length)) for time, start, length in places]


def keys(capture):
    return set(capture.table("findings")["key"])


@pytest.fixture(scope="module")
def evidence(source):
    path = source.path.with_name("evidence.pcapng")
    assert main(["extract", str(source.path), f"--message={number_of(source, 'frame.checksum')}", "-o", str(path)]) == 0
    return analyzer.load(path)


def test_evidence_is_a_few_of_the_original_frames(source, evidence):
    assert set(frames_of(evidence)) < set(frames_of(source))
    assert len(evidence) < len(source) / 2
    assert keys(evidence) <= keys(source)
    assert evidence.verdict().word == "FAIL"
    assert evidence.table("comments").filter(number=number_of(evidence, "frame.checksum"))["source"][0] == "capture"


@needs_wireshark
def test_wireshark_shows_the_finding(evidence):
    command = ["tshark", "-r", evidence.path, "-T", "fields", "-e", "frame.comment"]
    assert (
        "Error frame.checksum, in message" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
    )


@needs_wireshark
def test_a_comment_from_wireshark_is_read_and_kept(source, tmp_path):
    subprocess.run(["editcap", "-a", "9:Radio öff", source.path, tmp_path / "a.pcapng"], check=True)
    convert(analyzer.load(tmp_path / "a.pcapng"), tmp_path / "b.pcapng")
    for name in ("a.pcapng", "b.pcapng"):  # six frames set up the connection
        assert analyzer.load(tmp_path / name).table("comments").select("number", "text").rows() == [(3, "Radio öff")]


@pytest.mark.parametrize("chosen", ["number < 30 || number > 120", "nid_message != 62", "nid_message != 146"])
def test_a_selection_invents_nothing_and_cannot_pass(source, tmp_path, chosen):
    convert(source.filter(chosen).filter("!finding"), tmp_path / "part.pcapng")
    part = analyzer.load(tmp_path / "part.pcapng")
    assert keys(part) <= keys(source)
    assert part.verdict().word == "INCONCLUSIVE"
    assert set(frames_of(part)) < set(frames_of(source))


def test_an_excerpt_stays_one_when_it_is_cut_or_converted_again(source, tmp_path):
    convert(source.filter("(number < 30 || number > 120) && !finding"), tmp_path / "a.pcapng")
    part = analyzer.load(tmp_path / "a.pcapng")
    for again in (part, part.filter("number != 35")):
        convert(again, tmp_path / "b.pcapng")
        read = analyzer.load(tmp_path / "b.pcapng")
        assert (keys(read), read.verdict().word) == (set(), "INCONCLUSIVE")
    assert "cannot record what was left out" in convert(part, tmp_path / "b.log")[-1]


def test_a_record_of_a_later_version_still_forbids_a_pass(source, tmp_path):
    convert(source.filter("(number < 30 || number > 120) && !finding"), tmp_path / "a.pcapng")
    read = files.load_bytes((tmp_path / "a.pcapng").read_bytes().replace(b'"version":1', b'"version":2'))
    assert read.verdict().word == "INCONCLUSIVE"
    assert "cannot read" in read.warnings[0]


@pytest.mark.parametrize("ending", [".log", ".bin"])
def test_a_source_without_frames_gets_made_up_ones(source, tmp_path, ending):
    convert(source, tmp_path / f"lab{ending}")
    capture = analyzer.load(tmp_path / f"lab{ending}")
    written = extract(capture, number_of(capture, "sbas.crc"), tmp_path / "out.pcapng")
    read = analyzer.load(tmp_path / "out.pcapng")
    assert (written.warnings, bool(read.table()["time"].count())) == ([], ending == ".log")
    assert number_of(read, "sbas.crc") < len(read) < len(capture)


def test_fragments_tunnels_and_shared_segments_stay_whole(tmp_path):
    messages = [wire.initiate(), *wire.ga_stream(range(6))]
    pieces = [tunnels.fragmented(tunnels.gtp_u(files.udp_frame(each)), 48, n) for n, each in enumerate(messages)]
    size, data = len(messages[1]), b"".join(messages[1:])
    segments = files.tcp_frames(data, [(0, size), (size, size + 9), (size + 9, 3 * size), (3 * size, 6 * size)])
    for frames, chosen, expected in (
        ([f for each in pieces for f in each], 3, messages[2:3]),
        (segments, 2, messages[2:4]),
    ):
        convert(files.load_bytes(files.pcap(frames)).only([chosen]), tmp_path / "part.pcapng")
        part = analyzer.load(tmp_path / "part.pcapng")
        assert (files.messages_of(part), files.findings(part, "frame")) == (expected, [])


def test_only_settings_that_the_finding_needs_are_told(source, tmp_path):
    late = analyzer.load(source.path, analyzer.Settings(clock_error=-20))
    assert extract(late, number_of(late, "stream.stale"), tmp_path / "a.pcapng", "stream.stale").settings
    assert "Judge it with --clock-error -20." in analyzer.load(tmp_path / "a.pcapng").warnings[0]
    other = analyzer.load(source.path, analyzer.Settings(orbit_jump=99))
    assert extract(other, number_of(other, "sbas.crc"), tmp_path / "a.pcapng").settings == ""


def test_the_review_beside_the_capture_is_never_replaced(source, tmp_path, capsys):
    capture = shutil.copy(source.path, tmp_path)
    (review := tmp_path / "lab.pcapng.review.toml").write_text("version = 1\n")
    (tmp_path / "out.pcapng").symlink_to(review)
    assert main(["extract", capture, "--message=1", "-o", str(tmp_path / "out.pcapng")]) == 2
    assert ("being read" in capsys.readouterr().err, review.read_text()) == (True, "version = 1\n")


def test_a_ticket_names_the_field_and_its_bits():
    data = sessions.pcap_of([*sessions.opening(), *sessions.flow(1, 3), *sessions.alert(4), *sessions.flow(5, 12)])
    capture = files.load_bytes(data)
    number = capture.table("findings").filter(code="ack.missing")["number"][-1]
    text = ticket(capture, number, "ack.missing")
    for part in (
        "FAIL",
        "20E087 5.3.1",
        "M_ACK",
        "bit 50: 1",
        capture.message(number).data.hex().upper(),
        sha256(data).hexdigest(),
    ):
        assert part in text
