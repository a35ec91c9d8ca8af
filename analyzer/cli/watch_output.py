"""What airgap watch prints: lines of text or of JSON, and at a terminal the streams below them."""

import json
import sys
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from datetime import datetime
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.text import Text

from analyzer.cli.common import print_lines, warn
from analyzer.commands import silence
from analyzer.live.streams import ENDED, TIMEOUT, Stream
from analyzer.live.watcher import NEW, FindingEvent, Watcher
from analyzer.wording import counted
from analyzer.writers.reports import formats
from analyzer.writers.reports.report import Report

JSON_VERSION = 1  # it rises only if a key goes or changes its meaning
_MOST_STREAMS = 12
_WORDS = {TIMEOUT: "TIMED OUT", "suspension": "suspended", "do_not_use": "DO NOT USE", "gap": "in a gap"}


class Output:
    def __init__(self, *, as_json: bool) -> None:
        self.has_reader = True
        self._as_json = as_json
        self._board: Live | None = None

    def tell(self, events: Iterable[FindingEvent | Stream]) -> None:
        self._print([_json_of(event) if self._as_json else _text_of(event) for event in events])

    def conclude(self, report: Report, own_warnings: list[str]) -> None:
        warnings = report.capture.warnings + own_warnings
        for warning in own_warnings:
            warn(warning)
        if not self._as_json:
            self._print(list(formats.head(report)))
            return
        said = {"verdict": report.verdict.word.lower(), "reasons": report.verdict.reasons, "counts": report.counts}
        counts = {"messages": len(report.capture), "deviations": report.verdict.deviations}
        self._print([_json("verdict", **said, **counts, warnings=warnings, definitions=report.definitions)])

    def show(self, watcher: Watcher) -> None:
        """The live lines, if standard error is a terminal."""
        if not sys.stderr.isatty():
            return
        if not self._board:
            self._board = Live(console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False)
            self._board.start()
        self._board.update(Text("\n".join(board(watcher)), no_wrap=True), refresh=True)

    def clear(self) -> None:
        if self._board:
            self._board.stop()
        self._board = None

    def _print(self, lines: list[str]) -> None:
        if not lines:
            return
        self.clear()
        try:
            print_lines(lines)
            sys.stdout.flush()
        except BrokenPipeError:  # as with head; the status must still be the verdict's
            silence(sys.stdout)
            self.has_reader = False


def board(watcher: Watcher) -> Iterator[str]:
    """Streams in trouble come first."""
    yield f"{counted(watcher.messages, 'message')}. Ctrl+C gives the verdict."
    streams = sorted(watcher.streams.values(), key=lambda s: (s.state == ENDED, s.state == "usable"))
    yield from (f"  {each.name}: {_WORDS.get(each.state, each.state)}" for each in streams[:_MOST_STREAMS])
    if len(streams) > _MOST_STREAMS:
        yield f"  ... and {len(streams) - _MOST_STREAMS:,} more"


def _text_of(event: FindingEvent | Stream) -> str:
    if isinstance(event, Stream):
        return f"{'':8}  {event.name}: {_WORDS.get(event.state, event.state)}"
    found, mark = event.finding, "" if event.event == NEW else f"({event.event}) "
    return formats.finding_line(asdict(found), mark)


def _json_of(event: FindingEvent | Stream) -> str:
    if isinstance(event, Stream):
        return _json("stream", **asdict(event))
    return _json(event.event, id=event.id, **asdict(event.finding) | {"values": json.loads(event.finding.values)})


def _json(event: str, **content: Any) -> str:
    return json.dumps({"version": JSON_VERSION, "event": event, **content}, default=_time)


def _time(time: datetime) -> str:
    return f"{time:%Y-%m-%dT%H:%M:%S.%fZ}"
