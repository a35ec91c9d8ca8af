"""The clock by which live peers act and their recording is stamped."""

import time

import numpy as np

from analyzer.protocols.gnss_time import gps_from_utc

MILLISECOND = 10**6


class Clock:
    """GPS time, from `start` in ms or else from the present. It does not jump when the computer's clock is set."""

    def __init__(self, start: int | None = None) -> None:
        present = int(gps_from_utc(np.array([time.time_ns()]))[0])
        self._lead = (present if start is None else start * MILLISECOND) - time.perf_counter_ns()

    def nanoseconds(self) -> int:
        return time.perf_counter_ns() + self._lead

    def now(self) -> int:
        """Return the time in ms, as the peers count it."""
        return (time.perf_counter_ns() + self._lead) // MILLISECOND

    def seconds_until(self, due: int) -> float:
        return (due * MILLISECOND - self.nanoseconds()) / 1e9
