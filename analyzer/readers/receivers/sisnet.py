"""Read a SISNeT server's answers: `*MSG,week,tow,HEX*checksum`, in which runs of a digit are compressed."""

import re
from functools import reduce
from operator import xor

import polars as pl

from analyzer.readers import sbas
from analyzer.readers.receivers import frames
from analyzer.readers.receivers.clock import ERA_WEEKS, nearest
from analyzer.readers.receivers.log import Frame, Log
from analyzer.readers.records import Records
from analyzer.readers.text.lines import sample_of, without_comments
from analyzer.settings import Settings

_BETWEEN = r"[\s,;\"]+"
_LINE = (
    rf"(?i)\*(?:GET)?MSG{_BETWEEN}(?<week>[0-9]{{1,4}})(?:\.0*)?{_BETWEEN}(?<tow>[0-9]{{1,6}})(?:\.0*)?{_BETWEEN}"
    r'(?<hex>[0-9a-f|/]{4,128})\*(?<checksum>[0-9a-f]{1,2})[\s,;"]*$'
)
_MEANT = r"(?i)\*(GET)?MSG|[0-9a-f|/]{20}"  # a line that should hold a message, unlike requests and other answers
_RUN = re.compile(r"(\w)(?:\|(\w)|/(\w\w))")
_UNKNOWN_PRN = 0
_LAST_ERA = 2 * ERA_WEEKS


def read(lines: pl.DataFrame, settings: Settings) -> Records | None:
    """Read a SISNeT log. Return None if the lines are no such log."""
    if not sample_of(lines)["text"].str.contains(_LINE).any():
        return None
    table = without_comments(lines).filter(pl.col("text").str.contains(_MEANT))
    table = table.filter(~pl.col("text").str.contains(r"(?i)^\W*\*(EPHEM|GPS_IONO|TXT)"))
    log = Log(warnings=["SISNeT names no satellite, so its messages are listed under PRN 0."])
    origins, weeks = [], set()
    cells = table.select("line", pl.col("text").str.extract_groups(_LINE)).unnest("text").drop_nulls()
    for line, week, tow, digits, checksum in cells.iter_rows():
        data, gps = _expanded(digits), frames.gps_time(_whole(int(week), settings), int(tow) * 10**9)
        if data and gps and reduce(xor, data) == int(checksum, 16):
            log.frames.append(Frame("sbas", _UNKNOWN_PRN, "L1", gps, data))
            origins.append(line)
            weeks.add(int(week))
    if (week := min(weeks, default=ERA_WEEKS)) < ERA_WEEKS and not settings.week:
        log.warnings.append(
            f"Week {week} has ten bits, and was taken as {week + _LAST_ERA}. If it is not, give --week."
        )
    openings = pl.Series([frame.data[:1].hex() for frame in log.frames], dtype=pl.String)
    if not pl.select(sbas.is_mostly_l1(pl.lit(openings))).item():
        log.frames = [frame._replace(signal="L5") for frame in log.frames]
    others = table.filter(~pl.col("line").is_in(origins))
    return frames.of_lines("SISNeT log", log, origins, others, "SISNeT message", settings.week)


def _whole(week: int, settings: Settings) -> int:
    """Expand a week number of ten bits. One below 1024 must be such, as no SBAS was on the air then."""
    if week >= ERA_WEEKS:
        return week
    return nearest(week, settings.week, ERA_WEEKS) if settings.week else week + _LAST_ERA


def _expanded(digits: str) -> bytes | None:
    """Expand the compressed runs, whose lengths include their first digit. Return None if the result is no message."""
    whole = _RUN.sub(lambda run: run[1] * int(run[2] or run[3], 16), digits)
    return bytes.fromhex(whole.ljust(64, "0")) if len(whole) in (63, 64) and whole.isalnum() else None
