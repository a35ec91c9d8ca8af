"""Follow a capture as it grows, and tell what is new."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields
from datetime import datetime

import polars as pl

from analyzer.capture import Capture
from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.errors import AnalyzerError
from analyzer.findings.collect import findings
from analyzer.live.confirmation import sure_findings
from analyzer.live.streams import ENDED, TIMEOUT, Stream, present, quietened
from analyzer.live.window import LEAST_MESSAGES, View, Window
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


@dataclass(frozen=True)
class News:
    """A finding that is NEW, or that was told before and is now REVISED or WITHDRAWN.

    A message may have several findings of one code; `id` is the same in all news of one.
    """

    event: str
    id: int
    finding: Finding


_Key = tuple[int, str, int | None, int]


class Watcher:
    def __init__(self, settings: Settings, least: int = LEAST_MESSAGES, *, with_content: bool = False) -> None:
        self.window = Window(settings, least, with_content=with_content)
        self.view: View | None = None  # the last that was judged
        self.streams: dict[str, Stream] = {}
        self.messages = 0
        self.heard = 0.0  # when the last of them came
        self.obstacle = _NOTHING  # why nothing can be told at present
        self._told: dict[_Key, News] = {}
        self._looked = 0.0

    def step(self, data: bytes, now: float) -> Iterator[list[News] | list[Stream]]:
        """Take the bytes that have come by `now`, in seconds on any clock. Streams are told as they time out or return.

        Findings rest on the file alone, as those of `check` do. Only the streams' states know the time.
        They come after the findings, which so need not wait for them.
        """
        before, count = self.streams, self.messages
        if data:
            yield self._read(data)
        if self.view and self.messages != count:
            self.heard = now
            self._look(self.view.d, now)
            self.window.move_on(self.view)
        elif self.view and now - self._looked >= _QUIET_STEP_SECONDS and self._may_time_out():
            self._look(quietened(self.view.d, now - self.heard), now)
        timed_out = {name for name, stream in before.items() if stream.state == TIMEOUT}
        yield [each for name, each in self.streams.items() if (each.state == TIMEOUT) != (name in timed_out)]

    def last_word(self, whole: Capture) -> list[News]:
        """What makes all that was told equal to the findings of the finished file."""
        d = whole.dissection
        final = dict(_keyed(of_message(headers(d), findings(d), "time", "train")))
        withdrawn = [News(WITHDRAWN, told.id, told.finding) for key, told in self._told.items() if key not in final]
        changed = [key for key in final if key not in self._told or self._told[key].finding != final[key]]
        return [*withdrawn, *(self._tell(key, final[key]) for key in changed)]

    def silent_after(self, whole: Capture) -> list[Stream]:
        """The streams that timed out after the end of the file, which therefore cannot show it."""
        timed_out = [stream for stream in self.streams.values() if stream.state == TIMEOUT]
        records = whole.dissection.records
        knows_its_end = records.quiet or (records.frames and records.frames.ended)
        if not timed_out or knows_its_end or len(whole) > self.messages + 1:  # the one may be half written
            return []
        filed = present(whole.dissection)
        return [each for each in timed_out if each.name in filed and filed[each.name].state != TIMEOUT]

    def _read(self, data: bytes) -> list[News]:
        if self.window.tail.is_damaged:
            return []
        self.window.tail.add(data)
        news = []
        with suppress(AnalyzerError):  # too little has come, or it is a format that can only be read whole
            view = self.window.view()
            self.window.drop_other_traffic(view)
            if len(view.d) and view.rows["is_message"].any():
                sure = sure_findings(view, self.messages)
                found = zip(_keyed(sure), sure["fresh"], strict=True)
                news = [self._tell(*keyed) for keyed, fresh in found if self._is_news(*keyed, fresh=fresh)]
                self.view, self.messages = view, view.rows.select(pl.col("whole").max()).item() or 0
        if self.window.tail.is_damaged:
            self.obstacle = "The file is damaged here. What follows is judged only at the end."
        else:
            self.obstacle = "" if self.view else _NOTHING
        return news

    def _look(self, d: Dissection, now: float) -> None:
        """What was let go of a TCP stream looks like a loss, and that must not end a timeout."""
        before, self.streams, self._looked = self.streams, present(d), now
        for name, stream in before.items():
            if stream.state == TIMEOUT and self.streams.get(name, stream).state == "unknown":
                self.streams[name] = stream

    def _is_news(self, key: _Key, finding: Finding, *, fresh: bool) -> bool:
        """A condition that goes on is told again each time that its count has doubled."""
        return finding.count >= 2 * self._told[key].finding.count if key in self._told else fresh

    def _tell(self, key: _Key, finding: Finding) -> News:
        told = self._told.get(key)
        self._told[key] = News(REVISED, told.id, finding) if told else News(NEW, len(self._told) + 1, finding)
        return self._told[key]

    def _may_time_out(self) -> bool:
        return any(stream.state not in (TIMEOUT, ENDED, "suspension") for stream in self.streams.values())


def _keyed(rows: pl.DataFrame) -> Iterator[tuple[_Key, Finding]]:
    seen = Counter[tuple[int, str, int | None]]()
    for row in rows.select(field.name for field in fields(Finding)).iter_rows():
        finding = Finding(*row)
        place = finding.number, finding.code, finding.bit
        seen[place] += 1
        yield (*place, seen[place]), finding
