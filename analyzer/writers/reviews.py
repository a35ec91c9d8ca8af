"""Change a review file. People edit it too, so each change is made to the file as it is now, and keeps all the rest."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import AoT

from analyzer.dissection.review import Review, Waiver
from analyzer.errors import AnalyzerError
from analyzer.review.parsing import VERSION, names_messages, parse
from analyzer.settings import Settings, is_input
from analyzer.toml_files import MOST_BYTES, read_text
from analyzer.writers.files import replacing


class NotWritable(AnalyzerError):
    """The review is sound, but cannot be written where it is. Another place may be offered."""


def add_waiver(path: Path, sha256: str, waiver: Waiver) -> None:
    """`sha256` is that of the capture, here and below."""
    with _editing(path) as (document, review):
        if not any(each == waiver and each.sha256 in ("", sha256) for each in review.waivers):
            names = ("code", "key", "filter", "message", "last", "reason", "by")
            entry = {name: getattr(waiver, name) for name in names if getattr(waiver, name)}
            is_bound = waiver.message or (waiver.filter and names_messages(waiver.filter))
            _append(document, "waivers", entry | (_binding(document, review, sha256) if is_bound else {}))


def remove_waiver(path: Path, waiver: Waiver) -> None:
    with _editing(path) as (document, review):
        same = [place for place, each in enumerate(review.waivers) if each == waiver and each.sha256 == waiver.sha256]
        _remove(document, "waivers", same)


def set_comment(path: Path, sha256: str, message: int, text: str, *, by: str = "", replaces: str | None = None) -> None:
    """Add a comment, or change the one whose text it `replaces`. An empty text removes that one."""
    with _editing(path) as (document, review):
        own = [
            place
            for place, each in enumerate(review.comments)
            if (each.message, each.text) == (message, replaces) and each.sha256 in ("", sha256)
        ]
        if not text.strip():
            _remove(document, "comments", own[:1])
        elif own:
            document["comments"][own[0]]["text"] = text
        else:
            entry = {"message": message, "text": text, **({"by": by} if by else {})}
            _append(document, "comments", entry | _binding(document, review, sha256))


def change_view(
    path: Path, sha256: str, *, marked: Collection[int] = (), unmarked: Collection[int] = (), **changes: Any
) -> None:
    """`changes` may give the `filter` and the `time_reference`. Marks that others set meanwhile stay."""
    with _editing(path) as (document, review):
        view, is_own = review.view, review.view.sha256 in ("", sha256)
        marks = sorted({*(view.marks if is_own else ()), *marked}.difference(unmarked))
        values = {"marks": marks, "time_reference": view.time_reference if is_own else None} | changes
        if not any(values.values()) and "window" not in document:
            return
        if not (is_own and view.sha256):
            values |= {"sha256": None} | _binding(document, review, sha256)
        _update(document, "window", {name: value or None for name, value in values.items()})


def change_settings(path: Path, changes: Mapping[str, Any]) -> None:
    """A setting that is back at its default is taken out."""
    with _editing(path) as (document, _):
        values = {
            name: None if value == getattr(Settings(), name) else _relative(value, path) if is_input(name) else value
            for name, value in changes.items()
        }
        _update(document, "settings", values)


def copy_review(path: Path, copy: Path) -> None:
    """Copy a review, which need not exist yet. The files that its settings name stay the same ones."""
    if os.path.lexists(copy):
        raise AnalyzerError(f"{copy} exists already, and may hold another review; choose another name")
    text = read_text(path) if os.path.lexists(path) else f"version = {VERSION}\n"
    inputs = {name: value for name, value in parse(path, text).settings.items() if is_input(name)}
    with replacing(copy) as file:
        file.write(text.encode())
    change_settings(copy, inputs)


@contextmanager
def _editing(path: Path) -> Iterator[tuple[Any, Review]]:
    """A faulty file raises before anything is written, and so does a change that would make it faulty."""
    text = read_text(path) if os.path.lexists(path) else ""
    review, plain = parse(path, text), text.replace("\r\n", "\n")
    document = tomlkit.parse(plain)
    document.setdefault("version", VERSION)
    before = tomlkit.dumps(document)
    yield document, review
    if (after := tomlkit.dumps(document)) == before:
        return
    if len(after.encode()) + after.count("\n") > MOST_BYTES:
        raise AnalyzerError(f"{path}: it would grow past the limit of {MOST_BYTES >> 20} MiB")
    parse(path, after)
    if path.exists() and not os.access(path, os.W_OK):  # renaming over it would work, against its owner's wish
        raise NotWritable(f"{path}: cannot write it: it is read-only")
    try:
        with replacing(path) as file:
            file.write((after.replace("\n", "\r\n") if "\r\n" in text else after).encode())
    except AnalyzerError as error:
        raise NotWritable(str(error)) from error


def _binding(document: Any, review: Review, sha256: str) -> dict[str, str]:
    """The keys that tie a new entry to this capture.

    The file's own hash is set only where that binds no entry which its author left free.
    """
    if not sha256:
        raise AnalyzerError("the capture's file has changed since it was read; reload it first")
    is_in_use = review.comments or review.view.marks or any(each.message or each.filter for each in review.waivers)
    if "sha256" not in document and not is_in_use:
        document["sha256"] = sha256
    return {} if str(document.get("sha256", "")).lower() == sha256 else {"sha256": sha256}


def _append(document: Any, name: str, entry: dict[str, Any]) -> None:
    entries = document.setdefault(name, tomlkit.aot())
    table = tomlkit.table() if isinstance(entries, AoT) else tomlkit.inline_table()
    table.update(entry)
    if isinstance(entries, AoT) and not (entries[-1] if entries else document).as_string().endswith("\n\n"):
        table.trivia.indent = "\n"
    entries.append(table)


def _remove(document: Any, name: str, places: list[int]) -> None:
    """tomlkit takes the comment lines after an entry for part of it. They may head the next one, so they stay."""
    for place in reversed(places):
        entries = document[name]
        remarks = _closing_comments(entries[place]) if isinstance(entries, AoT) else ""
        del entries[place]
        if not entries:  # an empty array would be written as `waivers = []`, which forbids a later [[waivers]]
            del document[name]
        if remarks and place < len(entries):
            entries[place].trivia.indent = remarks
        elif remarks:
            document.add(tomlkit.ws("\n"))
            document.body.append((None, tomlkit.items.Whitespace(remarks, fixed=True)))


def _closing_comments(table: Any) -> str:
    lines: list[str] = []
    for key, item in reversed(table.value.body):
        if key is not None:
            break
        lines.insert(0, item.as_string())
    return "".join(lines).lstrip("\n")


def _update(document: Any, name: str, values: Mapping[str, Any]) -> None:
    """None takes a key out."""
    if name not in document and all(value is None for value in values.values()):
        return
    table = document.setdefault(name, tomlkit.table())
    for key, value in values.items():
        if value is None:
            table.pop(key, None)
        elif table.get(key) != value:
            table[key] = value


def _relative(names: str | tuple[str, ...], review: Path) -> str | list[str]:
    if isinstance(names, tuple):
        return [str(_relative(name, review)) for name in names]
    with suppress(ValueError):  # on Windows the two may be on different drives
        return Path(os.path.relpath(names, review.parent)).as_posix()
    return str(Path(names).resolve())
