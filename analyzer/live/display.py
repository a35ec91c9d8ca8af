"""Prepare what the GUI shows of a capture that is still growing."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from threading import Lock

import polars as pl

from analyzer import progress
from analyzer.capture import Capture, reviewed_settings
from analyzer.dissection.core import Dissection, inherit, remember
from analyzer.dissection.headers import arrival_at
from analyzer.findings.collect import findings
from analyzer.findings.engine import FINDING
from analyzer.layout.columns import schema
from analyzer.live.sources import MOST_BYTES, GrowingFile
from analyzer.live.status import Status
from analyzer.live.streams import TIMEOUT, after_silence, stream_list
from analyzer.live.watcher import FindingEvent, Watcher
from analyzer.live.window import LEAST_MESSAGES
from analyzer.settings import Settings
from analyzer.views.listing.numbering import found_as
from analyzer.views.summary.expert import earlier_findings
from analyzer.wording import counted

_QUIET_SECONDS = 1.5  # between two refreshes while the link is silent; longer than the usual message interval
_REPORTED = schema(**FINDING, id=pl.Int64)


class Display:
    """Follows a growing file for the GUI. Call `step` on a worker thread, as it reads and analyses."""

    def __init__(self, path: Path, settings: Settings, least: int = LEAST_MESSAGES) -> None:
        review, settings = reviewed_settings(path, settings)
        self._watcher = Watcher(settings, least, review=review, with_content=True)
        self._source = GrowingFile(path)
        self._reported, self._lock = _REPORTED.to_frame(), Lock()
        self._shown: Capture | None = None
        self._shown_at = 0.0

    def step(self, now: float) -> tuple[Status, Capture | None]:
        """Read what is new, and return the status and the capture to show, which is None until a message has come.

        The capture is the same object for as long as nothing has changed. A step cannot be cancelled, as that would
        leave the watcher half updated.
        """
        with self._lock, progress.watched_by(None):
            while self._read(now) == MOST_BYTES:
                pass
            view, last_message_at = self._watcher.view, self._watcher.last_message_at
            if view and (
                self._shown is None or last_message_at > self._shown_at or now - self._shown_at >= _QUIET_SECONDS
            ):
                d = after_silence(view.d, now - last_message_at) if now > last_message_at else view.d
                self._shown, self._shown_at = (
                    Capture(self._source.path, d if view.is_whole else self._with_reported_findings(d)),
                    now,
                )
            return self._status(), self._shown

    def close(self) -> None:
        with self._lock:
            self._source.close()

    def _read(self, now: float) -> int:
        """Pass the file's new bytes to the watcher, note its findings, and return how many bytes there were."""
        data = self._source.read()
        events = [event for events in self._watcher.step(data, now) for event in events]
        if rows := [
            {**asdict(each.finding), "inconclusive": False, "id": each.id}
            for each in events
            if isinstance(each, FindingEvent)
        ]:
            self._reported = pl.concat([self._reported, pl.DataFrame(rows, _REPORTED)]).unique("id", keep="last")
        return len(data)

    def _with_reported_findings(self, d: Dissection) -> Dissection:
        """Return a copy of an excerpt whose findings are those that the watcher has reported so far.

        Checking the excerpt itself would give false findings near its start, where the earlier messages are missing.
        Findings on messages that have been dropped become its `earlier_findings`.
        """
        reported = self._reported.sort("number", "code", "id").drop("id")
        here = found_as(d, reported["number"])
        shown = replace(d)
        remember(shown, findings, reported.with_columns(number=here).filter(here > 0))
        arrival = arrival_at(d, pl.col("time").dt.epoch("ns"))
        remember(shown, earlier_findings, reported.filter(here == 0).with_columns(arrival=arrival))
        inherit(shown, d)
        return shown

    def _status(self) -> Status:
        watcher, severities = self._watcher, self._reported.filter(~pl.col("waived"))["severity"]
        errors, warnings = (int((severities == name).sum()) for name in ("error", "warning"))
        silent = [stream for stream in watcher.streams.values() if stream.state == TIMEOUT]

        def lines() -> Iterator[str]:
            sure = f"{counted(errors, 'error')} and {counted(warnings, 'warning')}"
            yield f"{counted(watcher.messages, 'message')} so far, with {sure} that are sure. Stop gives the verdict."
            yield f"Timed out now: {stream_list(silent)}." * bool(silent)
            yield watcher.obstacle

        return Status("LIVE", "error" if errors or silent else "note", tuple(filter(None, lines())))
