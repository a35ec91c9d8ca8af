"""Read each file separately: a packet capture as frames, and any other file as records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import polars as pl

from analyzer.errors import AnalyzerError, NotACapture, spelt
from analyzer.layout.buffer import Buffer, Ints
from analyzer.readers import detect, limits, source, unread
from analyzer.readers.digests import Input
from analyzer.readers.network.containers import capture_files
from analyzer.readers.network.containers.frames import NO_TIME, Frames
from analyzer.readers.packing.contents import Content, check_size
from analyzer.readers.records import Records
from analyzer.settings import Settings

_MOST_NAMED = 5


@dataclass(frozen=True)
class Part:
    name: str
    is_member: bool
    buffer: Buffer  # as it is in the file
    read: Frames | Records
    warnings: tuple[str, ...]  # of unpacking
    is_whole: bool  # it is neither damaged nor cut short
    is_suspect: bool  # any of its bytes may be false

    @property
    def frames(self) -> Frames | None:
        return self.read if isinstance(self.read, Frames) else self.read.frames

    @property
    def times(self) -> Ints:
        if isinstance(self.read, Frames):
            return self.read.time[self.read.time != NO_TIME]
        return self.read.rows["time"].drop_nulls().to_numpy()


@dataclass
class Found:
    parts: list[Part] = field(default_factory=list)
    inputs: list[Input] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # about input that belongs to no part
    lost: int = 0  # the bytes of that input which may have held messages


def parts_of(paths: Sequence[Path], settings: Settings) -> Found:
    found = Found()
    for path in paths:
        try:
            _add(found, path, settings, is_alone=len(paths) == 1)
            check_size(sum(part.buffer.size for part in found.parts))
        except AnalyzerError as error:
            raise AnalyzerError(f"{path}: {error}") from error
    if not found.parts:
        raise AnalyzerError(f"{paths[0]}: the file is empty, as are the others")
    found.parts = list(_distinct(found.parts, found.warnings))
    return found


def _add(found: Found, path: Path, settings: Settings, *, is_alone: bool) -> None:
    """Add the captures in one file to `found`. Other members of an archive are skipped with a warning."""
    (read, contents), before = source.contents_of(path), len(found.parts)
    found.inputs.append(read)
    others, remarks = list[tuple[str, str]](), list[str]()
    is_archive = any(content.member for content in contents)
    for content in contents:
        member, is_empty = spelt(content.member), not (content.data or content.buffer or content.refusal)
        try:
            if content.refusal or is_empty:
                raise NotACapture(content.refusal or "the file is empty")
            found.parts.append(_part(spelt(str(path)), content, settings))
        except AnalyzerError as error:
            # A ring's last file may well be empty.
            if not isinstance(error, NotACapture) or not (is_archive or (is_empty and not is_alone)):
                raise _refusal(f"{member} in it: {error}" if member else str(error), content.warnings) from error
            remarks += [f"{member}: {text}" if member else text for text in content.warnings]
            found.lost += content.rest + len(content.data) * bool(content.warnings)
            if not (is_empty and content.warnings):
                others += [(member, str(error))] * bool(member)
                remarks += ["The file is empty."] * (not member)
        if len(others) > (most := limits.MAX_OTHER_MEMBERS) + 2 * len(found.parts):
            raise AnalyzerError(f"it holds more than the limit of {most} files that are no captures")
    if is_archive and len(found.parts) == before:
        reason = " in it: ".join(others[0]) if len(others) == 1 else f"no capture is in it{_listed(others)}"
        raise _refusal(reason, remarks)
    remarks += [f"Passed over, as no capture{_listed(others)}."] * bool(others)
    found.warnings += [text if is_alone else f"{spelt(str(path))}: {text}" for text in remarks]


def _refusal(reason: str, warnings: list[str]) -> AnalyzerError:
    return AnalyzerError(" ".join([reason, *(f"({text})" for text in warnings)]))


def _listed(others: list[tuple[str, str]]) -> str:
    names = [name + " (a workbook: save it as CSV)" * ("workbook" in reason) for name, reason in others[:_MOST_NAMED]]
    more = f" and {len(others) - _MOST_NAMED:,} more" * (len(others) > _MOST_NAMED)
    return f": {', '.join(names)}{more}" * bool(names)


def _part(file: str, content: Content, settings: Settings) -> Part:
    buffer = content.as_buffer()
    read: Frames | Records
    if frames := capture_files.read(buffer):
        rest = ((len(frames.start), content.rest),) * bool(content.rest)
        read, is_whole = replace(frames, skipped=frames.skipped + rest), not frames.warnings
    else:
        records = detect.as_filed(buffer, settings)
        filled = content.filled * (records.origin_unit != "Line")  # the text readers count runs of NUL themselves
        lost = unread.of_rest(content.rest + filled, buffer.size, records.rows.height)
        read, is_whole = replace(records, unread=pl.concat([records.unread, lost])), True
    name = f"{file}/{spelt(content.member)}" if content.member else file
    is_whole = is_whole and not content.warnings
    return Part(name, bool(content.member), buffer, read, tuple(content.warnings), is_whole, content.is_suspect)


def _distinct(parts: list[Part], warnings: list[str]) -> Iterator[Part]:
    """Drop files with the same bytes as an earlier one, as a pattern easily matches both a file and its compressed
    copy.
    """
    seen: dict[tuple[int, bytes], list[Part]] = {}
    for part in parts:
        alike = seen.setdefault((part.buffer.size, part.buffer.data[-256:].tobytes()), [])
        if twin := next((other for other in alike if np.array_equal(other.buffer.data, part.buffer.data)), None):
            warnings.append(f"{part.name} has the same bytes as {twin.name}, and was read once.")
        else:
            alike.append(part)
            yield part
