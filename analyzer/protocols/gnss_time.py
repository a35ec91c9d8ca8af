"""GPS time and UTC. Times are nanoseconds since 1970 unless a name says otherwise."""

from datetime import UTC, datetime

import numpy as np

from analyzer.layout.buffer import Ints

SECOND = 10**9
DAY_SECONDS, WEEK_SECONDS = 86_400, 604_800
GPS_EPOCH = int(datetime(1980, 1, 6, tzinfo=UTC).timestamp()) * SECOND
GALILEO_WEEK_0 = 1024  # the GPS week in which Galileo's count began

# The months, in UTC, that began with a new leap second since GPS time was set.
_LEAP_MONTHS = (
    "1981-07 1982-07 1983-07 1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 "
    "1994-07 1996-01 1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 2017-01"
)
_LEAPS = np.array(_LEAP_MONTHS.split(), "datetime64[ns]").astype(np.int64)
_LEAPS_IN_GPS_TIME = _LEAPS + np.arange(1, len(_LEAPS) + 1) * SECOND
# A count since 1970 has no 23:59:60. So the day's last microsecond stands for it, a nanosecond for each millisecond,
# and times keep their order and can be turned back.
_SQUEEZED, _MILLISECOND = 1000, 10**6
_NEXT_LEAPS = np.append(_LEAPS, np.iinfo(np.int64).max)


def gps_from_utc(utc: Ints) -> Ints:
    """Nanoseconds since the start of GPS week 0."""
    leaps = np.searchsorted(_LEAPS, utc, side="right")
    begins = _NEXT_LEAPS[leaps] - _SQUEEZED
    inserted = np.where(utc >= begins, (utc - begins) * (_MILLISECOND - 1) + _SQUEEZED, 0)
    return utc + inserted + leaps * SECOND - GPS_EPOCH


def utc_from_gps(gps: Ints) -> Ints:
    """The inverse of `gps_from_utc`."""
    reading = gps + GPS_EPOCH
    leaps = np.searchsorted(_LEAPS_IN_GPS_TIME, reading, side="right")
    utc, midnight = reading - leaps * SECOND, _NEXT_LEAPS[leaps]
    return np.where(utc >= midnight, midnight - _SQUEEZED + (utc - midnight) // _MILLISECOND, utc)
