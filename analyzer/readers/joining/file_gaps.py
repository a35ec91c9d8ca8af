"""Detect a missing file between two others, so that the silence there is not blamed on the link."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest

import numpy as np
import polars as pl

from analyzer.layout.buffer import Ints
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN
from analyzer.readers import unread
from analyzer.readers.joining.parts import Part
from analyzer.readers.records import Records

_NUMBER = re.compile(r"\d{1,18}")
_PACKING = re.compile(r"\.(gz|xz|bz2|zst|lz4|Z)$")
_MOST_SKIPPED = 1000  # a greater step between the numbers in two names is a date's, not a counter's
_UNUSUAL = 1.5  # a silence is unusual if it is this many times the pause that it is compared with
_OPENING_MESSAGES = 3


@dataclass(frozen=True)
class _Span:
    part: Part
    since: int
    until: int
    rows: pl.DataFrame
    first: int  # how many frames or lines the earlier files hold
    last: int

    @property
    def name(self) -> str:
        return _PACKING.sub("", self.part.name)


def with_missing_files(icd: Icd, records: Records, parts: Sequence[Part]) -> Records:
    """Add a warning and an unread entry wherever a file seems to be missing."""
    rows = records.rows.filter(protocol="airgap").select("origin", "time", "start").drop_nulls().sort("origin")
    if rows.height < 2:
        return records
    firsts = [file.first for file in records.files]
    bounds = [*rows["origin"].search_sorted(pl.Series(firsts), "right"), rows.height]
    ends = [*firsts[1:], rows["origin"][-1]]
    spans = [
        _Span(part, int(times.min()), int(times.max()), rows[low:high], first, last)
        for part, first, last, (low, high) in zip(parts, firsts, ends, pairwise(bounds), strict=True)
        if len(times := part.times)
    ]
    warnings, entries = list(records.warnings), [records.unread]
    for series in _series(records, spans):
        pauses = np.concatenate([np.diff(np.sort(span.rows["time"].to_numpy())) for span in series])
        for earlier, later in _neighbours(series):
            if pauses.any() and _lacks_file(earlier, later, pauses) and not _opens_session(icd, records, later):
                silence = later.since - earlier.until
                warnings.append(
                    f"Something seems to be missing between {earlier.part.name} and {later.part.name}: "
                    f"no file holds those {silence / 1e9:,.1f} s."
                )
                likely = max(round(silence / pauses.mean()) - 1, 1)
                place = {"first": earlier.last, "last": later.first + 1, "since": earlier.until, "until": later.since}
                entries.append(unread.entries(pl.DataFrame([place]), "file", messages=likely, most=10 * likely + 100))
    return replace(records, warnings=tuple(warnings), unread=pl.concat(entries))


def _series(records: Records, spans: list[_Span]) -> list[list[_Span]]:
    """Group the files into ring buffers, whose names differ only in numbers. Each direction may have its own."""
    rings: dict[str, list[_Span]] = {}
    for span in spans:
        rings.setdefault(re.sub(r"[\d.]", "", span.name), []).append(span)
    if not all(len(ring) > 1 for ring in rings.values()):
        return [spans]
    if len(rings) > 1 and _never_overlap(list(rings.values())):
        directions = [_directions(records, ring) for ring in rings.values()]
        if {False, True}.intersection(*filter(None, directions)):
            return [spans]  # one ring, of which some files were renamed or packed
    return list(rings.values())


def _never_overlap(rings: list[list[_Span]]) -> bool:
    """Whether no two of the rings recorded at the same time."""
    ordered = sorted((span.since, span.until, place) for place, ring in enumerate(rings) for span in ring)
    return all(since >= until or place == other for (_, until, place), (since, _, other) in pairwise(ordered))


def _directions(records: Records, ring: list[_Span]) -> set[bool]:
    starts = np.concatenate([span.rows["start"].to_numpy() for span in ring])
    return set(np.unique(records.buffer.octets[starts] >= FIRST_FROM_TRAIN).tolist())


def _neighbours(series: list[_Span]) -> Iterator[tuple[_Span, _Span]]:
    """Yield the two files on either side of each period that no file covers."""
    latest = series[0]
    for span in series[1:]:
        if span.since > latest.until:
            yield latest, span
        latest = max(latest, span, key=lambda each: each.until)


def _lacks_file(earlier: _Span, later: _Span, pauses: Ints) -> bool:
    """Whether a file is missing between these two.

    Numbered names decide. Without them, the silence must be longer than any pause inside the files.
    """
    silence, step = later.since - earlier.until, _step(earlier.name, later.name)
    if step == 1 and earlier.part.is_whole:
        return False
    is_indicated = 1 < step <= _MOST_SKIPPED or not earlier.part.is_whole
    return bool(silence > _UNUSUAL * np.quantile(pauses[pauses > 0], 0.9 if is_indicated else 1))


def _step(name: str, other: str) -> int:
    """Return the first difference between the numbers in two names.

    A number that is absent counts as 0, as tcpdump and logrotate leave one file without it.
    """
    numbers = zip_longest(_NUMBER.findall(name), _NUMBER.findall(other), fillvalue="0")
    return next(filter(None, (abs(int(one) - int(two)) for one, two in numbers)), 0)


def _opens_session(icd: Icd, records: Records, span: _Span) -> bool:
    """Whether a file begins with a new session. If so it is a separate run, and no link ran before it."""
    starts = span.rows["start"].head(_OPENING_MESSAGES).to_numpy()
    return bool((records.buffer.octets[starts] == icd.message_number(nid.INITIATE_SESSION)).any())
