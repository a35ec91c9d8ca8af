"""The cases that are still to run against a train. All its connections take theirs from here, in order."""

from collections.abc import Iterable

from analyzer.conformance.case import STREAM, Case


class Agenda:
    """`wait_ms` is how long a train may take to call, or to ask for a stream."""

    def __init__(self, cases: Iterable[Case], start: int, wait_ms: int, *, is_serial: bool = False) -> None:
        self.pending, self.wait_ms, self._is_serial = list(cases), wait_ms, is_serial
        self.running = 0
        self.deadline = start + wait_ms  # a call after this comes too late

    @property
    def is_free(self) -> bool:
        """Whether another case may begin."""
        return not (self._is_serial and self.running)

    def take(self) -> Case:
        self.running += 1
        return self.pending.pop(0)

    def finish(self, now: int) -> None:
        self.running -= 1
        self.deadline = now + self.wait_ms

    def postpone_streams(self) -> bool:
        """Put last the cases that need a stream, and return whether any other is left."""
        self.pending.sort(key=lambda case: case.needs == STREAM)
        return self.pending[0].needs != STREAM
