"""A simulated broadcast without end, in which all satellites stay healthy."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from analyzer.layout.rows import Row
from analyzer.peers.broadcast import Broadcast, Channel, Received, rows_in_order
from analyzer.protocols.sbas.frame import BANDS
from analyzer.traffic import constellation, schedule
from analyzer.traffic.sources.source import Source, gps_ms, in_utc

_PAST_SECONDS = 300  # a whole round of the schedule, so that the first train gets all the active data
_PART_SECONDS = 300
_AHEAD_SECONDS = 10
_DATA_SET_SECONDS = 4 * 3600  # data sets are kept for so long


class _Part(NamedTuple):
    end: int  # in GPS seconds
    messages: list[list[Received]]  # for each band
    data_sets: dict[str, list[Row]]


class Simulated(Source):
    """It is made some minutes at a time. A thread makes the next part while this one is sent."""

    def __init__(self, gps_time: int | None, seed: int) -> None:
        now = gps_ms(datetime.now(UTC)) if gps_time is None else gps_time
        self.gps_time, self._seed = gps_time, seed
        self.description = f"Simulated SBAS on L1 and L5, GPS and Galileo, from {in_utc(now)}"
        self._start = self._end = now // 1000 - _PAST_SECONDS
        sky = schedule.Sky(constellation.NAMES, lambda name, time: self._issue(name, time), failed={})
        self._schedules = [schedule.Schedule(band, sky, self._start) for band in BANDS]
        self._data_sets: dict[str, list[Row]] = {}
        channels = [Channel(band, schedule.PROVIDER, schedule.PRN, []) for band in BANDS]
        self.broadcast = Broadcast(self._start * 1000, now, channels, self._data_sets)
        self._maker = ThreadPoolExecutor(1)
        self._add(self._part(self._start, _PAST_SECONDS + 3 * _AHEAD_SECONDS))

    def refresh(self, now: int) -> bool:
        end = self._end
        while now // 1000 + _AHEAD_SECONDS > self._end:
            self._add(self._next.result())
            self._drop_old_messages(now)
        return self._end > end

    def is_over(self, now: int) -> bool:
        return False

    def close(self) -> None:
        self._maker.shutdown(cancel_futures=True)

    def _add(self, part: _Part) -> None:
        for channel, messages in zip(self.broadcast.channels, part.messages, strict=True):
            channel.messages.extend(messages)
        self._data_sets.update(part.data_sets)
        self._end, self._next = part.end, self._maker.submit(self._part, part.end, _PART_SECONDS)

    def _part(self, first: int, seconds: int) -> _Part:
        random = np.random.default_rng(self._seed)  # the same seed gives each part the same orbits
        data_sets = constellation.data_sets(self._start, first + seconds, (), random, since=first - _DATA_SET_SECONDS)
        self._issue = constellation.issues_of(data_sets)
        return _Part(first + seconds, [each.take(seconds) for each in self._schedules], rows_in_order(data_sets))
