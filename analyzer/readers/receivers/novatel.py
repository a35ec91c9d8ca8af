"""Read raw SBAS, GPS and Galileo frames from NovAtel OEM4 to OEM7 logs, binary or ASCII."""

import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from analyzer.readers.receivers import frames
from analyzer.readers.receivers.blocks import Format
from analyzer.readers.receivers.log import LNAV_PREAMBLE, SBAS_PRNS, Frame, Log
from analyzer.readers.records import Records
from analyzer.settings import Settings


@dataclass(frozen=True)
class _Kind:
    number: int
    protocol: str
    layout: str  # of the binary body, whose fields are those of the ASCII one
    prn: int  # the place of that field
    signal: str | int  # its name, or the place of its field


_KINDS = {
    "RAWWAASFRAME": _Kind(287, "sbas", "<3I29s", 1, "L1"),
    "RAWSBASFRAME": _Kind(973, "sbas", "<3I29s", 1, "L1"),
    "RAWSBASFRAME2": _Kind(2185, "sbas", "<2I2BHI29s", 0, 2),
    "RAWGPSSUBFRAME": _Kind(25, "lnav_subframe", "<3I30s", 1, "L1 C/A"),
    "RAWEPHEM": _Kind(41, "lnav_subframe", "<3I30s30s30s", 0, "L1 C/A"),
    "RAWCNAVFRAME": _Kind(1066, "cnav_message", "<3I38s", 1, "CNAV"),
    "GPSCNAVRAWMESSAGE": _Kind(2262, "cnav_message", "<4I38s", 1, 2),
    "GALFNAVRAWPAGE": _Kind(1413, "fnav_page", "<2I27s", 1, "E5a"),
    "GALINAVRAWWORD": _Kind(1414, "inav_word", "<3I16s", 1, 2),
}
# Other logs of what satellites broadcast. In ASCII they are known by their names.
_OTHERS = {7: "GPSEPHEM", 74: "RAWALM", 721: "GLORAWFRAME", 722: "GLORAWSTRING", 723: "GLOEPHEMERIS"}
_OTHERS |= {1122: "GALEPHEMERIS", 1309: "GALINAVEPHEMERIS", 1310: "GALFNAVEPHEMERIS", 1330: "QZSSRAWSUBFRAME"}
_OTHERS |= {1331: "QZSSRAWEPHEM", 1695: "BDSRAWNAVSUBFRAME", 2105: "NAVICRAWSUBFRAME", 2239: "GALCNAVRAWPAGE"}
_OF_BROADCASTS = re.compile("RAW(?!IMU|DMI)|EPHEM")
_NAMES = {kind.number: name for name, kind in _KINDS.items()} | _OTHERS
_SIGNALS = {1: "L1", 2: "L5", 69: "L2C", 103: "L5", 10433: "E1-B", 10499: "E5b"}
_SIGNAL_NUMBERS = {"GPSL2C": 69, "GPSL5": 103, "GALE1": 10433, "GALE5B": 10499}

_HEADER = struct.Struct("<3xBHB6xBHI8x")
_UNKNOWN_TIME = 20
_IS_RESPONSE = 0x80
_BEGINNING = r"(?i)#[a-z0-9]+a(?:_\d)?,\w+,\d+,[\d.]+,[a-z_]+,\d+,"
_LINE = re.compile(r"#(?P<header>(?P<name>\w+?)A(?:_\d)?(?:,[\w.]+){9});(?P<body>[^*#]*)\*(?P<crc>[0-9A-F]{8})", re.I)
_OF_FRAMES = re.compile("|".join(_KINDS) + r"|[0-9a-f]{32}", re.I)


def _crc(data: bytes) -> int:
    """Work out NovAtel's CRC, which is CRC-32 without the inversions at its start and end."""
    return zlib.crc32(data, 0xFFFFFFFF) ^ 0xFFFFFFFF


def _size(head: bytes) -> int:
    return head[3] + int.from_bytes(head[8:10], "little") + 4 if len(head) > 3 and head[3] >= _HEADER.size else 0


def _read(blocks: Iterator[tuple[bytes, bytes]], log: Log, settings: Settings) -> None:
    """Read the binary blocks and any ASCII lines between them, as one port may send both."""
    for text, block in blocks:
        for line in text.decode("latin-1").splitlines():
            if line.isascii() and line.isprintable() and not _add_line(line, log):
                log.damaged(len(line))
        if not block:
            continue
        length, number, form, status, week, tow = _HEADER.unpack_from(block)
        name = "" if form & _IS_RESPONSE else _NAMES.get(number, "")
        gps = None if status == _UNKNOWN_TIME else frames.gps_time(week, tow * 10**6)
        if kind := _KINDS.get(name):
            body = block[length:-4]
            if len(body) < struct.calcsize(kind.layout) or not _add(
                kind, struct.unpack_from(kind.layout, body), gps, log
            ):
                log.damaged(len(block))
        elif name:
            log.skipped[f"{name} logs"] += 1


def read_ascii(lines: pl.DataFrame, settings: Settings) -> Records | None:
    """Read an ASCII log, or return None if it is none. Any amount of NMEA may come first."""
    marked = lines["text"].filter(lines["text"].str.contains("#", literal=True))
    if not marked.str.contains(_BEGINNING).any():
        return None
    log, origins, unread = Log(), list[int](), []
    for number, line in lines.select("line", "text").iter_rows():
        if not _add_line(line, log):
            unread.append(number)
        origins += [number] * (len(log.frames) - len(origins))
    others = lines.filter(pl.col("line").is_in(unread))
    return frames.of_lines("NovAtel log", log, origins, others, "NovAtel frame", settings.week)


def _add_line(line: str, log: Log) -> bool:
    """Add the frames of one line to the log. Return False if it should hold a frame and none can be read."""
    found = [match for match in _LINE.finditer(line) if _crc_ok(match)]
    is_read = not _OF_FRAMES.search(_LINE.sub(lambda match: "" if _crc_ok(match) else match[0], line))
    for match in found:
        name, header = match["name"].upper(), match["header"].upper().split(",")
        if kind := _KINDS.get(name):
            try:
                gps = frames.gps_time(int(header[5]), round(float(header[6]) * 1000) * 10**6)
                is_read &= _add(kind, _values(kind, match["body"]), None if header[4] == "UNKNOWN" else gps, log)
            except (ValueError, OverflowError):
                is_read = False
        elif _OF_BROADCASTS.search(name):
            log.skipped[f"{name[:30]} logs"] += 1
    # A command or a reply may name a log too.
    return is_read or (not found and not re.search(r"#\w+,|;.*,|\*[0-9a-fA-F]{8}", line))


def _crc_ok(match: re.Match[str]) -> bool:
    """Check an ASCII record's CRC.

    An editor may have changed the case, so the receiver's own is tried too: words in upper case, and hex in lower.
    """
    header, body = match["header"].upper().split(","), match["body"].upper().split(",")
    words = ",".join(header[:7]) + "," + ",".join(header[7:]).lower()
    restored = words + ";" + ",".join(cell if cell in _SIGNAL_NUMBERS else cell.lower() for cell in body)
    written = f"{match['header']};{match['body']}"
    return any(_crc(text.encode()) == int(match["crc"], 16) for text in (written, restored, written.upper()))


def _values(kind: _Kind, body: str) -> tuple[Any, ...]:
    """Parse an ASCII body into the values that the binary body would unpack to."""
    blank = struct.unpack(kind.layout, bytes(struct.calcsize(kind.layout)))
    values: list[int | bytes] = []
    for like, cell in zip(blank, body.upper().split(",")[: len(blank)], strict=True):
        if isinstance(like, int):
            values.append(int(cell) if cell.isdigit() else _SIGNAL_NUMBERS.get(cell, -1))
        elif len(data := bytes.fromhex(cell)) >= len(like):
            values.append(data[: len(like)])
        else:
            raise ValueError(cell)
    return tuple(values)


def _add(kind: _Kind, values: tuple[Any, ...], gps: int | None, log: Log) -> bool:
    """Add a record's frames to the log.

    Return False if its values cannot be a frame. Only CNAV is logged with its CRC.
    """
    prn, parts = values[kind.prn], [value for value in values if isinstance(value, bytes)]
    signal = kind.signal if isinstance(kind.signal, str) else _SIGNALS.get(values[kind.signal])
    if prn < 0 or (kind.protocol == "lnav_subframe" and any(part[0] != LNAV_PREAMBLE for part in parts)):
        return False
    if prn not in (SBAS_PRNS if kind.protocol == "sbas" else range(1, 64)):
        log.skip_sender(prn)
    elif not signal or (kind.protocol == "sbas" and signal not in ("L1", "L5")):
        log.skipped["frames of other signals"] += 1
    else:
        is_bare = kind.protocol != "cnav_message"
        log.frames += [Frame(kind.protocol, prn, signal, gps, part, is_bare) for part in parts]
    return True


FORMAT = Format("NovAtel log", b"\xaa\x44\x12", _size, lambda block: _crc(block) == 0, _read)
