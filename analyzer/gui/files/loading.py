"""Loading a capture for the window. It needs no Qt, so it can begin before Qt is there."""

from concurrent.futures import Future, wait
from pathlib import Path
from threading import Thread

from analyzer import progress
from analyzer.capture import Capture, load
from analyzer.settings import Settings
from analyzer.views import preparation

Named = Path | tuple[Path, ...]  # one file, or several that are one capture

_CHECKED_AT_ONCE = 50_000
_REPORT_SECONDS = 0.05


def prepared(capture: Capture, *, wholly: bool = False) -> Capture:
    """A large capture is shown before it is checked."""
    preparation.for_listing(capture.dissection)
    if wholly or len(capture) <= _CHECKED_AT_ONCE:
        preparation.checked(capture.dissection)
    return capture


class HeadStart:
    """A file that is read on another core while the window is still being built."""

    def __init__(self, path: Named, settings: Settings) -> None:
        self.path = path
        self._progress, self._is_wanted = ("Reading", 0.0), True
        self._outcome = Future[Capture]()
        Thread(target=self._load, args=(settings,), daemon=True).start()

    def result(self) -> Capture:
        """Whoever watches the calling thread sees the progress, and may cancel. It can be taken once."""
        try:
            while not wait([self._outcome], _REPORT_SECONDS).done:
                progress.report(*self._progress)
            return self._outcome.result()
        finally:
            self._is_wanted, self._outcome = False, Future()  # so that closing the capture frees it

    def _load(self, settings: Settings) -> None:
        outcome = self._outcome
        try:
            with progress.watched_by(self._note):
                outcome.set_result(prepared(load(self.path, settings)))
        except BaseException as error:  # a panic in polars is no Exception
            outcome.set_exception(error)

    def _note(self, stage: str, share: float) -> None:
        if not self._is_wanted:
            raise progress.Cancelled
        self._progress = stage, share
