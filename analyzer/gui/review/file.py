"""Where the open capture's review is kept. It needs no Qt."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from analyzer import bundled
from analyzer.dissection.review import NO_REVIEW, Review
from analyzer.errors import AnalyzerError
from analyzer.review.reading import ENDING, read_review
from analyzer.settings import Settings
from analyzer.writers.reviews import NotWritable, copy_review


class ReviewFile:
    """A review that cannot be kept in its own place is kept in a temporary folder, and `unsaved` says why."""

    def __init__(self, capture: Path | None, settings: Settings, elsewhere: Mapping[str, str]) -> None:
        """`elsewhere` has the places that the user chose for reviews, by the absolute names of their captures."""
        self.name = (capture.name if capture else "pasted") + ENDING
        self.fault = self.unsaved = ""
        self._folder: TemporaryDirectory[str] | None = None
        named = settings.review or (elsewhere.get(str(capture.absolute()), "") if capture else "")
        self.is_beside = not named
        self.is_shared = bool(settings.review)  # it may be a whole campaign's
        if settings.no_review:
            self.path = self._temporary("The window was started with --no-review.")
        elif named:
            self.path = Path(named)
        elif capture is None:
            self.path = self._temporary("Pasted hex has no file.")
        elif capture.resolve() in map(Path.resolve, bundled.samples()):
            self.path = self._temporary("This is a sample.")
        else:
            self.path = capture.with_name(self.name)

    @property
    def exists(self) -> bool:
        return os.path.lexists(self.path)

    def read(self) -> Review:
        """A faulty review is left out, and `fault` has its line and cause. So is a named one that is missing."""
        try:
            is_due = self.exists or not (self.is_beside or self.unsaved)
            review = read_review(None, Settings(review=str(self.path))) if is_due else NO_REVIEW
        except AnalyzerError as error:
            self.fault = str(error)
            return NO_REVIEW
        self.fault = ""
        return review

    def edit(self, change: Callable[[Path], None]) -> None:
        try:
            change(self.path)
        except NotWritable as error:
            self.move_to(self._temporary(f"{error}."), is_temporary=True)
            change(self.path)

    def move_to(self, path: Path, *, is_temporary: bool = False) -> None:
        """Go on with a copy at this place. The original stays as it is."""
        copy_review(self.path, path)
        self.path, self.is_beside = path, False
        if not is_temporary:
            self.unsaved = ""

    def _temporary(self, why: str) -> Path:
        self._folder, self.unsaved = TemporaryDirectory(prefix="airgap-", ignore_cleanup_errors=True), why
        return Path(self._folder.name, self.name)
