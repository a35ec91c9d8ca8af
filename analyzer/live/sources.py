"""Read the bytes of a live capture from a growing file, a pipe or a network interface.

Each source returns every byte once, and leaves a file that `check` could read.
"""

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

MOST_BYTES = 1 << 23  # the most that one read returns, so that a long file is caught up with in steps
_LAST_BYTES_SECONDS = 0.5  # the writer of a pipe gets the same Ctrl+C, and then empties its buffer


class GrowingFile:
    """A file that another program is writing. It never ends by itself, as nothing shows that the writer is done."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._file = path.open("rb", buffering=0)
        except OSError as error:
            raise AnalyzerError(f"{path}: {(error.strerror or str(error)).lower()}") from error
        self._first_size = os.fstat(self._file.fileno()).st_size

    @property
    def is_live(self) -> bool:
        """Whether the file has grown since it was opened."""
        return self._file.tell() > self._first_size

    @property
    def has_ended(self) -> bool:
        return False

    def read(self) -> bytes:
        """Return the bytes that are new since the last call, up to MOST_BYTES, without waiting."""
        opened = os.fstat(self._file.fileno())
        is_same = self.path.exists() and os.path.samestat(opened, self.path.stat())
        if not is_same or opened.st_size < self._file.tell():
            raise AnalyzerError(f"{self.path}: the file was removed, replaced or cut short while it was watched")
        return self._file.read(MOST_BYTES) or b""

    def whole(self, settings: Settings) -> Capture:
        """Load the complete capture, when the watch is over."""
        return load(self.path, settings)

    def close(self) -> None:
        self._file.close()


class Pipe(GrowingFile):
    """A pipe or standard input. A thread copies it to a file, so that its writer never waits for the analysis."""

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
        """Copy the pipe to `target` until it ends.

        It is read unbuffered, as Python cannot exit while a thread holds the lock of a buffered standard input.
        """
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
    """A network interface, which dumpcap records to the file `copy`."""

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
