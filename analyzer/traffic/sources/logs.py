"""Read the SBAS messages and data sets of a log, which may be finished, still growing, or a pipe."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace
from math import ceil
from pathlib import Path
from queue import SimpleQueue
from tempfile import TemporaryDirectory
from threading import Event, Thread

import numpy as np

from analyzer.capture import Capture
from analyzer.dissection.core import Dissection
from analyzer.errors import AnalyzerError
from analyzer.gnss.datasets import KINDS
from analyzer.layout.buffer import Buffer
from analyzer.layout.rows import Row
from analyzer.live.sources import MOST_BYTES, GrowingFile, Pipe, is_pipe
from analyzer.live.tail import Tail
from analyzer.peers.broadcast import Channel, rows_in_order
from analyzer.readers.detect import read_buffer
from analyzer.settings import Settings
from analyzer.traffic.building import channels_of, data_sets_of

SignalKey = tuple[int, str, str]

_POLL_SECONDS, _RESTING_SECONDS = 0.02, 0.1  # between two looks at a growing log, and at a finished one
_GROWTH_SECONDS = 2  # a receiver writes every second, so a file that has rested for this long is finished
_EMPTY_SECONDS = 600  # an empty file that is younger waits for its receiver
_PIPE_SECONDS = 0.5  # a pipe that ends this soon after its first byte was fed from a finished file
_WINDOW_MS = 120_000  # a data set takes up to 50 s to broadcast, and some logs tell the time only twice a minute
_UNSURE_MS = 5000  # at the start of a window, where the times may be guessed
_FRAME_BYTES = 1024  # a binary log is dropped in pieces of this size, and its reader finds the next whole block
_LEAST_FRAMES, _MOST_FRAMES = 64, 8192
_MOST_UNREAD_BYTES = 1 << 20  # a log is refused if its first message has not come by then
_HEADER_END = b"END OF HEADER"


@dataclass(frozen=True)
class Content:
    """What a log, or a part of it, holds."""

    channels: dict[SignalKey, Channel]
    data_sets: dict[str, list[Row]]

    @property
    def times(self) -> list[int]:
        """When the first and the last of each signal's messages were received, or else of each kind's data sets."""
        of_messages = [each.messages[end].time for each in self.channels.values() for end in (0, -1)]
        return of_messages or [sets[end]["received"] for sets in self.data_sets.values() if sets for end in (0, -1)]


@dataclass(frozen=True)
class Wanted:
    """What is to be taken from a log."""

    sbas: bool
    nav: bool

    def of(self, capture: Capture, *, is_whole: bool) -> Content:
        """Take it from a capture. One that is not whole may have its SBAS messages, and no data set yet."""
        channels = {
            key: replace(each, messages=sorted(each.messages, key=lambda message: message.time))
            for key, each in (channels_of(capture) if self.sbas else ())
        }
        try:
            return Content(channels, rows_in_order({kind: data_sets_of(capture, kind) for kind in KINDS if self.nav}))
        except AnalyzerError:
            if is_whole or not self.sbas:
                raise
            return Content(channels, {})


class Window:
    """The last minutes of a growing log. They are read anew with each piece, since a piece alone tells too little.

    A block or a data set may span several pieces, and some alerts are known only by the messages before them.
    """

    def __init__(self, path: Path, settings: Settings, wanted: Wanted) -> None:
        self._path, self._settings, self._wanted = path, settings, wanted
        self._tail, self._header_lines, self._is_cut = Tail(), 0, False

    def add(self, data: bytes) -> None:
        self._tail.add(data)
        content = self._tail.content()
        if not self._tail.is_in_lines:
            if len(content) > _LEAST_FRAMES * _FRAME_BYTES:  # by then a text has shown itself to be one
                self._tail.split_at(np.arange(0, len(content), _FRAME_BYTES))
        elif not self._is_cut and (end := content.find(_HEADER_END)) >= 0:
            self._header_lines = len(content[:end].splitlines())

    def read(self) -> Content:
        """Return what the window holds, and drop its old part. Raises AnalyzerError if that is nothing wanted."""
        was_cut, kept = self._is_cut, _MOST_FRAMES
        try:
            content = self._wanted.of(self._capture(), is_whole=False)
            first, last = min(content.times, default=0), max(content.times, default=0)
            kept = ceil(len(self._tail.frames) * _WINDOW_MS / max(last - first, _WINDOW_MS))
        finally:
            self.keep(kept)
        for channel in content.channels.values() if was_cut and last - first > 2 * _UNSURE_MS else ():
            del channel.messages[: channel.place_after(first + _UNSURE_MS)]
        return replace(content, channels={key: each for key, each in content.channels.items() if each.messages})

    def keep(self, count: int = _MOST_FRAMES) -> None:
        """Drop all but the header and about so many lines, or pieces of a binary log."""
        frames, count = self._tail.frames, min(max(count, _LEAST_FRAMES), _MOST_FRAMES)
        if len(frames) > count + self._header_lines:
            self._tail, self._is_cut = self._tail.keeping(frames[-count], range(self._header_lines + 1)), True

    def _capture(self) -> Capture:
        try:
            records = read_buffer(Buffer.of(self._tail.content()), self._settings)
        except AnalyzerError as error:
            raise AnalyzerError(f"{self._path}: {error}") from error
        return Capture(self._path, Dissection(records, self._settings))


class Log:
    """A thread follows the log, and puts what it reads in `contents`. Those overlap.

    A log that seems finished is read whole at once. It is followed all the same, in case its writer only paused.
    """

    def __init__(self, path: Path, settings: Settings, wanted: Wanted) -> None:
        self.path, self._settings, self._wanted = path, settings, wanted
        self.contents = SimpleQueue[Content]()
        self.warnings: list[str] = []
        self.is_growing = True
        self._folder = TemporaryDirectory(prefix="airgap-", ignore_cleanup_errors=True) if is_pipe(path) else None
        self._file = Pipe(path, Path(self._folder.name, "log")) if self._folder else GrowingFile(path)
        self._has_begun, self._closed = Event(), Event()
        self._failure: Exception | None = None
        self._thread = Thread(target=self._run, daemon=True)
        self._thread.start()

    def wait(self) -> None:
        """Wait until there is some content. Raises AnalyzerError if there will be none."""
        while not self._has_begun.wait(_POLL_SECONDS):  # Ctrl+C does not end an endless wait on Windows
            pass
        if self._failure:
            raise self._failure

    def close(self) -> None:
        self._closed.set()
        self._thread.join()
        self._file.close()
        if self._folder:
            self._folder.cleanup()

    def _run(self) -> None:
        try:
            if not self._is_finished():
                self._follow()
            elif self._read_whole():
                self.is_growing = True
                self._follow()
        except Exception as error:  # `wait` raises it, or else the user is told why the log ended
            self._failure = None if self._has_begun.is_set() else error
            self.warnings.append(f"The log is no longer read: {error}")
        finally:
            self.is_growing = False
            self._has_begun.set()

    def _size(self) -> int:
        with suppress(OSError):
            return self._file.path.stat().st_size
        return 0

    def _is_finished(self) -> bool:
        """Watch it for a moment, if it was written just now."""
        if self._folder:
            while not (self._size() or self._file.has_ended or self._closed.wait(_POLL_SECONDS)):
                pass
            until = time.monotonic() + _PIPE_SECONDS
            while not self._file.has_ended and time.monotonic() < until and not self._closed.wait(_POLL_SECONDS):
                pass
            return self._file.has_ended
        size, rested = self._size(), max(time.time() - self.path.stat().st_mtime, 0)
        until = time.monotonic() + _GROWTH_SECONDS - rested
        while self._size() == size and time.monotonic() < until and not self._closed.wait(_POLL_SECONDS):
            pass
        return self._size() == size and (size > 0 or rested > _EMPTY_SECONDS)

    def _read_whole(self) -> bool:
        """Read a finished log. Then wait, and return True if it grows after all."""
        size = self._size()
        capture = self._file.whole(self._settings)
        self.warnings += [f"{self.path}: {warning}" for warning in capture.warnings]
        self.contents.put(self._wanted.of(capture, is_whole=True))
        del capture
        self.is_growing = False
        self._has_begun.set()
        while not (self._folder or self._closed.wait(_RESTING_SECONDS)):
            if self._size() > size:
                return True
        return False

    def _follow(self) -> None:
        window, unread = Window(self.path, self._settings, self._wanted), 0
        while len(data := self._file.read()) == MOST_BYTES:  # only the end of a long log is of use
            window.add(data)
            window.keep()
        obstacle = AnalyzerError(f"{self.path}: it is empty")
        has_ended = False
        while not self._closed.is_set():
            if data:
                window.add(data)
                unread += len(data)
                try:
                    if (content := window.read()).times:
                        self.contents.put(content)
                        self._has_begun.set()
                except AnalyzerError as error:  # too little may have come
                    obstacle = error
            is_over = has_ended and not data
            if not self._has_begun.is_set() and (is_over or unread > _MOST_UNREAD_BYTES):
                raise obstacle
            if is_over:
                return
            self._closed.wait(_POLL_SECONDS)
            has_ended, data = self._file.has_ended, self._file.read()
