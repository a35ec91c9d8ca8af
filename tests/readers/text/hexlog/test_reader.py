"""The same three messages, as people save them."""

from datetime import UTC, datetime

import pytest

from analyzer import AnalyzerError
from analyzer.readers import limits
from tests.support import wire
from tests.support.files import findings, load_bytes, messages_of, udp_frame

MESSAGES = [wire.initiate(), *wire.ga_stream(range(2))]
DATA = b"".join(MESSAGES)
TIMES = [datetime(2025, 2, 15, 17, 0, second, 250_000, UTC) for second in range(3)]


def lines(spell):
    return "".join(spell(data) + "\n" for data in MESSAGES)


def dump(data, line):
    rows = ((offset, data[offset : offset + 16]) for offset in range(0, len(data), 16))
    return "".join(
        line(offset, row, "".join(chr(b) if 32 <= b < 127 else "." for b in row)) + "\n" for offset, row in rows
    )


def wiresharks(offset, row, text):
    return f"{offset:04x}   {row.hex(' '):47}   {text}"


UNTIMED = {
    "packed": lines(bytes.hex),
    "spaces": lines(lambda data: data.hex(" ").upper()),
    "colons": lines(lambda data: data.hex(":")),
    "c array": lines(lambda data: ", ".join(f"0x{byte:02X}" for byte in data) + ","),
    "prefixed": lines(lambda data: "0x" + data.hex()),
    "directions": lines(lambda data: f"RX: {data.hex(' ')}"),
    "comments": "# a log\n\n" + lines(lambda data: f"{data.hex()}  # one more\n"),
    "wrapped": "\n".join(DATA[at : at + 30].hex() for at in range(0, len(DATA), 30)),
    "xxd": dump(DATA, lambda offset, row, text: f"{offset:08x}: {row.hex(' ', -2):39}  {text}"),
    "hexdump": dump(DATA, lambda at, row, text: f"{at:08x}  {row[:8].hex(' '):23}  {row[8:].hex(' '):23}  |{text}|"),
    "wireshark": lines(lambda data: dump(data, wiresharks)),
    "wireshark frames": lines(lambda data: dump(udp_frame(data), wiresharks)),
}
TIMED = {
    "iso": "{0:%Y-%m-%dT%H:%M:%S}.250Z RX {1}",
    "zone": "2025-02-15 18:00:{0:%S}.25+01:00 {1}",
    "no zone": "[{0:%Y/%m/%d %H:%M:%S.%f}] <- {1}",
    "german csv": "{0:%d.%m.%Y %H:%M:%S},250;RX;{1};ok",
    "american": "{0:%m/%d/%Y} 5:00:{0:%S}.250 PM\t{1}",
    "month name": "{0:%d %b %Y %H:%M:%S}.250 UTC {1}",
    "quoted csv": '"{1}","{0:%Y-%m-%d %H:%M:%S}.250"',
    "epoch": "173963880{0.second}.25,{1}",
    "epoch ms": "173963880{0.second}250 {1}",
    "gps time": "2025-02-15 17:00:{2}.250 GPST {1}",
}


def timed(spelling):
    return "".join(
        spelling.format(time, data.hex(), time.second + 18) + "\n" for time, data in zip(TIMES, MESSAGES, strict=True)
    )


@pytest.mark.parametrize("text", UNTIMED.values(), ids=UNTIMED)
def test_spellings_of_hex(text):
    capture = load_bytes(text.encode())

    assert (messages_of(capture), len(capture), capture.warnings) == (MESSAGES, 3, [])


@pytest.mark.parametrize("spelling", TIMED.values(), ids=TIMED)
def test_spellings_of_time(spelling):
    capture = load_bytes(timed(spelling).encode())

    assert (messages_of(capture), capture.table()["time"].to_list()) == (MESSAGES, TIMES)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_encodings_and_line_ends(encoding, end):
    text = "# Prüfstand\n" + timed(TIMED["iso"])

    assert messages_of(load_bytes(text.replace("\n", end).encode(encoding))) == MESSAGES


def test_a_time_with_no_zone_is_said_to_be_utc():
    assert load_bytes(timed(TIMED["no zone"]).encode()).warnings == ["Times with no zone were read as UTC."]


def test_an_ambiguous_date_names_the_option_that_settles_it():
    text = timed("03/04/2025 {0:%H:%M:%S}Z {1}").encode()

    with pytest.raises(AnalyzerError, match=r"line 1: .*03/04/2025.*--date-order"):
        load_bytes(text)
    assert [load_bytes(text, date_order=order).table()["time"][0].month for order in ("dmy", "mdy")] == [4, 3]


def test_no_line_is_dropped_silently():
    first, second, third = lines(bytes.hex).splitlines()
    capture = load_bytes("\n".join(["Test run;;", first, second[:30] + "zz" + second[32:], third]).encode())

    assert "line 1" in capture.warnings[0]
    assert findings(capture, "frame.") == [(2, "frame.garbage")]
    assert messages_of(capture) == [MESSAGES[0], MESSAGES[2]]


def test_a_line_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE_CHARACTERS", 60)

    with pytest.raises(AnalyzerError, match="line 2 is longer than the limit of 60"):
        load_bytes(lines(bytes.hex).encode())
