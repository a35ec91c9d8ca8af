import pytest

import analyzer
from analyzer.dissection.capture_gaps import unread_share
from analyzer.writers.conversion import convert
from tests.support import cutting, files, wire
from tests.support.files import load_udp, messages_of, udp_pcap

MESSAGES = [wire.initiate(), *wire.ga_stream(range(3))]


@pytest.mark.parametrize("options", [[], ["--euroradio"]])
def test_a_stream_with_no_times_gets_none(airgap, tmp_path, options):
    (tmp_path / "in.bin").write_bytes(b"".join(MESSAGES))

    assert airgap("convert", tmp_path / "in.bin", "-o", tmp_path / "out.pcapng", *options).status == 0
    capture = analyzer.load(tmp_path / "out.pcapng")
    assert (messages_of(capture), capture.table()["time"].count()) == (MESSAGES, 0)
    assert "pcapng" in airgap("convert", tmp_path / "in.bin", "-o", tmp_path / "out.pcap").refusal


def test_euroradio_keeps_the_times_and_the_train(airgap, tmp_path):
    (tmp_path / "in.pcap").write_bytes(udp_pcap(MESSAGES))
    airgap("convert", tmp_path / "in.pcap", "-o", tmp_path / "out.pcap", "--euroradio")
    capture = analyzer.load(tmp_path / "out.pcap")

    assert capture.table().equals(load_udp(*MESSAGES).table())
    assert capture.message(2)["checksum"].meaning == "Correct"


def test_the_input_is_never_replaced(airgap, session):
    assert "being read" in airgap("convert", session, "-o", session).refusal


def _whole(form):
    return cutting.frames_of(form, *cutting.lawful())


def _cut(form, kept):
    times, frames = _whole(form)
    return cutting.snapped(times, frames, [kept if 8 <= place < 16 else None for place in range(len(frames))])


def _with_hole(form):
    times, frames = _whole(form)
    return files.pcap(frames[:7] + frames[15:], times[:7] + times[15:])


def _with_bad_checksum():
    times, frames = _whole("euroradio")
    return files.pcap([*frames[:9], wire.flipped(frames[9], 8 * (54 + 9)), *frames[10:]], times)


def _with_unread_lines():
    return files.hex_log(wire.ga_stream(range(5))) + b"2025-02-15T17:00:05Z RX <payload omitted>\n" * 9


DAMAGED = {
    "checksum": (_with_bad_checksum, "FAIL", ["euroradio"]),
    "hole": (lambda: _with_hole("tcp"), "INCONCLUSIVE", ["euroradio", "log"]),
    "cut datagrams": (lambda: _cut("udp", 64), "INCONCLUSIVE", ["udp", "euroradio", "log"]),
    "cut segments": (lambda: _cut("euroradio", 90), "INCONCLUSIVE", ["udp", "euroradio", "log"]),
    "empty datagrams": (lambda: _cut("udp", 42), "INCONCLUSIVE", ["udp", "euroradio", "log"]),
    "lines": (_with_unread_lines, "INCONCLUSIVE", ["log"]),
}
OUTPUTS = {"udp": ["out.pcapng"], "euroradio": ["out.pcap", "--euroradio"], "log": ["out.log"], "raw": ["out.bin"]}


@pytest.mark.parametrize("damage", DAMAGED)
def test_damage_is_kept_or_its_loss_is_told(tmp_path, damage):
    make, word, keeping = DAMAGED[damage]
    capture = files.load_bytes(make())
    assert cutting.verdict_of(capture) == word

    for form, (name, *options) in OUTPUTS.items():
        warnings = convert(capture, tmp_path / name, euroradio=bool(options))
        if form in keeping:
            assert (unread_share(analyzer.load(tmp_path / name).dissection), warnings) == (
                unread_share(capture.dissection),
                [],
            ), form
        else:
            assert "the verdict may differ" in warnings[0], form


def test_a_timeout_that_only_the_times_show_is_not_lost_in_silence(airgap, tmp_path):
    times, messages = cutting.lawful()
    late = [35 if 28 < time < 35 else time for time in times]
    (tmp_path / "in.pcap").write_bytes(udp_pcap(messages, late))

    result = airgap("convert", tmp_path / "in.pcap", "-o", tmp_path / "out.bin")

    assert result.status == 0
    assert "Its verdict is PASS, but that of the original is FAIL." in result.err


@pytest.mark.parametrize("form", OUTPUTS)
def test_a_sound_capture_gets_no_warning(tmp_path, form):
    name, *options = OUTPUTS[form]
    times, messages = cutting.lawful()

    assert convert(load_udp(*messages, seconds=times), tmp_path / name, euroradio=bool(options)) == []


def test_neither_standard_input_nor_any_of_several_files_is_overwritten(airgap, session, tmp_path, monkeypatch):
    before, other = session.read_bytes(), tmp_path / "other.pcap"
    other.write_bytes(files.udp_pcap([wire.initiate()], [3]))
    assert "the file being read" in airgap("convert", other, session, "-o", session).refusal
    with session.open() as source:
        monkeypatch.setattr("sys.stdin", source)
        assert "the file being read" in airgap("convert", "-", "-o", session).refusal
    assert session.read_bytes() == before
