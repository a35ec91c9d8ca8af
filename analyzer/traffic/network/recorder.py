"""Write what passes on the sockets to a pcapng file, which can be read while it grows.

A socket shows only addresses and payloads. So the Ethernet, IP and TCP headers are made up to fit them.
"""

import threading
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from analyzer.capture import Capture, load
from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Ints
from analyzer.protocols.gnss_time import utc_from_gps
from analyzer.readers.network.layers.links import ETHERNET
from analyzer.readers.records import Flow
from analyzer.settings import Settings
from analyzer.traffic.network.address import reason_of
from analyzer.writers import frames, pcapng
from analyzer.writers.frames import Runs

MOST_WAITING_BYTES = 64 * 2**20

_WRITING_SECONDS = 0.2
_BATCH = 500  # frames; a larger batch would keep Python's lock from the thread that sends
_BYTES_OF_A_FRAME = 200  # in memory, beside its payload


class Frame(NamedTuple):
    """A UDP datagram, or a TCP segment with its numbers. The `time` is GPS time in ns."""

    time: int
    flow: Flow
    payload: bytes
    sequence: int = 0
    acknowledged: int = 0
    flags: int = 0


class Recorder:
    """Writes on a thread of its own, so that a slow disk does not hold up sending. It takes either UDP or TCP.

    An older file at the `path` stays as it is until `begin` or `close`, so a run that cannot start destroys nothing.
    """

    def __init__(self, path: Path, comment: str = "") -> None:
        self.path, self._comment = path, comment
        self.frames = 0
        self._waiting = deque[Frame]()
        self._noted_bytes = self._written_bytes = 0  # each thread adds to its own
        self._failure: str | None = None
        self._closing = threading.Event()
        self._writer = threading.Thread(target=self._keep_writing, daemon=True)
        self._is_new = not path.exists()
        if not self._is_new and not path.is_file():
            raise AnalyzerError(f"{path}: a recording needs an ordinary file, as it is read again for the verdict")
        try:
            self._file = path.open("ab")
        except OSError as error:
            raise AnalyzerError(f"{path}: cannot write it: {reason_of(error)}") from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if not failure or self._writer.ident:
            self.close()
            return
        self._file.close()
        if self._is_new:
            self.path.unlink(missing_ok=True)

    def begin(self) -> None:
        """Replace the file, and write to it from now on."""
        if self._writer.ident:
            return
        try:
            self._file.truncate(0)
            self._file.write(pcapng.header(self._comment, [ETHERNET]))
            self._file.flush()
        except OSError as error:
            self._failure = reason_of(error)
        self._writer.start()

    def note(self, frame: Frame) -> None:
        if self._noted_bytes - self._written_bytes > MOST_WAITING_BYTES:
            self._failure = self._failure or "the traffic comes faster than the disk takes it"
        if not self._failure and not self._closing.is_set():
            self.frames += 1
            self._noted_bytes += len(frame.payload) + _BYTES_OF_A_FRAME
            self._waiting.append(frame)

    @property
    def has_failed(self) -> bool:
        return self._failure is not None

    def close(self) -> None:
        """Write the rest. Raise AnalyzerError if anything could not be written, as no verdict can then be given."""
        self.begin()
        self._closing.set()
        self._writer.join()
        with suppress(OSError):  # all was flushed, or has failed already
            self._file.close()
        if self._failure:
            raise AnalyzerError(f"{self.path}: cannot write it: {self._failure}")

    def capture(self, settings: Settings) -> Capture:
        """Close the file, and read it as any capture."""
        self.close()
        return load(self.path, settings)

    def _keep_writing(self) -> None:
        is_last = False
        try:
            while not is_last:
                is_last = self._closing.wait(_WRITING_SECONDS)
                for left in range(len(self._waiting), 0, -_BATCH):
                    batch = [self._waiting.popleft() for _ in range(min(left, _BATCH))]
                    self._file.write(_blocks(batch))
                    self._file.flush()
                    self._written_bytes += sum(len(frame.payload) + _BYTES_OF_A_FRAME for frame in batch)
        except Exception as error:  # `close` reports it
            self._failure = reason_of(error)


def _blocks(batch: list[Frame]) -> bytes:
    time, flows, payloads, *numbers = zip(*batch, strict=True)
    runs = Runs(np.frombuffer(b"".join(payloads), np.uint8), np.array(list(map(len, payloads))))
    each: Ints = np.arange(len(batch))
    if flows[0].transport == "UDP":
        whole = frames.datagrams(runs, each, flows)
    else:
        whole = frames.segments(runs, each, flows, *map(np.array, numbers))
    return pcapng.packets(whole, whole.lengths, utc_from_gps(np.array(time)), each * 0, {})
