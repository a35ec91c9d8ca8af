"""Faults of the capture and not of the link. They befall all trains, after the messages are made."""

import struct
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.protocols.gnss_time import SECOND
from analyzer.readers.records import Records

_HOUR = 3600 * SECOND
_UNREAD_ONE_IN = 20
_DROPPED_FRAMES = 25
_SWITCHING = 12_000  # nanoseconds


def _rows(change: Callable[[pl.DataFrame], pl.DataFrame]) -> Callable[[Records], Records]:
    return lambda records: replace(records, rows=change(records.rows))


def _set_late(rows: pl.DataFrame) -> pl.DataFrame:
    """The logger's clock is an hour slow for the first tenth of the messages."""
    return rows.with_columns(pl.col("time") - _HOUR * (pl.int_range(pl.len()) <= pl.len() // 10).cast(pl.Int64))


def _cut_short(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(pl.col("length") - 2 * (pl.int_range(pl.len()) == pl.len() - 1).cast(pl.Int32))


def _mirrored(rows: pl.DataFrame) -> pl.DataFrame:
    """A mirror port shows each message as it enters the switch and as it leaves."""
    return rows[np.arange(2 * rows.height) // 2].with_columns(pl.col("time") + pl.int_range(pl.len()) % 2 * _SWITCHING)


def _rotated(rows: pl.DataFrame) -> pl.DataFrame:
    """The two last files of a ring buffer were joined the wrong way round."""
    second, third = rows.height // 3, 2 * rows.height // 3
    return pl.concat([rows[:second], rows[third:], rows[second:third]])


def _overwritten(content: bytes, is_text: bool) -> bytes:
    """The end of the file holds no records any more."""
    kept = len(content) - len(content) // _UNREAD_ONE_IN
    if not is_text:
        return content[:kept].ljust(len(content), b"\xff")
    kept = content.rindex(b"\n", 0, kept) + 1
    lines = (line.rpartition(b" ")[0] + b" <not logged>\n" for line in content[kept:].splitlines())
    return content[:kept] + b"".join(lines)


def _with_drops(content: bytes, _: bool) -> bytes:
    """A block of pcapng's interface statistics, with the counter isb_ifdrop."""
    return content + struct.pack("<5I2HQ2I", 5, 40, 0, 0, 0, 5, 8, _DROPPED_FRAMES, 0, 40)


OF_RECORDS: dict[str, Callable[[Records], Records]] = {
    "capture.direction": _rows(lambda rows: rows.filter(pl.col("flow") % 2 == 0)),
    "capture.copies": _rows(_mirrored),
    "capture.order": _rows(_rotated),
    "frame.truncated": _rows(_cut_short),
    "capture.clock": _rows(_set_late),
    "clock.offset": _rows(lambda rows: rows.with_columns(pl.col("time") + _HOUR)),
}
OF_FILES: dict[str, Callable[[bytes, bool], bytes]] = {"capture.unread": _overwritten, "capture.dropped": _with_drops}
OF_KEYS: dict[str, Callable[[bytes], bytes]] = {"capture.key": lambda key: bytes(octet ^ 0xFF for octet in key)}
