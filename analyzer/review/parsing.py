"""The format of a review file: from its text to a `Review`, or to an error that names the line."""

import re
from dataclasses import fields
from pathlib import Path
from typing import Any

from analyzer.dissection.review import Comment, Review, View, Waiver
from analyzer.errors import AnalyzerError
from analyzer.findings.catalogue import codes_meant
from analyzer.settings import Settings, is_input
from analyzer.toml_files import Table, parsed

VERSION = 1
MOST_WAIVERS = 2000

# A mute would accept findings without a reason, and out of sight. A review is handed on, and a key file is not.
_NO_SETTINGS_OF_A_REVIEW = ("mute", "kmac", "review", "no_review")
SETTINGS = tuple(setting.name for setting in fields(Settings) if setting.name not in _NO_SETTINGS_OF_A_REVIEW)

_PLACE = re.compile(r"\bnumber\b", re.IGNORECASE)  # also in frame.number


def parse(path: Path, text: str) -> Review:
    file = parsed(path, text)
    if not file.content:  # as `touch` or an editor's New leaves it
        return Review(path)
    file.require_version(VERSION)
    file.allow(("version", "sha256", "waivers", "comments", "window", "settings"))
    if len(file.tables("waivers")) > MOST_WAIVERS:
        raise file.error(f"it has more than the limit of {MOST_WAIVERS:,} waivers")
    sha256, lines = _sha256(file, ""), file.lines_of("waivers")
    return Review(
        path,
        tuple(_waiver(table, sha256, line) for table, line in zip(file.tables("waivers"), lines, strict=True)),
        tuple(_comment(table, sha256) for table in file.tables("comments")),
        _view(file.table("window"), sha256),
        _settings(file.table("settings")),
    )


def names_messages(display_filter: str) -> bool:
    """Whether a filter goes by the places of messages, and so means nothing in another capture."""
    return bool(_PLACE.search(display_filter))


def _sha256(table: Table, otherwise: str) -> str:
    """An entry may name a capture of its own, so that a file can outlive the capture that it was begun for."""
    sha256 = table.get("sha256", str, otherwise).lower()
    if "sha256" in table.content and not re.fullmatch("[0-9a-f]{64}", sha256):
        raise table.error(f"{table.name('sha256')} must be 64 hexadecimal digits", "sha256")
    return sha256


def _message(table: Table, key: str) -> int | None:
    if not 0 < table.get(key, int, 1) < 2**31:
        raise table.error(f"{table.name(key)} must be the number of a message, from 1", key)
    return table.content.get(key)


def _waiver(table: Table, sha256: str, line: int) -> Waiver:
    table.allow(("code", "reason", "by", "filter", "key", "message", "last", "sha256"))
    code, reason, by, text, key = (
        table.get(name, str, "").strip() for name in ("code", "reason", "by", "filter", "key")
    )
    if not code:
        raise table.error("this waiver has no code; airgap rules lists them")
    if not reason:
        raise table.error("this waiver has no reason, and every waiver needs one")
    for name in ("filter", "key"):  # an empty condition would accept every finding
        if name in table.content and not table.content[name].strip():
            raise table.error(f"this waiver's {name} is empty; leave it out to accept every finding of the code", name)
    try:
        codes = codes_meant([code], "waive")
    except AnalyzerError as error:
        raise table.error(str(error), "code") from None
    if key and key.split()[0] not in codes:
        raise table.error(f"this waiver's key is not of its code, {code}", "key")
    message, last = _message(table, "message"), _message(table, "last")
    if last and not (message and message <= last):
        raise table.error("last needs a message, and must not be before it", "last")
    sha256 = _sha256(table, sha256) * bool(message or (text and names_messages(text)))
    return Waiver(code, reason, by, text, key, message, last, line, sha256=sha256)


def _comment(table: Table, sha256: str) -> Comment:
    table.allow(("message", "text", "by", "sha256"))
    message, text = _message(table, "message"), table.get("text", str, "")
    if message is None or not text.strip():
        raise table.error("a comment needs a message and a text")
    return Comment(message, text, table.get("by", str, ""), _sha256(table, sha256))


def _view(table: Table, sha256: str) -> View:
    """The filter is not compiled here: the window shows one that is wrong in red, and no verdict rests on it."""
    table.allow(("filter", "marks", "time_reference", "sha256"))
    marks = table.list_of("marks", int)
    if not all(0 < mark < 2**31 for mark in marks):
        raise table.error("each mark must be the number of a message, from 1", "marks")
    reference = _message(table, "time_reference")
    return View(table.get("filter", str, ""), tuple(sorted(set(marks))), reference, _sha256(table, sha256))


def _settings(table: Table) -> dict[str, Any]:
    """Files are named relative to the review, so that a folder can be moved or checked out anywhere."""
    if "mute" in table.content:
        raise table.error("a review cannot mute rules; write a waiver, with its reason", "mute")
    table.allow(SETTINGS)
    settings = {}
    for name, value in table.content.items():
        if is_input(name):
            names = table.list_of(name, str) if isinstance(value, list) else [table.get(name, str, "")]
            paths = tuple(str(table.path.parent / each) for each in names if each)
            value = paths if isinstance(getattr(Settings(), name), tuple) else "".join(paths[:1])
        elif isinstance(getattr(Settings(), name), str | int):  # Settings would take true for 1
            table.get(name, type(getattr(Settings(), name)), None)
        try:
            settings[name] = getattr(Settings(**{name: value}), name)
        except (AnalyzerError, TypeError, ValueError) as error:
            raise table.error(str(error), name) from None
    return settings
