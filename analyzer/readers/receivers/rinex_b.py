"""Read RINEX-B, the IGS's exchange format for SBAS messages (geo_sbas.txt). Its times are GPS time."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime

import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.protocols.gnss_time import GPS_EPOCH, SECOND
from analyzer.protocols.sbas.frame import BANDS
from analyzer.readers.receivers import frames
from analyzer.readers.receivers.log import SBAS_PRNS, Frame, Log
from analyzer.readers.records import Records
from analyzer.readers.text.lines import opening_of
from analyzer.settings import Settings

_HEADING = r"(?i)^\s*[\d.]+\s+B.*RINEX VERSION / TYPE"
# PRN, date, time, band, bytes, receiver and transmission system.
_EPOCH = re.compile(
    r"\s*(?P<prn>\d{1,3})\s+(?P<date>(?:\d{4}|\d\d?)(?:\s+\d\d?){4})\s+(?P<second>\d\d?(?:\.\d*)?)"
    r"\s+(?P<band>[A-Z]\w+)\s+(?P<size>\d{1,4})(?:\s+(?P<receiver>\d{1,4}))?(?:\s+(?P<system>[A-Z]\w*))?",
    re.ASCII,
)
_BYTE = re.compile("[0-9A-F]{2}")
_SBAS_SYSTEMS = (None, "SBA", "SNT")  # from the satellite, or through SISNeT
_WHOLE, _WITHOUT_CRC = 32, 29  # bytes; any beyond the whole message are the receiver's own


def read(lines: pl.DataFrame, settings: Settings) -> Records | None:
    """Read a RINEX-B file. Return None if the lines are not RINEX-B."""
    if not opening_of(lines, 20).str.contains(_HEADING).any():
        return None
    if not lines["text"].str.contains("(?i)END OF HEADER").any():
        raise AnalyzerError("the RINEX header has no END OF HEADER line")
    log, origins, unread, receivers = Log(), [], [], dict[Frame, str]()
    for line, epoch, cells in _records(lines):
        if epoch and (epoch["system"] not in _SBAS_SYSTEMS or int(epoch["prn"]) not in SBAS_PRNS):
            log.skip_sender(int(epoch["prn"]))
        elif not epoch or not (frame := _frame(epoch, cells)):
            unread.append(line)
        elif receivers.setdefault(frame, epoch["receiver"]) != epoch["receiver"]:
            log.skipped["copies from other receivers"] += 1
        else:
            log.frames.append(frame)
            origins.append(line)
    others = lines.filter(pl.col("line").is_in(unread))
    return frames.of_lines("RINEX-B", log, origins, others, "RINEX-B message", settings.week)


def _records(lines: pl.DataFrame) -> Iterator[tuple[int, re.Match[str] | None, list[str]]]:
    """Yield each record's first line, its epoch if that can be read, and its cells: the type and then the bytes.

    Several files may have been concatenated.
    """
    record: tuple[int, re.Match[str] | None, list[str]] | None = None
    in_header = True
    for line, text in lines.select("line", pl.col("text").str.to_uppercase()).iter_rows():
        if in_header or "RINEX VERSION / TYPE" in text:
            in_header = "END OF HEADER" not in text and not _EPOCH.fullmatch(text)
            if not _EPOCH.fullmatch(text):
                continue
        if not text or text.endswith("COMMENT") or text.lstrip().startswith("#"):
            continue
        epoch = _EPOCH.fullmatch(text)
        if epoch or not record or (record[1] and len(record[2]) > int(record[1]["size"])):
            yield from [record] if record else []
            record = (line, epoch, [])
        else:
            record[2].extend(text.split())
    yield from [record] if record else []


def _frame(epoch: re.Match[str], cells: list[str]) -> Frame | None:
    """Build the frame of one record. Return None if its bytes or its time are damaged."""
    size, second = int(epoch["size"]), float(epoch["second"])
    if len(cells) - 1 != size or size < _WITHOUT_CRC or not all(map(_BYTE.fullmatch, cells[1:])):
        return None
    year, month, day, hour, minute = map(int, epoch["date"].split())
    year += 2000 if year < 80 else 1900 if year < 100 else 0
    with suppress(ValueError):
        start = int(datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp())
        if 1981 <= year < 2170 and second <= 60 and epoch["band"] in BANDS:
            # The tag may include the signal's travel of 0.1 s, and messages begin on a whole second.
            gps = (start + round(second)) * SECOND - GPS_EPOCH
            data = bytes.fromhex("".join(cells[1:]))[: _WHOLE if size >= _WHOLE else _WITHOUT_CRC]
            return Frame("sbas", int(epoch["prn"]), epoch["band"], gps, data)
    return None
