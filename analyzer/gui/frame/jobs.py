"""Work that must not block the window, with progress and Cancel."""

import sys
import time
import traceback
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Signal

from analyzer import progress, tuning
from analyzer.errors import AnalyzerError

T = TypeVar("T")

_REPORT_SECONDS = 0.05


@dataclass(eq=False)
class _Job:
    title: str
    work: Callable[[], Any]
    done: Callable[[Any], None]
    failed: Callable[[str], None]
    discard: Callable[[Any], object] | None
    cancelled: bool = False
    reported: float = 0


class Jobs(QObject):
    """Views prepare in a thread of their own, so that they never keep the user's next step waiting."""

    progressed = Signal(str, float)
    idle = Signal()
    failed = Signal(str)
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._foreground, self._background = ThreadPoolExecutor(2), ThreadPoolExecutor(1)
        self._running: dict[Hashable, _Job] = {}
        # The window's thread gives up the interpreter at many calls into Qt, and must not wait 5 ms each time.
        sys.setswitchinterval(0.0005)
        self._ended.connect(self._deliver)

    @property
    def busy(self) -> bool:
        return bool(self._running)

    def start(
        self,
        title: str,
        work: Callable[[], T],
        done: Callable[[T], None],
        *,
        key: Hashable = None,
        failed: Callable[[str], None] | None = None,
        discard: Callable[[T], object] | None = None,
        background: bool = False,
    ) -> None:
        """`work` runs in a thread and `done` in the window's. A job replaces the one with the same `key`.

        `discard` gets a result that came after the job was cancelled.
        """
        job = _Job(title, work, done, failed or self.failed.emit, discard)
        if key in self._running:
            self._running[key].cancelled = True
        self._running[key or job] = job
        self.progressed.emit(title, 0)
        (self._background if background else self._foreground).submit(self._run, key or job, job)

    def cancel(self, key: Hashable = None) -> None:
        """One job, or all."""
        for name in list(self._running) if key is None else self._running.keys() & {key}:
            self._running.pop(name).cancelled = True
        if not self._running:
            self.idle.emit()

    def shut_down(self) -> None:
        self.cancel()
        for pool in (self._foreground, self._background):
            pool.shutdown(cancel_futures=True)

    def _run(self, key: Hashable, job: _Job) -> None:
        def listen(stage: str, share: float) -> None:
            if job.cancelled:
                raise progress.Cancelled
            if time.monotonic() - job.reported > _REPORT_SECONDS:
                job.reported = time.monotonic()
                self.progressed.emit(f"{job.title}: {stage.lower()}", share)

        try:
            with progress.watched_by(listen):
                progress.report("Starting", 0)
                outcome = job.work()
        except BaseException as error:  # a panic in polars is no Exception
            outcome = error
        self._ended.emit(key, job, outcome)
        del outcome  # an error holds this frame, and with it a whole capture would wait for the garbage collector
        tuning.give_back()

    def _deliver(self, key: Hashable, job: _Job, outcome: object) -> None:
        if job.cancelled:
            if job.discard and not isinstance(outcome, BaseException):
                job.discard(outcome)
            return
        del self._running[key]
        if isinstance(outcome, BaseException):
            job.failed(described(outcome))
        else:
            job.done(outcome)
        if not self._running:
            self.idle.emit()


def described(error: BaseException) -> str:
    """One line for the user. A fault of our own also leaves its traceback on standard error."""
    if isinstance(error, AnalyzerError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this file; split it, as with editcap -c."
    traceback.print_exception(error)
    return f"Internal error: {error!r}"
