"""What the window shows of a capture that is still growing."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from threading import Lock

import polars as pl

from analyzer import progress
from analyzer.capture import Capture
from analyzer.dissection.core import Dissection, inherit, remember
from analyzer.dissection.headers import arrival_at
from analyzer.dissection.sent import UTC_TIME
from analyzer.findings.codes import SCHEMA, SEVERITY
from analyzer.findings.collect import findings
from analyzer.layout.columns import schema
from analyzer.live.sources import MOST_BYTES, GrowingFile
from analyzer.live.status import Status
from analyzer.live.streams import TIMEOUT, named, quietened
from analyzer.live.watcher import News, Watcher
from analyzer.live.window import LEAST_MESSAGES
from analyzer.settings import Settings
from analyzer.views.listing.numbering import found_as
from analyzer.views.summary.expert import earlier_findings
from analyzer.wording import counted

_QUIET_SECONDS = 1.5  # between two pictures of a link that is silent; longer than its usual beat
_TOLD = schema(**SCHEMA, severity=SEVERITY, time=UTC_TIME, train=pl.Int32, id=pl.Int64)


class Display:
    """`step` belongs on another thread than the window's."""

    def __init__(self, path: Path, settings: Settings, least: int = LEAST_MESSAGES) -> None:
        self._source, self._watcher = GrowingFile(path), Watcher(settings, least, with_content=True)
        self._told, self._lock = _TOLD.to_frame(), Lock()
        self._shown: Capture | None = None
        self._made = 0.0

    def step(self, now: float) -> tuple[Status, Capture | None]:
        """The capture is the same object for as long as nothing has changed. A step is never broken off halfway."""
        with self._lock, progress.watched_by(None):
            while self._take(now) == MOST_BYTES:
                pass
            view, heard = self._watcher.view, self._watcher.heard
            if view and (self._shown is None or heard > self._made or now - self._made >= _QUIET_SECONDS):
                d = quietened(view.d, now - heard) if now > heard else view.d
                self._shown, self._made = Capture(self._source.path, d if view.is_whole else self._as_told(d)), now
            return self._status(), self._shown

    def close(self) -> None:
        with self._lock:
            self._source.close()

    def _take(self, now: float) -> int:
        data = self._source.read()
        events = [event for events in self._watcher.step(data, now) for event in events]
        if rows := [
            {**asdict(each.finding), "doubt": False, "id": each.id} for each in events if isinstance(each, News)
        ]:
            self._told = pl.concat([self._told, pl.DataFrame(rows, _TOLD)]).unique("id", keep="last")
        return len(data)

    def _as_told(self, d: Dissection) -> Dissection:
        """An excerpt's own findings are false near its beginning, so it gets those that were told as they came."""
        told = self._told.sort("number", "code", "id").drop("id")
        here = found_as(d, told["number"])
        shown = Dissection(d.records, d.settings)
        remember(shown, findings, told.with_columns(number=here).filter(here > 0))
        arrival = arrival_at(d, pl.col("time").dt.epoch("ns"))
        remember(shown, earlier_findings, told.filter(here == 0).with_columns(arrival=arrival))
        inherit(shown, d)
        return shown

    def _status(self) -> Status:
        watcher, severities = self._watcher, self._told["severity"]
        errors, warnings = (int((severities == name).sum()) for name in ("error", "warning"))
        silent = [stream for stream in watcher.streams.values() if stream.state == TIMEOUT]

        def lines() -> Iterator[str]:
            sure = f"{counted(errors, 'error')} and {counted(warnings, 'warning')}"
            yield f"{counted(watcher.messages, 'message')} so far, with {sure} that are sure. Stop gives the verdict."
            yield f"Timed out now: {named(silent)}." * bool(silent)
            yield watcher.obstacle

        return Status("LIVE", "error" if errors or silent else "note", tuple(filter(None, lines())))
