"""Work out the times of frames that a receiver logs without one."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer
from analyzer.layout.decoder import decode
from analyzer.protocols.gnss_time import GALILEO_WEEK_0, SECOND, WEEK_SECONDS
from analyzer.protocols.record_types import RECORD_TYPES
from analyzer.protocols.sbas.frame import L1
from analyzer.readers.receivers.log import Tick

WEEK = WEEK_SECONDS * SECOND
ERA_WEEKS = 1024  # GPS's legacy count of weeks has ten bits
NO_WEEK = "The log does not say in which GPS week it was made, so it has no times. Give --week."

_AGREEMENT = 120 * SECOND  # a receiver that has no fix counts its time of week from when it was switched on
# Frames that tell the time: their week field, what to add for the GPS week, and their time of week.
_CLOCKS = {
    "cnav_message": ("N_CNAVWN", 0, "gps_tow"),
    "fnav_page": ("N_GALWN", GALILEO_WEEK_0, "gst_tow"),
    "inav_word": ("N_GALWN", GALILEO_WEEK_0, "gst_tow"),
}


def nearest(value: int, near: int, period: int) -> int:
    """Add whole periods to `value` until it is as close as possible to `near`."""
    return value + (near - value + period // 2) // period * period


def times_of(buffer: Buffer, table: pl.DataFrame, ticks: Sequence[Tick], week: int, warnings: list[str]) -> pl.Series:
    """Return each frame's GPS time, from the receiver's time messages or else from the frames' content.

    `week` is the one that the user gave, or 0.
    """
    lead = SECOND  # a frame that came before the receiver's first time belongs to the second before it
    if not (dated := _dated(ticks, None)):
        own = _own_ticks(buffer, table, week)
        if stated := _dated(own, None):
            dated = _dated(ticks, stated[0].gps)
            beside = min(dated, key=lambda tick: abs(tick.place - stated[0].place), default=None)
            if not beside or abs(beside.gps - stated[0].gps) > _AGREEMENT:
                dated, lead = stated, 0
                warnings.append("The log has no times, so they were taken from its frames, to within some seconds.")
        elif week and (undated := ticks or own):
            dated = _dated(undated, week * WEEK + undated[0].gps)
        elif ticks or own:
            warnings.append(NO_WEEK)
    return _spread(table, dated, lead, warnings) if dated else table["gps"]


def _dated(ticks: Sequence[Tick], near: int | None) -> list[Tick]:
    """Give each tick that is only a time of week the week of the tick before it, or else of `near`.

    A tick that steps back by up to 30 s is dropped, as a receiver's messages may be slightly out of order.
    """
    dated: list[Tick] = []
    for place, gps in ticks:
        if gps < WEEK:
            if near is None:
                continue
            gps = nearest(gps, near, WEEK)
        if not dated or not 0 <= dated[-1].gps - gps <= 30 * SECOND:
            dated.append(Tick(place, gps))
        near = gps
    return dated


def _own_ticks(buffer: Buffer, table: pl.DataFrame, week: int) -> list[Tick]:
    """Read ticks from the times that the navigation frames themselves carry."""

    def stated(protocol: str, *columns: str) -> list[tuple[int, ...]]:
        rows = table.with_row_index().filter("check_ok", protocol=protocol)
        start = rows["start"].to_numpy() * 8
        decoded = decode(RECORD_TYPES[protocol].layout, buffer, start, start + rows["length"].to_numpy() * 8)
        values = decoded.table("frames", columns=list(columns)).select(rows["index"], *columns)
        return values.drop_nulls().cast(pl.Int64).filter(pl.col(columns[-1]) < WEEK_SECONDS).rows()

    ticks = [
        Tick(place, (number + first) * WEEK + second * SECOND)
        for protocol, (week_field, first, second_field) in _CLOCKS.items()
        for place, number, second in stated(protocol, week_field, second_field)
    ]
    if ticks:
        return sorted(ticks)
    # LNAV's 10-bit week needs the user's to resolve it. Its time is that of the next subframe, so 0 is a week later.
    weeks = {place: number for place, number, _ in stated("lnav_subframe", "N_LNAVWN", "gps_tow") if week}
    return [
        Tick(
            place, second * SECOND + WEEK * (nearest(weeks[place], week, ERA_WEEKS) if place in weeks and second else 0)
        )
        for place, second in stated("lnav_subframe", "gps_tow")
    ]


def _spread(table: pl.DataFrame, ticks: Sequence[Tick], lead: int, warnings: list[str]) -> pl.Series:
    """Give each frame the time of the tick before it. Where ticks are rare, SBAS messages count the seconds between."""
    places, readings = np.array(ticks, np.int64).T
    latest = np.searchsorted(places, np.arange(table.height), side="right")
    given = np.append(readings[0] - lead, readings)[latest]
    until = np.append(readings, np.iinfo(np.int64).max)[latest]
    times = given.copy()
    for sender in table.with_row_index().filter(protocol="sbas").partition_by("flow"):
        frames = zip(sender["index"], sender["data"], strict=True)
        steps = [(one, other, _seconds(first, second)) for (one, first), (other, second) in pairwise(frames)]
        for one, other, step in reversed(steps):
            if not latest[other]:
                times[one] = times[other] - step
        for one, other, step in steps:
            if latest[other] and until[other] - given[other] > SECOND:
                times[other] = min(max(given[other], times[one] + step), until[other])
    if counted := int((times != given).sum()):
        warnings.append(
            f"The log gives the time seldom, so that of {counted:,} SBAS messages was counted, one a second."
        )
    return pl.Series(times)


def _seconds(first: bytes, second: bytes) -> int:
    """Return the least time between two SBAS messages of one signal, from the rotation of their preambles."""
    if first == second:
        return 0
    if first[0] in L1.preambles and second[0] in L1.preambles:
        return ((L1.preambles.index(second[0]) - L1.preambles.index(first[0]) - 1) % len(L1.preambles) + 1) * SECOND
    return SECOND
