"""Read files as one capture. They are put in order of time, and their frames or lines are numbered through."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.readers import detect, macs, memory, unread
from analyzer.readers.joining import file_gaps, logs
from analyzer.readers.joining.parts import Part, parts_of
from analyzer.readers.lab_setups import undoing
from analyzer.readers.network.containers import capture_files
from analyzer.readers.network.containers.frames import Frames
from analyzer.readers.records import File, Records
from analyzer.settings import Settings

_RAW = "a raw stream"


def read_files(paths: Sequence[Path], settings: Settings) -> Records:
    found = parts_of(paths, settings)
    try:
        records = _alone(found.parts[0], settings) if len(found.parts) == 1 else _joined(found.parts, settings)
        memory.require(_need_to_check(records))
    except AnalyzerError as error:
        raise AnalyzerError(f"{paths[0]}: {error}" if len(paths) == 1 else str(error)) from error
    lost = unread.of_rest(found.lost, sum(part.buffer.size for part in found.parts), records.rows.height)
    warnings, account = (*found.warnings, *records.warnings), pl.concat([records.unread, lost])
    records = replace(records, warnings=warnings, unread=account, inputs=tuple(found.inputs))
    records = replace(records, is_suspect=any(part.is_suspect for part in found.parts))
    return macs.checked(undoing.undone(records, settings), settings)


def _need_to_check(records: Records) -> int:
    """Return the further memory that checking needs. What parsing a log took is free, but still shows as used."""
    lines = records.rows["origin"].n_unique() if records.origin_unit == "Line" and not records.files else 0
    return memory.for_groups(records.rows.height) - lines * memory.PER_LINE


def _alone(part: Part, settings: Settings) -> Records:
    records = detect.of_frames(part.read, settings) if isinstance(part.read, Frames) else part.read
    return replace(records, warnings=(*part.warnings, *records.warnings), files=(File(part.name),) * part.is_member)


def _joined(parts: list[Part], settings: Settings) -> Records:
    kinds = {_kind(part): part.name for part in reversed(parts)}
    if len(kinds) > 1:
        (kind, name), (other_kind, other_name) = list(kinds.items())[:2]
        raise AnalyzerError(
            f"{other_name} is {other_kind} and {name} is {kind}, which cannot be one capture; open them one at a time"
        )
    memory.require(sum(part.buffer.size for part in parts))
    is_timed = any(len(part.times) for part in parts)
    if is_timed:
        parts = sorted(parts, key=_place_in_time)
    warnings = [f"{part.name}: {text}" for part in parts for text in (*part.warnings, *_own_warnings(part))]
    warnings += ["The files have no times, so they were read in the order given."] * (not is_timed)
    if _RAW in kinds:
        records = detect.as_filed(Buffer.of(*(part.buffer.data for part in parts)), settings)
        firsts = _firsts([part.buffer.size for part in parts])
        damaged = [part.read.unread.filter(cause="damage") for part in parts if isinstance(part.read, Records)]
        records = replace(records, unread=pl.concat([records.unread, *damaged]))
    elif frames := [part.frames for part in parts if part.frames]:
        records = detect.of_frames(replace(capture_files.joined(frames), warnings=()), settings)
        firsts = _firsts([len(each.start) for each in frames])
        records = replace(records, unread=pl.concat([records.unread, *map(_lost_before_frames, parts, firsts)]))
    else:
        each = [part.read for part in parts if isinstance(part.read, Records)]
        firsts = _firsts([logs.extent(log) for log in each])
        records = logs.joined(each, firsts)
    files = tuple(File(part.name, first) for part, first in zip(parts, firsts, strict=True))
    return file_gaps.with_missing_files(
        icd_of(settings), replace(records, warnings=(*warnings, *records.warnings), files=files), parts
    )


def _kind(part: Part) -> str:
    if isinstance(part.read, Frames) or part.read.frames:
        return "a packet capture"
    protocols = set(part.read.rows["protocol"].unique())
    if part.read.given or part.read.found:
        raise AnalyzerError(f"{part.name} holds {part.read.format}, and such files are read one at a time")
    if part.read.format == "raw stream":
        return _RAW
    if "airgap" not in protocols:
        return f"a recording of broadcasts by {part.read.origin_unit.lower() or 'byte'}s"
    return "a log with times" if len(part.times) else "a log without times"


def _place_in_time(part: Part) -> tuple[int, str]:
    """Return a file's sort key: its first time, ignoring outliers, and then its name. The order given never counts."""
    opening = sorted(part.times[:5].tolist()) or [2**63]
    earliest = opening[0] if opening[len(opening) // 2] - opening[0] < 3600 * 10**9 else opening[len(opening) // 2]
    return earliest, part.name


def _own_warnings(part: Part) -> tuple[str, ...]:
    """Return a part's warnings. A raw stream has none here, as the joined streams are read again."""
    return () if isinstance(part.read, Records) and _kind(part) == _RAW else part.read.warnings


def _lost_before_frames(part: Part, first: int) -> pl.DataFrame:
    """Return what a text dump of frames lost before it was turned into frames. The frames tell of all other losses."""
    if isinstance(part.read, Frames):
        return unread.NOTHING
    cause = pl.col("cause")
    own = part.read.unread.filter((cause == "line") | ((cause == "damage") & pl.col("first").is_null()))
    return own.with_columns(pl.col("first", "last") + first)


def _firsts(sizes: list[int]) -> list[int]:
    return list(accumulate(sizes[:-1], initial=0))
