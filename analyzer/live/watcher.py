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
from analyzer.live.streams import ENDED, TIMEOUT, Stream, present, quietened
from analyzer.live.sureness import sure_findings
from analyzer.live.window import LEAST_MESSAGES, Window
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
    def __init__(self, settings: Settings, least: int = LEAST_MESSAGES) -> None:
        self.window = Window(settings, least)
        self.streams: dict[str, Stream] = {}
        self.messages = 0
        self.obstacle = _NOTHING  # why nothing can be told at present
        self._told: dict[_Key, News] = {}
        self._latest: Dissection | None = None
        self._heard = self._looked = 0.0

    def step(self, data: bytes, now: float) -> list[News | Stream]:
        """Take the bytes that have come by `now`, in seconds on any clock. Streams are told as they time out or return.

        Findings rest on the file alone, as those of `check` do. Only the streams' states know the time.
        """
        before, count = self.streams, self.messages
        news = self._read(data) if data else []
        if self._latest and self.messages != count:
            self.streams, self._heard, self._looked = present(self._latest), now, now
        elif self._latest and now - self._looked >= _QUIET_STEP_SECONDS and self._may_time_out():
            self.streams, self._looked = present(quietened(self._latest, now - self._heard)), now
        timed_out = {name for name, stream in before.items() if stream.state == TIMEOUT}
        return [*news, *(each for name, each in self.streams.items() if (each.state == TIMEOUT) != (name in timed_out))]

    def last_word(self, whole: Capture) -> list[News]:
        """What makes all that was told equal to the findings of the finished file."""
        d = whole.dissection
        final = dict(_keyed(of_message(headers(d), findings(d), "time", "train")))
        withdrawn = [News(WITHDRAWN, told.id, told.finding) for key, told in self._told.items() if key not in final]
        changed = [key for key in final if key not in self._told or self._told[key].finding != final[key]]
        return [*withdrawn, *(self._tell(key, final[key]) for key in changed)]

    def silent_after(self, whole: Capture) -> list[str]:
        """The streams that timed out after the file's last message, which the file therefore cannot show."""
        names = [name for name, stream in self.streams.items() if stream.state == TIMEOUT]
        if not names or len(whole) != self.messages:
            return []
        filed = present(whole.dissection)
        return [name for name in names if name in filed and filed[name].state != TIMEOUT]

    def _read(self, data: bytes) -> list[News]:
        if self.window.tail.is_damaged:
            return []
        self.window.tail.add(data)
        news = []
        with suppress(AnalyzerError):  # too little has come, or it is a format that can only be read whole
            view = self.window.view()
            if len(view.d) and view.rows["is_message"].any():
                sure = _keyed(sure_findings(view))
                news = [self._tell(key, finding) for key, finding in sure if self._is_news(key, finding)]
                self._latest, self.messages = view.d, view.rows.select(pl.col("whole").max()).item() or 0
                self.window.move_on(view)
        if self.window.tail.is_damaged:
            self.obstacle = "The file is damaged here. What follows is judged only when the watch ends."
        else:
            self.obstacle = "" if self._latest else _NOTHING
        return news

    def _is_news(self, key: _Key, finding: Finding) -> bool:
        """A condition that goes on is told again each time that its count has doubled."""
        return key not in self._told or finding.count >= 2 * self._told[key].finding.count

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
