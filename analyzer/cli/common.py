"""What the commands share: loading, printing and progress."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from analyzer import progress
from analyzer.commands import silence
from analyzer.errors import printable
from analyzer.settings import Settings

if TYPE_CHECKING:
    from analyzer.capture import Capture
    from analyzer.dissection.review import Review
    from analyzer.protocols.airgap.icd import Icd

_QUIET_SECONDS = 0.7  # quicker work gets no progress bar


def open_capture(path: Path | Sequence[Path], settings: Settings, display_filter: str = "") -> Capture:
    from analyzer.capture import icd_in_force, load, reviewed_settings
    from analyzer.filters.conditions import Condition

    if display_filter:  # a mistake in it is refused before the file is read
        first = path if isinstance(path, Path) else min(path)
        Condition.of(display_filter, icd_in_force(reviewed_settings(first, settings)[1]))
    return _opened(lambda: load(path, settings).filter(display_filter))


def under_definitions(definitions: Path | None, kmac: str = "") -> tuple[Settings, Icd]:
    """For a command that takes --definitions, perhaps --kmac, and no other setting."""
    from analyzer.capture import icd_in_force, validated

    settings = validated(Settings(definitions=str(definitions or ""), kmac=kmac))
    return settings, icd_in_force(settings)


def open_reference(path: Path, settings: Settings) -> Capture:
    from analyzer.capture import load_reference

    return _opened(lambda: load_reference(path, settings))


def _opened(loading: Callable[[], Capture]) -> Capture:
    from analyzer.views.summary.expert import review_of

    with progress_bar():
        capture = loading()
        warnings = capture.warnings
    tell_of_review(review_of(capture.dissection))
    for warning in warnings:
        warn(f"{capture.path}: {warning}" if len(capture.paths) == 1 else warning)
    return capture


def tell_of_review(review: Review) -> None:
    if review.path:
        from analyzer.views.summary.review import review_note

        note(review_note(review))


def warn(text: str) -> None:
    _tell("warning", text)


def note(text: str) -> None:
    _tell("note", text)


def _tell(kind: str, text: str) -> None:
    try:
        print(f"airgap: {kind}: {printable(text)}", file=sys.stderr)
    except BrokenPipeError:  # as with 2>&1 | head; the work goes on to its true status
        silence(sys.stderr)


def print_lines(lines: Iterable[str]) -> None:
    """Always UTF-8, whatever the locale."""
    sys.stdout.buffer.write(os.linesep.join([*lines, ""]).encode())


def print_verdict(lines: Iterable[str]) -> None:
    """A reader that stops early, as head does, must not turn a failure into exit status 0."""
    try:
        print_lines(lines)
        sys.stdout.flush()
    except BrokenPipeError:
        silence(sys.stdout)


@contextmanager
def progress_bar() -> Iterator[None]:
    """A bar on standard error, if that is a terminal and the work is slow."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, began = bar.add_task("", total=1), time.monotonic()

    def show(stage: str, share: float) -> None:
        bar.update(task, description=stage, completed=share)
        if time.monotonic() - began > _QUIET_SECONDS:
            bar.start()

    try:
        with progress.watched_by(show):
            yield
    finally:
        if bar.live.is_started:
            bar.stop()


def in_columns(rows: list[dict[str, str]], shown: Sequence[str], details: Sequence[str] = ()) -> Iterator[str]:
    """A heading and a line for each row, aligned. Each of the `details` that a row has gets a line below it."""
    widths = {name: max(len(name), *(len(row[name]) for row in rows)) for name in shown}
    for row in ({name: name for name in shown}, *rows):
        yield "  ".join(row[name].ljust(widths[name]) for name in shown).rstrip()
        yield from (f"    {name.replace('_', ' ')}: {row[name]}" for name in details if row.get(name))
