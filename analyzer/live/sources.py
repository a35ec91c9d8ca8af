"""Where the bytes come from. Each source hands them out once, and ends as a file that `check` could read."""

import os
import sys
from pathlib import Path
from threading import Event, Thread
from typing import BinaryIO

from analyzer.capture import Capture, load
from analyzer.errors import AnalyzerError
from analyzer.live.recording import Recording
from analyzer.readers.source import STANDARD_INPUT
from analyzer.settings import Settings

MOST_BYTES = 1 << 23  # at a time, so that a long file is caught up with in steps
_LAST_BYTES_SECONDS = 0.5  # the writer of a pipe gets the same Ctrl+C, and then empties its buffer


class GrowingFile:
    """Nothing tells that a file is finished, so it never ends by itself."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._file = path.open("rb", buffering=0)
        except OSError as error:
            raise AnalyzerError(f"{path}: {(error.strerror or str(error)).lower()}") from error
        self._first_size = os.fstat(self._file.fileno()).st_size

    @property
    def is_live(self) -> bool:
        """Whether anything was written to it while it was watched."""
        return self._file.tell() > self._first_size

    @property
    def has_ended(self) -> bool:
        return False

    def read(self) -> bytes:
        """What is new. It never waits."""
        opened = os.fstat(self._file.fileno())
        is_same = self.path.exists() and os.path.samestat(opened, self.path.stat())
        if not is_same or opened.st_size < self._file.tell():
            raise AnalyzerError(f"{self.path}: the file was removed, replaced or cut short while it was watched")
        return self._file.read(MOST_BYTES) or b""

    def whole(self, settings: Settings) -> Capture:
        return load(self.path, settings)

    def close(self) -> None:
        self._file.close()


class Pipe(GrowingFile):
    """A thread copies it to a file, so that its writer never waits for the analysis."""

    def __init__(self, name: Path, copy: Path) -> None:
        self._name, self._ended, self._is_wanted = name, Event(), True
        self._failure: OSError | None = None
        target = copy.open("xb")
        super().__init__(copy)
        Thread(target=self._copy, args=(target,), daemon=True).start()

    @property
    def has_ended(self) -> bool:
        return self._ended.is_set()

    def whole(self, settings: Settings) -> Capture:
        self._ended.wait(_LAST_BYTES_SECONDS)
        self._is_wanted = False
        if self._failure:
            raise self._failure
        try:
            return Capture(self._name, load(self.path, settings).dissection)
        except AnalyzerError as error:
            raise AnalyzerError(str(error).replace(str(self.path), str(self._name))) from error

    def _copy(self, target: BinaryIO) -> None:
        """Unbuffered, as Python cannot end while a thread holds the lock of a buffered standard input."""
        is_input = self._name == STANDARD_INPUT
        try:
            with target, open(sys.stdin.fileno() if is_input else self._name, "rb", 0, closefd=not is_input) as pipe:
                while (block := pipe.read(1 << 20)) and self._is_wanted:
                    target.write(block)
                    target.flush()
        except OSError as error:
            self._failure = error
        finally:
            self._ended.set()


class Interface(GrowingFile):
    def __init__(self, interface: str, capture_filter: str, copy: Path) -> None:
        self._recording: Recording | None = Recording(interface, capture_filter, copy, shielded=True)
        super().__init__(copy)

    @property
    def has_ended(self) -> bool:
        return not (self._recording and self._recording.is_running)

    def whole(self, settings: Settings) -> Capture:
        recording, self._recording = self._recording, None
        assert recording
        return recording.stop(settings)

    def close(self) -> None:
        if self._recording:
            self._recording.kill()
        super().close()


def is_pipe(path: Path) -> bool:
    return path == STANDARD_INPUT or path.is_fifo() or path.is_char_device()
