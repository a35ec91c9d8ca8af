"""Read and word the packet comments in which an excerpt records what was left out of it.

Each is a sentence for people, then MARK, then a JSON object. docs/reference/evidence.md lists the keys.
"""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import polars as pl

from analyzer.readers import unread
from analyzer.readers.network.containers.frames import NO_TIME, Frames
from analyzer.readers.network.reassembly.tcp import Streams
from analyzer.readers.records import Records
from analyzer.wording import counted

MARK, VERSION = " #airgap-excerpt ", 1
ANY_NUMBER = 2**31  # of messages; the rules must not count what the source lacked there as seen to be missing
_LONGEST_SECONDS = 10**9


@dataclass(frozen=True)
class Gap:
    """Messages of this frame's connection are missing between it and the one before, or after it if `is_after`."""

    is_after: bool = False
    seconds: list[float] | None = None  # of the first and the last of them, from this frame's time
    kinds: list[int] | None = None  # their NID_MESSAGE, if all are known
    cause: str = "omitted"  # or why the source itself lacked them
    messages: int = 0
    most: int = ANY_NUMBER

    def __post_init__(self) -> None:
        since, until = self.seconds or (0, 0)
        _require(-_LONGEST_SECONDS < since <= until < _LONGEST_SECONDS and self.cause in unread.CAUSES)
        _require(_are_counts(self.messages, self.most) and all(_are_counts(k) and k < 256 for k in self.kinds or ()))

    def __str__(self) -> str:
        what = counted(self.messages, "message") if self.messages else "what may be messages"
        why = "" if self.cause == "omitted" else f", {unread.CAUSES[self.cause]}"
        return f"Left out {'after' if self.is_after else 'before'} this frame: {what} of its connection{why}."


@dataclass(frozen=True)
class Skip:
    """The TCP stream skips so many bytes at this frame. They held whole messages, which a `Gap` accounts for."""

    bytes: int

    def __post_init__(self) -> None:
        _require(_are_counts(self.bytes))

    def __str__(self) -> str:
        return f"Left out here: {counted(self.bytes, 'byte')} of the TCP stream."


@dataclass(frozen=True)
class Source:
    """The capture that the file was made from. This is on the last frame."""

    name: str = "another capture"
    sha256: str = ""
    omitted: int = 0  # messages, of all connections
    quiet: float = 0  # for how many seconds the source went on after the last message here
    settings: str = ""  # the options with which the file must be judged

    def __post_init__(self) -> None:
        _require(_are_counts(self.omitted) and 0 <= self.quiet < _LONGEST_SECONDS)

    def __str__(self) -> str:
        left_out = f", without {self.omitted:,} of its messages" * bool(self.omitted)
        return f"This file was made from {self.name}{left_out}." + f" Judge it with {self.settings}." * bool(
            self.settings
        )


Omission = Gap | Skip | Source
_TYPES: dict[str, Any] = {"gap": Gap, "skip": Skip, "source": Source}


def _require(holds: bool) -> None:
    if not holds:
        raise ValueError


def _are_counts(*values: object) -> bool:
    return all(isinstance(value, int) and 0 <= value < 2**48 for value in values)


def as_comment(omission: Omission) -> str:
    values = {"version": VERSION, "type": type(omission).__name__.lower(), **asdict(omission)}
    return f"{omission}{MARK}" + json.dumps(values, separators=(",", ":")).replace("#", r"\u0023")


def _recorded(frames: Frames) -> Iterator[tuple[int, Omission | None]]:
    """Yield each record with the index of its frame. One that is damaged, or of a later version, is None."""
    for frame, text in frames.comments:
        if MARK in text:
            try:
                values = json.loads(text.rpartition(MARK)[2])
                _require(values.pop("version") == VERSION)
                omission = _TYPES[values.pop("type")](**values)
            except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
                omission = None
            yield frame, omission


def without_skips(streams: Streams, frames: Frames) -> Streams:
    """Drop the holes that the file records as left out, as they cut no message and are no loss of the capture's."""
    skips = [(frame, each.bytes) for frame, each in _recorded(frames) if isinstance(each, Skip)]
    if not skips:
        return streams
    recorded = pl.DataFrame(skips, {"last": pl.Int64, "bytes": pl.Int64}, orient="row")
    skipped, gaps = (streams.gaps.join(recorded, on=recorded.columns, how=how) for how in ("semi", "anti"))
    runs = streams.runs.with_columns(
        pl.when(pl.int_range(pl.len()).is_in(skipped[key].implode())).then(0).otherwise(side).alias(side)
        for side, key in (("lost", "next_run"), ("missing", "run"))
    )
    return replace(streams, runs=runs, gaps=gaps.sort("flow", "first"))


def with_omissions(records: Records, frames: Frames) -> Records:
    """Add an unread entry for each recorded gap, so that its time is unknown and no sender is blamed for it."""
    gaps, warnings, omitted, quiet = list[tuple[int, Gap]](), list(records.warnings), 0, records.quiet
    for frame, each in _recorded(frames):
        if isinstance(each, Gap):
            gaps.append((frame, each))
        elif isinstance(each, Source):
            warnings += [str(each)] * bool(each.omitted or each.settings)
            omitted += each.omitted
            quiet = each.quiet if frame == len(frames.start) - 1 else quiet
        elif each is None:
            warnings.append("The file records that it leaves something out, in a form that this version cannot read.")
            gaps += [(frame, Gap()), (frame, Gap(is_after=True))]
            omitted += 1
    if not gaps:
        return replace(records, warnings=tuple(dict.fromkeys(warnings)), omitted=omitted, quiet=quiet)
    return replace(
        records,
        warnings=tuple(dict.fromkeys(warnings)),
        unread=pl.concat([records.unread, _entries(gaps, records, frames)]),
        omitted=max(omitted, sum(gap.messages for _, gap in gaps if gap.cause == "omitted")),
        quiet=quiet,
    )


def _entries(gaps: list[tuple[int, Gap]], records: Records, frames: Frames) -> pl.DataFrame:
    rows = []
    for frame, gap in gaps:
        time = int(frames.time[frame])
        is_timed = gap.seconds and time != NO_TIME
        times = [min(time + round(each * 1e9), 2**63 - 1) if is_timed else None for each in gap.seconds or (0, 0)]
        kinds: list[int | None] = [*(gap.kinds or ())] or [None]
        # What was left out on purpose is no part of the share that the capture failed to read.
        messages = gap.messages * (gap.cause != "omitted")
        rows += [(frame + 1, gap.is_after, *times, k, gap.cause, messages, gap.most) for k in kinds]
    types = {"origin": pl.Int32, "is_after": pl.Boolean} | {
        name: unread.SCHEMA[name] for name in ("since", "until", "kind", "cause", "messages", "most")
    }
    connections = pl.Series([flow.connection for flow in records.flows])
    messages_at = records.rows.select("origin", "flow", connection=connections.gather(records.rows["flow"]))
    messages_at = messages_at.unique("origin", keep="first").sort("origin")
    messages_at = messages_at.with_columns(previous=pl.col("origin").shift().over("connection"))
    places = pl.DataFrame(rows, types, orient="row").join(messages_at, on="origin", how="left", maintain_order="left")
    return unread.entries(
        places,
        pl.col("cause"),
        first=pl.when("is_after").then("origin").otherwise(pl.col("previous").fill_null(0)),
        last=pl.when("is_after").then(len(frames.start) + 1).otherwise("origin"),
        both_ways=True,
    )
