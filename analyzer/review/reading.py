"""Find a capture's review file, and apply it to the settings and to the capture."""

import hashlib
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from analyzer.dissection.review import NO_REVIEW, Comment, Review, View, Waiver
from analyzer.errors import AnalyzerError
from analyzer.filters.conditions import Condition
from analyzer.protocols.airgap.icd import Icd
from analyzer.review.parsing import names_messages, parse
from analyzer.settings import Settings
from analyzer.toml_files import decoded, read_bytes
from analyzer.wording import counted

ENDING = ".review.toml"

_OF_FINDINGS = {"finding", "severity", "deviation"}  # filter names that depend on the waivers themselves


def is_review(path: Path) -> bool:
    return path.name.lower().endswith(ENDING)


def review_path(capture: Path | None, settings: Settings) -> Path | None:
    """Where the capture's review is, or would be written; None if it has no such place."""
    if settings.no_review:
        return None
    if settings.review:
        return Path(settings.review)
    return capture.with_name(capture.name + ENDING) if capture and os.path.isfile(capture) else None  # noqa: PTH113


def reviews_beside(captures: Iterable[Path]) -> list[Path]:
    """List the review files that lie beside these captures, whether or not the settings apply them."""
    return [path for each in captures if (path := review_path(each, Settings())) and os.path.lexists(path)]


def read_review(capture: Path | None, settings: Settings) -> Review:
    """A review that the settings name must exist. One beside the capture need not."""
    path = review_path(capture, settings)
    if path is None or not (settings.review or os.path.lexists(path)):
        return NO_REVIEW
    data = read_bytes(path)
    return replace(parse(path, decoded(path, data)), file_sha256=hashlib.sha256(data).hexdigest())


def with_filters_compiled(review: Review, icd: Icd) -> Review:
    """The names that a filter may use depend on the definitions, which the review itself may name."""

    def compiled(waiver: Waiver) -> Waiver:
        where = f"{review.path}, line {waiver.line}"
        try:
            condition = Condition.of(waiver.filter, icd)
        except AnalyzerError as error:
            raise AnalyzerError(f"{where}: in this waiver's filter: {error}") from None
        for name in sorted(condition.names & _OF_FINDINGS):
            raise AnalyzerError(f"{where}: a waiver's filter cannot use {name}; its code chooses the findings")
        return replace(waiver, selection=condition)

    return replace(review, waivers=tuple(compiled(waiver) if waiver.filter else waiver for waiver in review.waivers))


def for_capture(review: Review, sha256: Callable[[], str], messages: int) -> Review:
    """Leave out what names the messages of another capture, with a warning. Hashing takes time, and is put off."""

    def holds(entry: Waiver | Comment | View) -> bool:
        return not entry.sha256 or entry.sha256 == sha256()

    waivers, comments = tuple(filter(holds, review.waivers)), tuple(filter(holds, review.comments))
    view = review.view
    if view != View() and not holds(view):
        view = View(filter="" if names_messages(view.filter) else view.filter)
    left_out = {
        "waiver": len(review.waivers) - len(waivers),
        "comment": len(review.comments) - len(comments),
        "mark": len(review.view.marks) - len(view.marks),
    }
    warnings = []
    if parts := [counted(count, noun) for noun, count in left_out.items() if count]:
        warnings.append(
            f"{review.path} has {', '.join(parts)} for a capture with another SHA-256. That is not applied."
        )
    if beyond := [comment.message for comment in comments if comment.message > messages]:
        warnings.append(f"{review.path} comments on message {beyond[0]}, but the capture has {messages:,}.")
    reference = view.time_reference if (view.time_reference or 0) <= messages else None
    return replace(
        review,
        waivers=waivers,
        comments=tuple(comment for comment in comments if comment.message <= messages),
        view=replace(view, marks=tuple(mark for mark in view.marks if mark <= messages), time_reference=reference),
        warnings=tuple(warnings),
    )


def while_growing(review: Review) -> Review:
    """For a live capture, whose hash is not known until it ends."""
    return for_capture(review, lambda: "", 2**31)
