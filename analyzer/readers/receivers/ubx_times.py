"""Read the GPS time from u-blox messages and NMEA sentences. It is cut to whole seconds, on which frames end."""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from functools import reduce
from operator import xor

import numpy as np

from analyzer.protocols.gnss_time import GALILEO_WEEK_0, SECOND, WEEK_SECONDS, gps_from_utc
from analyzer.readers.receivers.clock import WEEK, nearest
from analyzer.readers.receivers.frames import gps_time

_EARLY = 0.05  # seconds by which a receiver's epoch may precede the whole second
_BDS_WEEK_0, _BDS_LAG = 1356, 14
# Messages of the class NAV that have a time of week in milliseconds and no week: by number, where it is.
_TIMES_OF_WEEK = dict.fromkeys(
    (0x01, 0x02, 0x04, 0x05, 0x11, 0x12, 0x17, 0x22, 0x23, 0x26, 0x30, 0x31, 0x32, 0x34, 0x35, 0x36, 0x42, 0x43, 0x61),
    0,
) | dict.fromkeys((0x09, 0x13, 0x14, 0x3B, 0x3C), 4)
_SENTENCE = re.compile(rb"\$(G[A-Z](?:RMC|ZDA),[ -)+-~]{10,100})\*([0-9A-Fa-f]{2})")


def of_message(kind: bytes, body: bytes) -> int | None:
    """Return the time that a message states, in week 0 if it has no week. Return None if it has no valid time."""
    with suppress(struct.error):
        match tuple(kind):
            case (0x02, 0x15):  # RXM-RAWX
                second, week = struct.unpack_from("<dH", body)
                return _time(week, second)
            case (0x02, 0x10 | 0x20):  # RXM-RAW, RXM-SVSI
                tow, week = struct.unpack_from("<ih", body)
                return _time(week, tow / 1000)
            case (0x01, 0x20):  # NAV-TIMEGPS
                tow, week, valid = struct.unpack_from("<I4xhxB", body)
                return _time(week, tow / 1000) if valid & 3 == 3 else None
            case (0x01, 0x06):  # NAV-SOL
                tow, week, valid = struct.unpack_from("<I4xhxB", body)
                return _time(week, tow / 1000) if valid & 12 == 12 else None
            case (0x01, 0x24 | 0x25 as number):  # NAV-TIMEBDS, NAV-TIMEGAL
                tow, second, week, valid = struct.unpack_from("<II4xhxB", body)
                first, lag = (GALILEO_WEEK_0, 0) if number == 0x25 else (_BDS_WEEK_0, _BDS_LAG)
                near = _time(week + first, second) if valid & 3 == 3 else None
                return _in_week_of(tow, near and near + lag * SECOND)
            case (0x01, 0x07 | 0x21 as number):  # NAV-PVT, NAV-TIMEUTC
                tow, *date, valid = struct.unpack_from("<IH5BB" if number == 0x07 else "<I8xH5BB", body)
                return _in_week_of(tow, _of_utc(*date)) if valid & 3 == 3 else None
            case (0x01, 0x03):  # NAV-STATUS
                tow, valid = struct.unpack_from("<IxB", body)
                return _of_week(tow / 1000) if valid & 8 else None
            case (0x01, number) if number in _TIMES_OF_WEEK:
                return _of_week(struct.unpack_from("<I", body, _TIMES_OF_WEEK[number])[0] / 1000)
    return None


def of_nmea(text: bytes) -> Iterator[int]:
    """Yield the times of the ZDA sentences, and of the RMC sentences that have a fix."""
    for sentence, checksum in _SENTENCE.findall(text):
        name, time, *cells = sentence.decode().split(",")
        with suppress(ValueError, IndexError):
            if name.endswith("ZDA"):
                day, month, year = map(int, cells[:3])
            elif cells[0] == "A":
                day, month, year = int(cells[7][:2]), int(cells[7][2:4]), 2000 + int(cells[7][4:6])
            else:
                continue
            gps = _of_utc(year, month, day, int(time[:2]), int(time[2:4]), int(time[4:6]))
            if gps and reduce(xor, sentence) == int(checksum, 16):
                yield gps + SECOND * (float(time[4:10]) % 1 >= 1 - _EARLY)


def _of_week(second: float) -> int | None:
    return int(second + _EARLY) % WEEK_SECONDS * SECOND if 0 <= second <= WEEK_SECONDS else None


def _time(week: int, second: float) -> int | None:
    return gps_time(week, int(second + _EARLY) * SECOND) if 0 <= second <= WEEK_SECONDS else None


def _in_week_of(milliseconds: int, near: int | None) -> int | None:
    """Place a time of week in the week of `near`.

    The time of week is used because it does not depend on the leap seconds that the receiver assumed for the date.
    """
    of_week = _of_week(milliseconds / 1000)
    return None if of_week is None or near is None else nearest(of_week, near, WEEK)


def _of_utc(year: int, month: int, day: int, hour: int, minute: int, second: int) -> int | None:
    with suppress(ValueError):
        start = int(datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp())
        if 1981 <= year < 2170 and 0 <= second <= 60:
            return int(gps_from_utc(np.array([start * SECOND]))[0]) + second * SECOND
    return None
