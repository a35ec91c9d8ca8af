"""Runs of NUL or 0xFF in every reader of logs. The share that is expected is that of the bytes overwritten."""

import re
from functools import cache

import pytest

from analyzer import AnalyzerError
from analyzer.dissection.capture_gaps import unread_share
from tests.support import cutting, files, giove, recordings, rrlp, sbas, wire
from tests.support import receiver_logs as logs

TIMES, MESSAGES = cutting.lawful(60)
STREAM = b"".join(MESSAGES)
FRAMES = [wire.sbas_frame(63, second=second) for second in range(48)]
SBAS = list(map(wire.octets, FRAMES))


def dump_of(packets):
    text = ""
    for line, data in zip(cutting.log_of(TIMES, MESSAGES).decode().splitlines(), packets, strict=True):
        text += line.rpartition(" ")[0] + "\n"
        text += "".join(f"{at:04x}  {data[at : at + 16].hex(' ')}\n" for at in range(0, len(data), 16))
    return text


TEXTS = {
    "hex log": cutting.log_of(TIMES, MESSAGES).decode(),
    "dump": dump_of(MESSAGES),
    "dump of frames": dump_of(map(files.udp_frame, MESSAGES)),
    "xxd": "".join(f"{at:08x}: {STREAM[at : at + 16].hex(' ', -2)}\n" for at in range(0, len(STREAM), 16)),
    "EMS": recordings.ems(range(48), content=FRAMES.__getitem__),
    "SBS": "".join(
        sbas.sbs_line(frame, time=f"2353 {logs.START + at}").strip() + "\n" for at, frame in enumerate(FRAMES)
    ),
    "SISNeT": logs.sisnet(SBAS),
    "frames as text": logs.frames_text(SBAS),
    "RINEX": recordings.rinex(3, *(recordings.gps_record(3, prn=prn) for prn in range(1, 33))),
    "RINEX-B": logs.rinex_b(SBAS),
    "NovAtel ASCII": logs.novatel_ascii(SBAS),
    "GIOVE-A": "".join(wire.octets(bits).hex() + "\n" for bits in giove.pages("E1-B") * 4),
    "RRLP": "".join(rrlp.ephemeris(prn, ephemAPowerHalf=5153 * 2**19).hex() + "\n" for prn in range(1, 33)),
}
LOGS = {name: text.encode() for name, text in TEXTS.items()} | {
    "NovAtel binary": logs.novatel_binary(SBAS),
    "UBX": logs.old_ubx(SBAS),
    "SBF": b"".join(recordings.sbf_frame(4020, 136, logs.START + at, frame) for at, frame in enumerate(FRAMES)),
    "RTCM": b"".join(map(logs.rtcm_1019, range(1, 33))),
}
SETTINGS = {"GIOVE-A": {"protocol": "giove-a", "signal": "E1-B"}, "RRLP": {"protocol": "rrlp"}}
# Where the filler begins, as a share of the file; its byte; and whether it spares the line ends.
DAMAGE = [(0, b"\0", False), (0, b"\xff", True), (0.2, b"\0", True), (0.2, b"\xff", False), (0.4, b"\0", False)]
DAMAGE += [(0.4, b"\xff", True)]
CASES = [(name, *damage) for place, name in enumerate(LOGS) for damage in DAMAGE[place % 2 :: 2]]  # half, for speed
SHARE = 0.6


@pytest.fixture
def name(request):
    if request.param == "RRLP":
        request.getfixturevalue("tshark")
    return request.param


def load(name, data):
    return files.load_bytes(data, **SETTINGS.get(name, {}))


@cache
def undamaged(name):
    return load(name, LOGS[name])


def overwritten(data, first, end, byte, spares_line_ends=False):
    part = re.sub(rb"[^\n]", byte, data[first:end]) if spares_line_ends else byte * (end - first)
    return data[:first] + part + data[end:]


def error_codes(capture):
    return {code for _, code, _ in cutting.errors(capture)}


@pytest.mark.parametrize(("name", "start", "byte", "spares_line_ends"), CASES, indirect=["name"])
def test_filler_is_unread_by_its_size_and_nobody_is_blamed(name, start, byte, spares_line_ends):
    size = len(LOGS[name])
    data = overwritten(LOGS[name], round(start * size), round((start + SHARE) * size), byte, spares_line_ends)
    if name.startswith("RINEX") and not start:  # the header is gone
        with pytest.raises(AnalyzerError, match="NUL or 0xFF bytes have overwritten 6"):
            load(name, data)
        return
    capture = load(name, data)

    assert unread_share(capture.dissection) == pytest.approx(SHARE, abs=0.07)
    assert files.findings(capture, "capture.unread")
    assert error_codes(capture) <= error_codes(undamaged(name))
    assert capture.verdict().word == ("FAIL" if error_codes(capture) else "INCONCLUSIVE")


@pytest.mark.parametrize("name", TEXTS, indirect=True)
def test_padding_and_utf_16_lose_nothing(name):
    data = LOGS[name]
    forms = [bytes(99) + data + b"\xff" * 99, data.replace(b"\n", b"\0\0\n"), TEXTS[name].encode("utf-16") + bytes(64)]
    forms += [b"".join(line.ljust(256, b"\0") for line in data.splitlines(keepends=True))]

    for capture in (load(name, form) for form in forms):
        assert files.messages_of(capture) == files.messages_of(undamaged(name))
        assert capture.dissection.records.unread.is_empty()


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be"])
@pytest.mark.parametrize(("start", "byte"), [(0, b"\xff"), (0.05, b"\0"), (0.4, b"\xff")])
def test_filler_in_utf_16(encoding, start, byte):
    data = TEXTS["hex log"].encode(encoding)
    capture = files.load_bytes(overwritten(data, round(start * len(data)), round((start + SHARE) * len(data)), byte))

    assert unread_share(capture.dissection) == pytest.approx(SHARE, abs=0.07)
    assert capture.verdict().word == "INCONCLUSIVE"


@pytest.mark.parametrize("name", ["hex log", "EMS", "RINEX", "RINEX-B", "dump"])
def test_a_whole_line_after_megabytes_of_filler_is_read(name):
    """A log that was rotated under a running program begins like this."""
    capture = load(name, bytes(1 << 22) + LOGS[name])

    assert files.messages_of(capture) == files.messages_of(undamaged(name))
    assert capture.verdict().word == "INCONCLUSIVE"


@pytest.mark.parametrize("name", ["dump", "dump of frames"])
def test_a_dump_whose_heading_is_overwritten_takes_no_other_time(name):
    data = LOGS[name]
    start, end = data.index(b"2025-02-15T17:00:03"), data.index(b"\n", data.index(b"2025-02-15T17:00:40"))

    assert load(name, overwritten(data, start, end, b"\0")).verdict().word == "INCONCLUSIVE"


@pytest.mark.parametrize(("name", "first", "count"), [("RINEX", 14, 8), ("dump", 62, 50), ("dump", 63, 50)])
def test_the_halves_of_two_records_are_not_joined(name, first, count):
    lines = LOGS[name].splitlines(keepends=True)
    start, end = (len(b"".join(lines[:line])) for line in (first, first + count))
    capture = load(name, overwritten(LOGS[name], start, end, b"\0"))
    read = files.messages_of(capture)

    assert set(read) < set(files.messages_of(undamaged(name)))
    assert len(read) <= len(undamaged(name)) - 2
    assert capture.verdict().word == "INCONCLUSIVE"
