"""Follow a capture as it grows, and report new findings and changes in its streams' states."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields
from datetime import datetime

import polars as pl

from analyzer.capture import Capture
from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.dissection.review import NO_REVIEW, Review
from analyzer.errors import AnalyzerError
from analyzer.findings.collect import findings
from analyzer.live.confirmation import sure_findings
from analyzer.live.streams import ENDED, TIMEOUT, Stream, after_silence, current_streams
from analyzer.live.window import LEAST_MESSAGES, View, Window
from analyzer.review.reading import while_growing
from analyzer.settings import Settings

NEW, REVISED, WITHDRAWN = "finding", "revised", "withdrawn"
_QUIET_STEP_SECONDS = 0.5
_NOTHING = "No message has been read yet."


@dataclass(frozen=True)
class Finding:
    number: int
    code: str
    bit: int | None
    severity: str
    text: str
    count: int
    time: datetime | None
    train: int | None
    last: int | None
    party: str | None
    key: str
    values: str  # a JSON object
    waived: bool
    reason: str | None
    by: str | None


@dataclass(frozen=True)
class FindingEvent:
    """Reports that a finding is NEW, or that one reported earlier is now REVISED or WITHDRAWN.

    All the events of one finding have the same `id`. Its message and code would not identify it, as a message may have
    several findings of one code.
    """

    event: str
    id: int
    finding: Finding


_Key = tuple[int, str, int | None, int]


class Watcher:
    """Checks a capture step by step, and remembers what it has reported. `Window` explains the arguments."""

    def __init__(
        self, settings: Settings, least: int = LEAST_MESSAGES, *, review: Review = NO_REVIEW, with_content: bool = False
    ) -> None:
        self.window = Window(settings, least, while_growing(review), with_content=with_content)
        self.view: View | None = None  # the latest view that was checked
        self.streams: dict[str, Stream] = {}
        self.messages = 0
        self.last_message_at = 0.0  # when the latest message came, on the clock of `now`
        self.obstacle = _NOTHING  # why nothing can be reported at present, or empty
        self._reported: dict[_Key, FindingEvent] = {}
        self._streams_updated_at = 0.0

    def step(self, data: bytes, now: float) -> Iterator[list[FindingEvent] | list[Stream]]:
        """Take the bytes that have come by `now`, which is in seconds on any clock, and yield lists of events.

        Findings come first, so that they need not wait for the rest. They depend on the file alone, as those of `check`
        do. Then come the streams that have just timed out or recovered, which also depends on `now`.
        """
        before, count = self.streams, self.messages
        if data:
            yield self._read(data)
        if self.view and self.messages != count:
            self.last_message_at = now
            self._update_streams(self.view.d, now)
            self.window.drop_old_frames(self.view)
        elif self.view and now - self._streams_updated_at >= _QUIET_STEP_SECONDS and self._may_time_out():
            self._update_streams(after_silence(self.view.d, now - self.last_message_at), now)
        timed_out = {name for name, stream in before.items() if stream.state == TIMEOUT}
        yield [each for name, each in self.streams.items() if (each.state == TIMEOUT) != (name in timed_out)]

    def reconcile(self, whole: Capture) -> list[FindingEvent]:
        """Return the events that turn the findings reported so far into exactly those of the finished file."""
        d = whole.dissection
        final = dict(_keyed(of_message(headers(d), findings(d), "time", "train")))
        withdrawn = [
            FindingEvent(WITHDRAWN, reported.id, reported.finding)
            for key, reported in self._reported.items()
            if key not in final
        ]
        changed = [key for key in final if key not in self._reported or self._reported[key].finding != final[key]]
        return [*withdrawn, *(self._report(key, final[key]) for key in changed)]

    def timed_out_after(self, whole: Capture) -> list[Stream]:
        """Return the streams that timed out after the file's last message, so that the file does not show it."""
        timed_out = [stream for stream in self.streams.values() if stream.state == TIMEOUT]
        records = whole.dissection.records
        knows_its_end = records.quiet or (records.frames and records.frames.ended)
        # One more message may have been half written.
        if not timed_out or knows_its_end or len(whole) > self.messages + 1:
            return []
        in_file = current_streams(whole.dissection)
        return [each for each in timed_out if each.name in in_file and in_file[each.name].state != TIMEOUT]

    def _read(self, data: bytes) -> list[FindingEvent]:
        """Add bytes to the window, check it, and return the findings to report."""
        if self.window.tail.is_damaged:
            return []
        self.window.tail.add(data)
        events = []
        with suppress(AnalyzerError):  # too little has come, or it is a format that can only be read whole
            view = self.window.view()
            self.window.drop_other_traffic(view)
            if len(view.d) and view.rows["is_message"].any():
                sure = sure_findings(view, self.messages)
                found = zip(_keyed(sure), sure["fresh"], strict=True)
                events = [self._report(*keyed) for keyed, fresh in found if self._should_report(*keyed, fresh=fresh)]
                self.view, self.messages = view, view.rows.select(pl.col("whole").max()).item() or 0
        if self.window.tail.is_damaged:
            self.obstacle = "The file is damaged here. What follows is judged only at the end."
        else:
            self.obstacle = "" if self.view else _NOTHING
        return events

    def _update_streams(self, d: Dissection, now: float) -> None:
        """Refresh the streams' states.

        Frames dropped from a TCP stream look like a capture gap, which makes a state unknown. That must not end a
        timeout.
        """
        before, self.streams, self._streams_updated_at = self.streams, current_streams(d), now
        for name, stream in before.items():
            if stream.state == TIMEOUT and self.streams.get(name, stream).state == "unknown":
                self.streams[name] = stream

    def _should_report(self, key: _Key, finding: Finding, *, fresh: bool) -> bool:
        """Report a new finding if it is `fresh`, and a known one whenever its count has doubled."""
        return finding.count >= 2 * self._reported[key].finding.count if key in self._reported else fresh

    def _report(self, key: _Key, finding: Finding) -> FindingEvent:
        reported = self._reported.get(key)
        self._reported[key] = (
            FindingEvent(REVISED, reported.id, finding)
            if reported
            else FindingEvent(NEW, len(self._reported) + 1, finding)
        )
        return self._reported[key]

    def _may_time_out(self) -> bool:
        return any(stream.state not in (TIMEOUT, ENDED, "suspension") for stream in self.streams.values())


def _keyed(rows: pl.DataFrame) -> Iterator[tuple[_Key, Finding]]:
    """Yield each finding with a key that is the same from step to step: message, code, bit and occurrence."""
    seen = Counter[tuple[int, str, int | None]]()
    for row in rows.select(field.name for field in fields(Finding)).iter_rows():
        finding = Finding(*row)
        place = finding.number, finding.code, finding.bit
        seen[place] += 1
        yield (*place, seen[place]), finding
