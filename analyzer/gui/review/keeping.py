"""Keep the review file and the window in step: write each change, and bring back marks, filter and time reference."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from pathlib import Path
from typing import Any

from analyzer.capture import Capture, reviewed
from analyzer.dissection.review import View
from analyzer.gui.files.loading import Source, prepared
from analyzer.gui.files.opening import Opening
from analyzer.gui.frame.preferences import ELSEWHERE
from analyzer.gui.frame.shell import Shell
from analyzer.gui.messages.filter_bar import FilterBar
from analyzer.settings import Settings
from analyzer.views.summary import expert
from analyzer.writers.reviews import change_settings, change_view

Change = Callable[[Path, str], None]  # it takes the review's path and the capture's SHA-256

_MOST_MARKS = 2000
_FILTERS = "filters of captures"
_MOST_FILTERS = 50


class Keeping:
    def __init__(self, shell: Shell, opening: Opening, filters: FilterBar) -> None:
        self._shell, self._document, self._opening, self._filters = shell, shell.document, opening, filters
        # Changes are written in order, by a thread that neither Cancel nor Quit stops.
        self._writer = ThreadPoolExecutor(1)
        self._last_write: list[Future[None]] = []
        self._saved: View | None = None  # None while a view is being brought back
        self._document.opened.connect(self._forget)
        opening.shown.connect(self._bring_back)
        for change in (self._document.marked, self._document.time_scale_changed, self._document.checked):
            change.connect(self._save_view)
        filters.applied.connect(self._save_view)
        shell.closing.connect(lambda: wait(self._last_write))

    @property
    def source(self) -> Source | None:
        """That of the open capture. A live capture has none until it stops, as its hash is not known."""
        return self._opening.source if self._document.capture is not None and not self._document.status else None

    def change(self, change: Change, done: Callable[[], None], failed: Callable[[str], None] | None = None) -> None:
        """Write a change that bears on what is shown, and show the capture under the review as it then is."""
        assert self.source
        file, was_saved = self.source.review, not self.source.review.unsaved

        def written() -> None:
            done()
            self._apply()
            if was_saved and file.unsaved:
                self.ask_for_place()

        self._write(change, written, failed)

    def ask_for_place(self) -> None:
        if source := self.source:
            suggestion, kinds = Path.home() / source.review.name, {".toml": "Review"}
            self._shell.ask_where_to_save("Keep the Review Elsewhere", suggestion, kinds, partial(self._move, source))

    def _move(self, source: Source, path: Path) -> None:
        def moved(_: None) -> None:
            if source.key:
                store = self._shell.store
                store.set(ELSEWHERE, store.texts(ELSEWHERE) | {source.key: str(path)})
            self._apply()

        self._last_write = [self._writer.submit(source.review.move_to, path)]
        self._shell.jobs.start("Saving the review", self._last_write[0].result, moved)

    def _write(self, change: Change, done: Callable[[], None], failed: Callable[[str], None] | None = None) -> None:
        source, capture = self.source, self._document.capture
        assert source
        assert capture is not None

        def written(_: None) -> None:
            done()
            self._document.review_written.emit()

        self._last_write = [self._writer.submit(source.review.edit, lambda path: change(path, capture.sha256))]
        failed = failed or (lambda why: self._shell.banner.say(f"The change is not saved. {why}"))
        self._shell.jobs.start("Saving the review", self._last_write[0].result, written, failed=failed)

    def _apply(self) -> None:
        source, capture = self.source, self._document.capture
        if source is None or capture is None:
            return

        def work() -> Capture | None:
            review = source.review.read()
            is_alike = source.read_under.settings == review.settings
            return prepared(reviewed(capture, review), wholly=True) if is_alike else None

        def done(anew: Capture | None) -> None:
            if anew is None:  # someone has edited the settings in the file
                self._opening.show_again()
            else:
                self._shell.jobs.cancel("check")
                self._document.take_review(anew)
                self._save_view()

        self._shell.jobs.start("Applying the review", work, done, key=self)

    def _forget(self) -> None:
        self._shell.jobs.cancel(self)
        self._saved = None

    def _bring_back(self, before: View | None) -> None:
        """`before` is the view of the same capture before it was read again."""
        source, capture, document = self.source, self._document.capture, self._document
        if source is None or capture is None:
            return
        own_filter = self._shell.store.texts(_FILTERS).get(source.key, "")
        view = before or expert.review_of(capture.dissection).view
        self._saved = None
        document.mark(set(view.marks))
        if view.time_reference:
            document.set_time("elapsed", view.time_reference)
        self._filters.restore(self._filters.wanted if before else own_filter or view.filter)
        self._saved = self._view()
        if changes := dict(source.changes):
            self._write(lambda path, _: change_settings(path, changes), self._apply_settings_written)

    def _apply_settings_written(self) -> None:
        """From now on the review supplies them, but for those that an option or a preference would override."""
        if source := self.source:
            given, defaults = vars(self._shell.settings), vars(Settings())
            source.changes = {name: value for name, value in source.changes.items() if given[name] != defaults[name]}
            source.read_under = source.review.read()
            self._apply()

    def _view(self) -> View:
        return View(self._filters.wanted, tuple(sorted(self._document.marks)), self._document.reference)

    def _save_view(self) -> None:
        source, saved, view = self.source, self._saved, self._view()
        if source is None or saved is None:
            return
        if len(view.marks) > _MOST_MARKS:
            self._shell.banner.say(f"More than {_MOST_MARKS:,} marks are not kept in the review.", "warning")
            view = View(view.filter, saved.marks, view.time_reference)
        self._saved = view
        is_marking = (view.marks, view.time_reference) != (saved.marks, saved.time_reference)
        file = source.review
        if not (is_marking or (file.exists and not (file.fault or file.is_shared))):
            self._keep_filter_only(source, view.filter)
            return
        is_in_store = source.key in self._shell.store.texts(_FILTERS)
        self._keep_filter_only(source, "")
        changes: dict[str, Any] = {"filter": view.filter} if is_in_store or view.filter != saved.filter else {}
        if view.time_reference != saved.time_reference:
            changes["time_reference"] = view.time_reference
        if is_marking or changes:
            marked, unmarked = set(view.marks) - set(saved.marks), set(saved.marks) - set(view.marks)
            self._write(partial(change_view, marked=marked, unmarked=unmarked, **changes), lambda: None)

    def _keep_filter_only(self, source: Source, text: str) -> None:
        """Filtering is browsing, and makes no review. Until a capture has its own, settings.json holds its filter."""
        filters = self._shell.store.texts(_FILTERS)
        if source.key and filters.pop(source.key, "") != text:
            kept = [*filters.items(), *[(source.key, text)] * bool(text)]
            self._shell.store.set(_FILTERS, dict(kept[-_MOST_FILTERS:]))
