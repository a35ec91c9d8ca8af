"""Loading a capture for the window. It needs no Qt, so it can begin before Qt is there."""

import os
from collections.abc import Mapping
from concurrent.futures import Future, wait
from dataclasses import replace
from pathlib import Path
from threading import Thread
from typing import Any

from analyzer import progress
from analyzer.capture import Capture, from_text, icd_in_force, load_under, reviewed, validated
from analyzer.dissection.review import NO_REVIEW
from analyzer.errors import AnalyzerError
from analyzer.gui.review.file import ReviewFile
from analyzer.review.reading import ENDING, is_review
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


class Source:
    """What is opened: files or pasted text, with their review and the settings that the user changed for them."""

    def __init__(self, named: Named | str, settings: Settings, elsewhere: Mapping[str, str]) -> None:
        self._text = named if isinstance(named, str) else ""
        paths = (
            []
            if isinstance(named, str)
            else [named]
            if isinstance(named, Path)
            else list(dict.fromkeys(map(Path, named)))
        )
        # Opening a review alone opens its capture.
        self._paths = [path for path in paths if not is_review(path)] or [
            path.with_name(path.name[: -len(ENDING)] or path.name) for path in paths
        ]
        first = min(self._paths, default=None)
        self.review = ReviewFile(first, settings, elsewhere)
        self.key = str(first.absolute()) if first else ""  # by which the window's settings file knows it
        self.changes: dict[str, Any] = {}
        self.read_under, self.settings = NO_REVIEW, settings  # as of the last reading

    def load(self, given: Settings, preferred: Settings) -> Capture:
        """The user's changes come first, then the options that were typed, the review, and last the preferences."""
        review = self.read_under = self.review.read()
        untyped = [name for name in review.settings if getattr(given, name) == getattr(preferred, name)]
        given = replace(given, **{name: getattr(Settings(), name) for name in untyped})
        self.settings = replace(given.with_defaults(review.settings), **self.changes)
        settings = usable(self.settings)
        if not self._paths:
            return prepared(reviewed(from_text(self._text, settings), review))
        return prepared(load_under(review, self._paths, settings))


class HeadStart:
    """A file that is read on another core while the window is still being built."""

    def __init__(self, source: Source, settings: Settings, preferred: Settings) -> None:
        self.source = source
        self._progress, self._is_wanted = ("Reading", 0.0), True
        self._outcome = Future[Capture]()
        Thread(target=self._load, args=(settings, preferred), daemon=True).start()

    def result(self) -> Capture:
        """Whoever watches the calling thread sees the progress, and may cancel. It can be taken once."""
        try:
            while not wait([self._outcome], _REPORT_SECONDS).done:
                progress.report(*self._progress)
            return self._outcome.result()
        finally:
            self._is_wanted, self._outcome = False, Future()  # so that closing the capture frees it

    def _load(self, settings: Settings, preferred: Settings) -> None:
        outcome = self._outcome
        try:
            with progress.watched_by(self._note):
                outcome.set_result(self.source.load(settings, preferred))
        except BaseException as error:  # a panic in polars is no Exception
            outcome.set_exception(error)

    def _note(self, stage: str, share: float) -> None:
        if not self._is_wanted:
            raise progress.Cancelled
        self._progress = stage, share


def usable(settings: Settings) -> Settings:
    """Return the settings by which to read now, with the definitions as their file now has them.

    The window's own settings hold only that file's name, never its text or its fixed values, which would outlive it.
    """
    try:
        icd_in_force(Settings(definitions=settings.definitions))
    except AnalyzerError as error:
        raise AnalyzerError(f"The definitions cannot be used, so nothing new was read. {error}") from None
    return validated(at_hand(settings))


def at_hand(settings: Settings) -> Settings:
    """Without the navigation files that are gone. They stay preferred, as a drive may come back."""
    return replace(settings, nav=tuple(filter(os.path.exists, settings.nav)))


def missed(preferred: Settings, used: Settings) -> list[str]:
    return [
        f"The navigation file {name} was not found, and is not used; see Analyze ▸ Receiver Settings."
        for name in preferred.nav
        if name not in used.nav
    ]
