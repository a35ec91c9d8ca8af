"""The types for stripping headers: what remains of each frame, and how a layer is declared."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analyzer.layout.buffer import Buffer, Flags, Ints

NO_HOSTS = -1
_SHOWN_BYTES = 40

# An opener takes each header's start and the end of the captured bytes, and returns the payload's kind and start.
Opener = Callable[[Buffer, Ints, Ints], tuple[Ints | int, Ints]]
Facts = Callable[[bytes], dict[str, int | str]]


@dataclass(frozen=True)
class Spans:
    frame: Ints
    kind: Ints  # see kinds.py
    start: Ints
    end: Ints  # of the bytes that were captured
    missing: Ints  # the bytes after those
    hosts: Ints  # the pair of the innermost IP header so far, or NO_HOSTS

    def __len__(self) -> int:
        return len(self.frame)

    def where(self, chosen: Flags) -> "Spans":
        return self if chosen.all() else self.at(np.flatnonzero(chosen))

    def at(self, index: Ints) -> "Spans":
        return Spans(*(column[index] for column in vars(self).values()))

    def as_kind(self, kind: Ints | int) -> "Spans":
        return replace(self, kind=np.broadcast_to(np.asarray(kind, np.int32), len(self)))

    def in_order(self) -> "Spans":
        return self if (self.frame[1:] >= self.frame[:-1]).all() else self.at(np.argsort(self.frame, kind="stable"))


def joined(parts: Sequence[Spans]) -> Spans:
    parts = [part for part in parts if len(part)] or [Spans(*[np.zeros(0, np.int64)] * 6)]
    if len(parts) == 1:
        return parts[0]
    return Spans(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def shown(**places: tuple[int, int]) -> Facts:
    """Make a function that reads the header fields to show in the tree. Each is given as (first bit, width)."""

    def facts(header: bytes) -> dict[str, int | str]:
        number, size = int.from_bytes(header), 8 * len(header)
        return {name: number >> size - at - bits & (1 << bits) - 1 for name, (at, bits) in places.items()}

    return facts


_NO_FACTS = shown()


@dataclass(frozen=True)
class Layer:
    name: str
    least: int  # the bytes of its header that `opened` may read unchecked
    opened: Opener
    facts: Facts = _NO_FACTS


@dataclass(frozen=True)
class Trail:
    """The stripped headers, outermost first. Each step has a name, the fields to show, and the frames and starts."""

    buffer: Buffer
    steps: list[tuple[str, Facts, Ints, Ints]]

    def of_frames(self, wanted: list[int]) -> dict[int, list[tuple[str, dict[str, int | str]]]]:
        """Return the name and the shown fields of each header of these frames."""
        headers: dict[int, list[tuple[str, dict[str, int | str]]]] = {frame: [] for frame in wanted}
        for name, facts, frames, starts in self.steps:
            near = np.flatnonzero((frames >= min(wanted)) & (frames <= max(wanted)))
            own = near[np.isin(frames[near], wanted)]
            for frame, start in zip(frames[own].tolist(), starts[own].tolist(), strict=True):
                headers[frame].append((name, facts(self.buffer.slice(start, _SHOWN_BYTES))))
        return headers


def fixed(name: str, length: int, kind: int, **places: tuple[int, int]) -> Layer:
    """Declare a header of fixed length, whose payload is always of one kind."""
    return Layer(name, length, lambda _, start, __: (kind, start + length), shown(**places))
