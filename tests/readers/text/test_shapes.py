"""One session as many loggers write it. Each form must give the session's messages and times."""

import base64
import json
from datetime import UTC, datetime, timedelta

import pytest

from analyzer import AnalyzerError, Settings
from analyzer.layout.buffer import Buffer
from analyzer.readers.detect import read_buffer
from tests.readers.text.hexlog.test_reader import dump, wiresharks
from tests.support import wire
from tests.support.files import udp_frame

MESSAGES = [wire.initiate(), wire.allocated(), *wire.ga_stream(range(18))]
START = datetime(2025, 2, 15, 17, tzinfo=UTC)
TIMES = [START + timedelta(milliseconds=230 * n) for n in range(len(MESSAGES))]
NANOSECONDS = [round(time.timestamp() * 1000) * 10**6 for time in TIMES]
ID = "4bf92f3577b34da6a3ce929d0e0e4736"


def iso(time, hours=0):
    return (time + timedelta(hours=hours)).replace(tzinfo=None).isoformat(" ", "milliseconds")


def log(spell, header=""):
    entries = enumerate(zip(TIMES, MESSAGES, strict=True))
    return header + "".join(spell(n, t, "TX" if m[0] > 127 else "RX", m) + "\n" for n, (t, m) in entries)


def read(text, **settings):
    records = read_buffer(Buffer.of(text.encode() if isinstance(text, str) else text), Settings(**settings))
    spans = records.rows.select("start", "length").iter_rows()
    return [records.buffer.slice(*span) for span in spans], records.rows["time"].to_list(), records


def cut(data, size):
    return [data[at : at + size] for at in range(0, len(data), size)]


def tcpdumps(at, row, text):
    return f"\t0x{at:04x}:  {row.hex(' ', -2):39}  {text}"


def framed(link):
    return lambda n, t, way, m: f"{iso(t)} IP a > b: UDP\n    more\n" + dump(link(udp_frame(m)), tcpdumps).rstrip()


FORMS = {
    "id before": lambda n, t, way, m: f"{iso(t)}Z {ID} {way} {m.hex()}",
    "id after": lambda n, t, way, m: f"{iso(t)}Z {way} {m.hex(' ')} span={ID}",
    "id in remarks": lambda n, t, way, m: f"{iso(t)}Z id={ID} idle\n{iso(t)}Z id={ID} {way} {m.hex()} crc={ID}",
    "uuid": lambda n, t, way, m: f"{iso(t)}Z 123e4567-e89b-12d3-a456-426614174000 {way} {m.hex(' ')}",
    "counter": lambda n, t, way, m: f"{iso(t)}Z {way} {n:04} {len(m)} {m.hex(' ')}",
    "byte counter": lambda n, t, way, m: f"{iso(t)}Z {way} {n:02x} {m.hex(' ')}",
    "hash counter": lambda n, t, way, m: f"{iso(t)}Z {way} # {n} {m.hex()}",
    "numbered": lambda n, t, way, m: f"#{n} {iso(t)}Z {way} {m.hex(' ')}",
    "length after": lambda n, t, way, m: f"{iso(t)}Z {way} {m.hex(' ')}  {len(m)} bytes",
    "colours": lambda n, t, way, m: f"\x1b[2K\x1b[32m{iso(t)}Z\x1b[0m {way} \x1b[1;34m{m.hex()}\x1b[m\x1b[K",
    "repr": lambda n, t, way, m: f"{iso(t)}Z {way} {m!r}",
    "bytearray": lambda n, t, way, m: f"{iso(t)}Z {way} {bytearray(m)!r} from ('10.0.0.1', 7911)",
    "hexlify": lambda n, t, way, m: f"{iso(t)}Z {way} {m.hex().encode()!r}",
    "list": lambda n, t, way, m: f"{iso(t)}Z [7] {way} {list(m)}",
    "signed list": lambda n, t, way, m: f"{iso(t)}Z {way} {[(b + 128) % 256 - 128 for b in m]}",
    "list of hex": lambda n, t, way, m: f"{iso(t)}Z {way} {[hex(b) for b in m]}",
    "c list": lambda n, t, way, m: f"{iso(t)}Z {way} buf[{len(m)}] = {{{', '.join(map(hex, m))}}};",
    "brackets": lambda n, t, way, m: f"{iso(t)}Z {way} {''.join(f'[{b:02X}]' for b in m)}",
    "unpadded": lambda n, t, way, m: f"{iso(t)}Z {way}: {' '.join(f'{b:x}' for b in m)}",
    "base64": lambda n, t, way, m: f"{iso(t)}Z {way} {base64.b64encode(m).decode()}",
    "twice": lambda n, t, way, m: f"{t.timestamp():.3f}\t{m.hex(':')}\t{m.hex()}",
    "twice packed": lambda n, t, way, m: f"{t.timestamp():.3f},{m.hex()},{m.hex().upper()}",
    "json lines": lambda n, t, way, m: json.dumps({"data": m.hex(), "id": ID, "ts": t.timestamp()}),
    "json": lambda n, t, way, m: json.dumps({"data": list(m), "on": {"way": way}, "at": iso(t)}, indent=2),
    "elapsed": lambda n, t, way, m: f"{iso(t)} +{n * 100:04} {way} {m.hex()}",
    "steady elapsed": lambda n, t, way, m: f"{iso(t)} +1000 ms {way} {m.hex()}",
    "level": lambda n, t, way, m: f"{iso(t)} -11 {way} {m.hex()}",
    "offset": lambda n, t, way, m: f"{iso(t, -5)} -0500 {way} {m.hex()}",
    "bracket": lambda n, t, way, m: f"{iso(t, 1)} (UTC+01:00) {way} {m.hex()}",
    "place": lambda n, t, way, m: f"{iso(t, 1)}[Europe/Rome] {way} {m.hex()}",
    "windows": lambda n, t, way, m: f"{iso(t, 1)} Romance Standard Time {way} {m.hex()}",
    "journal": lambda n, t, way, m: f"{t:%FT%T}+0000 rig gw[8]: {iso(t, 1)} {way} {m.hex()}",
    "own clock": lambda n, t, way, m: f"{t:%FT%T}Z gw: {iso(t)[11:]} {way} {m.hex()}",
    "own epoch": lambda n, t, way, m: f"{t:%FT%T}Z gw: {t.timestamp():.3f} {way} {m.hex()}",
    "syslog": lambda n, t, way, m: f"{t:%b %d %T} rig gw[8]: {iso(t)}Z {way} {m.hex()}",
    "ms next": lambda n, t, way, m: f"{t:%F;%T};{t.microsecond // 1000};{way};{m.hex()}",
    "date last": lambda n, t, way, m: f"{iso(t)[11:]},{way},{m.hex()},{t:%F}",
    "pieces": lambda n, t, way, m: "\n".join(f"{iso(t)}Z {way} {part.hex()}" for part in cut(m, 16)),
    "small pieces": lambda n, t, way, m: "\n".join(f"{iso(t)}Z {way} {part.hex(' ')}" for part in cut(m, 8)),
    "counted pieces": lambda n, t, way, m: "\n".join(f"{iso(t)}Z {way} {len(p)} {p.hex(' ')}" for p in cut(m, 32)),
    "bytes": lambda n, t, way, m: "\n".join(f"{iso(t)}Z,{way},0x{byte:02X},," for byte in m),
    "heading": lambda n, t, way, m: f"{iso(t)}Z INFO got {len(m)} bytes\n" + "\n".join(p.hex(" ") for p in cut(m, 16)),
    "socat": lambda n, t, way, m: (
        f"> {t:%Y/%m/%d %T}.000{t:%f}  length={len(m)} from=0 to=9\n"
        + dump(m, lambda at, row, text: f" {row.hex(' '):47}  {text}")
        + "--"
    ),
    "prefixed dump": lambda n, t, way, m: dump(m, lambda *row: f"{iso(t)}Z {way} {wiresharks(*row)}").rstrip(),
    "ethernet": framed(lambda frame: frame),
    "raw ip": framed(lambda frame: frame[14:]),
    "cooked": framed(lambda frame: bytes([0, 4, 0, 1, 0, 6, *[2] * 8]) + frame[12:]),
    "cooked 2": framed(lambda frame: bytes([8, 0, 0, 0, 0, 0, 0, 2, 0, 1, 4, 6, *[2] * 8]) + frame[14:]),
    "tshark": lambda n, t, way, m: (
        f"{n} {iso(t)} UDP\n\nFrame (60 bytes):\n{dump(udp_frame(m), wiresharks)}"
        + f"Reassembled TCP ({len(m)} bytes):\n{dump(m, wiresharks)}"
    ),
}


@pytest.mark.parametrize("spell", FORMS.values(), ids=FORMS)
def test_a_form_gives_the_messages_and_their_times(spell):
    messages, times, records = read(log(spell))

    assert (messages, times, records.unread.height) == (MESSAGES, NANOSECONDS, 0)


def test_a_column_named_ms_is_the_fraction():
    text = log(lambda n, t, way, m: f"{t:%F %T},{way},{t.microsecond // 1000},{m.hex()}", "time,dir,ms,data\n")
    assert read(text)[1] == NANOSECONDS


def test_one_byte_to_a_row_with_empty_cells_after_it():
    rows = (f"{at / 10_000:.6f},0x{byte:02X},,\n" for at, byte in enumerate(b"".join(MESSAGES)))
    assert read("Time [s],Value,Parity Error,Framing Error\n" + "".join(rows))[0] == MESSAGES


def test_json_on_one_line():
    text = json.dumps([{"t": iso(t), "hex": m.hex()} for t, m in zip(TIMES, MESSAGES, strict=True)])
    assert read(text)[:2] == (MESSAGES, NANOSECONDS)


def test_a_message_goes_on_past_a_line_of_the_other_direction():
    up, down = MESSAGES[0], MESSAGES[2]
    parts = [("RX", down[:20]), ("TX", up), ("RX", down[20:] + MESSAGES[3][:5]), ("RX", MESSAGES[3][5:])]
    text = "".join(f"{iso(time)}Z {way} {part.hex(' ')}\n" for time, (way, part) in zip(TIMES, parts, strict=False))
    assert read(text)[:2] == ([down, up, MESSAGES[3]], NANOSECONDS[:3])


def test_a_message_that_was_sent_short_does_not_swallow_the_next():
    text = log(lambda n, t, way, m: f"{iso(t)}Z {way} {(m[:30] if n == 5 else m).hex()}")
    assert read(text)[0] == [*MESSAGES[:5], MESSAGES[5][:30], *MESSAGES[6:]]


def test_an_ambiguous_zone_is_named_and_the_setting_settles_it():
    text = log(lambda n, t, way, m: f"{iso(t, 5.5)} IST {way} {m.hex()}")

    (warning,) = read(text)[2].warnings
    assert "IST" in warning
    assert "--time-zone" in warning
    for zone in ("Asia/Kolkata", "+05:30"):
        _, times, records = read(text, time_zone=zone)
        assert (times, records.warnings) == (NANOSECONDS, ())


@pytest.mark.parametrize("name", ["YEKT", "ChST", "WITA", "(NZT)", "ist", "MSK+2", "Canada/Atlantis"])
def test_an_unknown_zone_is_not_called_none(name):
    text = log(lambda n, t, way, m: f"{iso(t, 5)} {name} {way} {m.hex()}")

    (warning,) = read(text)[2].warnings
    assert (name.strip("()") in warning, "no zone" in warning) == (True, False)
    assert read(text, time_zone="+05:00")[:2] == (MESSAGES, NANOSECONDS)


@pytest.mark.parametrize("word", ["", "INFO", "RX", "TEST"])
def test_a_level_or_a_direction_is_not_taken_for_a_zone(word):
    text = log(lambda n, t, way, m: f"{iso(t)} {word} {m.hex(' ').upper()}")
    assert read(text)[2].warnings == ("Times with no zone were read as UTC.",)


def test_the_setting_yields_to_a_zone_that_is_written():
    assert read(log(FORMS["offset"]), time_zone="Asia/Tokyo")[1] == NANOSECONDS


def test_the_hour_that_comes_twice_follows_the_order_of_the_log():
    clocks = ["02:59:59", "02:00:00", "03:00:00"]
    text = "".join(f"2025-10-26 {clock} {data.hex()}\n" for clock, data in zip(clocks, MESSAGES, strict=False))
    first = int(datetime(2025, 10, 26, 0, 59, 59, tzinfo=UTC).timestamp())
    assert read(text, time_zone="Europe/Rome")[1] == [(first + later) * 10**9 for later in (0, 1, 3601)]


@pytest.mark.parametrize("zone", ["IST", "Europe/Atlantis", "+25:00", "../etc/passwd"])
def test_a_setting_that_is_no_zone_is_refused(zone):
    with pytest.raises(AnalyzerError, match="time_zone must be"):
        Settings(time_zone=zone)


def test_nul_bytes_cost_one_line():
    text = log(lambda n, t, way, m: f"{iso(t)}Z {way} {m.hex()}").encode()
    at = text.index(MESSAGES[4].hex().encode()) + 30
    messages, _, records = read(bytes(100) + text[:at] + bytes(24) + text[at + 24 :] + bytes(100))

    assert (messages, records.unread["first"].to_list()) == ([*MESSAGES[:4], b"", *MESSAGES[5:]], [5])


def test_a_terminals_banner_is_no_message():
    assert read(b"=~=~=~= PuTTY log 2025.02.15 16:59:39 =~=~=~=\r\n" + b"".join(MESSAGES))[0] == MESSAGES


def test_a_dump_that_the_snap_length_cut_is_unread():
    assert set(read(log(framed(lambda frame: frame[:80])))[2].unread["cause"]) == {"snapped"}


def test_wiresharks_json_says_to_open_the_capture():
    with pytest.raises(AnalyzerError, match=r"JSON.*open the capture itself"):
        read('[\n{\n"frame.time_epoch": "1739638780.4"\n}\n]\n')


def test_every_line_is_accounted_for():
    text = "# bench 2\nstarted\n" + log(FORMS["id before"]) + f"{iso(START)}Z {ID} RX <payload omitted>\n"
    counts = read(text)[2].account.counts().select("fate", "count").rows()
    assert counts == [("airgap", len(MESSAGES)), ("other", 1), ("other", 1), ("unread", 1)]
