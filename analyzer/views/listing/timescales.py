"""The scales on which the list and the plots can show time."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import first_time, headers
from analyzer.dissection.ticks import TICKS_PER_SECOND
from analyzer.layout.buffer import Ints
from analyzer.protocols.gnss_time import DAY_SECONDS, SECOND, WEEK_SECONDS, gps_from_utc
from analyzer.views.plots.series import extent

TITLES = {"utc": "UTC", "gps": "GPS week, s", "elapsed": "Elapsed, s", "t_train": "T_TRAIN, s"}
# These are for the list alone; beside them the plots show elapsed time.
DELTAS = {"delta": "Since previous, s", "delta_shown": "Since previous shown, s"}

_1970 = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class TimeScale:
    """`zero` is what the scale reads, in nanoseconds, at the first message."""

    kind: str
    zero: int
    dated: bool = False  # the capture is too long for a time of day alone

    @property
    def title(self) -> str:
        return TITLES[self.kind]

    def text(self, reading: int, decimals: int = 3, *, in_full: bool = False) -> str:
        """A reading in nanoseconds. Like a clock, it drops what it does not show."""
        seconds, fraction = divmod(abs(reading), SECOND)
        tail = f".{fraction:09}"[: decimals + 1] if decimals else ""
        if self.kind == "utc":
            pattern = "%Y-%m-%d %H:%M:%S" if in_full else "%m-%d %H:%M:%S" if self.dated else "%H:%M:%S"
            return f"{_1970 + timedelta(seconds=seconds):{pattern}}{tail}"
        if self.kind == "gps":
            return f"{seconds // WEEK_SECONDS} {seconds % WEEK_SECONDS}{tail}"
        return f"{'-' * (reading < 0)}{seconds}{tail}"

    def at(self, arrival: float, decimals: int = 3, *, in_full: bool = False) -> str:
        """The reading at a place on the plots' axis."""
        # Rounded to microseconds, so that a float just under a whole second does not read as the one before.
        return self.text((self.zero + round(arrival * SECOND) + 500) // 1000 * 1000, decimals, in_full=in_full)


def time_scale(d: Dissection, kind: str, reference: int | None = None) -> TimeScale:
    """The scale asked for; elapsed time where the capture lacks that clock. `reference` is elapsed time's zero."""
    table, origin = headers(d), first_time(d)
    if kind == "utc" and origin is not None:
        return TimeScale(kind, origin, dated=extent(d)[1] - extent(d)[0] > DAY_SECONDS)
    if kind == "gps" and origin is not None:
        return TimeScale(kind, int(gps_from_utc(np.array([origin]))[0]))
    if kind == "t_train" and (stamped := table.filter("header_ok").drop_nulls("ticks").head(1)).height:
        return TimeScale(kind, round((stamped["ticks"][0] / TICKS_PER_SECOND - stamped["arrival"][0]) * SECOND))
    return TimeScale("elapsed", -round(table["arrival"][reference - 1] * SECOND) if reference else 0)


def readings(d: Dissection, scale: TimeScale, numbers: Ints) -> pl.Series:
    """What the scale reads at each of these messages, in nanoseconds; empty where a message has no such time."""
    if scale.kind == "t_train":
        return headers(d)["ticks"].gather(numbers - 1) * (SECOND // TICKS_PER_SECOND)
    if scale.kind == "elapsed":
        return (headers(d)["elapsed"].gather(numbers - 1) * 10**6).round().cast(pl.Int64) * 1000 + scale.zero
    time = d.records.rows["time"].gather(numbers - 1)
    return time if scale.kind == "utc" else time * 0 + pl.Series(gps_from_utc(time.fill_null(0).to_numpy()))


def deltas(d: Dissection, among: Ints | None, numbers: Ints) -> pl.Series:
    """Nanoseconds since the message before, of all or else of those `among`. The first reads 0, as in Wireshark."""
    before = numbers - 1 if among is None else np.append(0, among)[np.searchsorted(among, numbers)]
    elapsed = TimeScale("elapsed", 0)
    return readings(d, elapsed, numbers) - readings(d, elapsed, np.where(before > 0, before, numbers))
