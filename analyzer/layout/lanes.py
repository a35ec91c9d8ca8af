"""The state of a walk over many records at once, shared by the decoder and the encoder."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analyzer.layout.buffer import WORD_BITS, Buffer, Flags, Ints, among
from analyzer.layout.vocabulary import Layout, Switch, When


@dataclass(frozen=True)
class Lanes:
    """One lane for each record, or repeated item, that is at the same node of the layout."""

    record: Ints
    row: Ints  # in the table of the current group
    cursor: Ints
    limit: Ints  # where the current block ends
    held: dict[str, Ints]  # raw values on which later nodes depend
    # Fields that follow each other share one look into the buffer, which costs far more than a shift.
    words: Ints | None = None
    used: int = 0  # the bits of those words that lie before the cursor

    def __len__(self) -> int:
        return len(self.record)

    def where(self, keep: Flags) -> Lanes:
        return self if keep.all() else self.take(np.flatnonzero(keep))

    def take(self, lanes: Ints) -> Lanes:
        held = {name: raw[lanes] for name, raw in self.held.items()}
        return Lanes(self.record[lanes], self.row[lanes], self.cursor[lanes], self.limit[lanes], held)

    def advanced(self, bits: int) -> Lanes:
        return Lanes(self.record, self.row, self.cursor + bits, self.limit, self.held, self.words, self.used + bits)

    def at(self, cursor: Ints) -> Lanes:
        return Lanes(self.record, self.row, cursor, self.limit, self.held)

    def looking(self, buffer: Buffer, bits: int) -> Lanes:
        """With `words` that reach so many bits past the cursor."""
        if self.words is not None and 0 <= self.used <= WORD_BITS - bits:
            return self
        return Lanes(self.record, self.row, self.cursor, self.limit, self.held, buffer.words(self.cursor))

    def holding(self, name: str, raw: Ints) -> Lanes:
        return replace(self, held={**self.held, name: raw})

    def split(self, node: When | Switch) -> Iterator[tuple[Layout, Lanes]]:
        """Each branch that is taken, with the lanes that take it."""
        key = self.held[node.name]
        taken: dict[Layout, list[int]] = {}
        for value in np.unique_values(key).tolist():
            if isinstance(node, Switch):
                branch = node.cases.get(value, node.otherwise)
            else:
                branch = node.then if value in node.values else node.otherwise
            taken.setdefault(branch, []).append(value)
        for branch, keys in taken.items():
            yield branch, self if len(taken) == 1 else self.where(among(key, keys))


def merged(parts: Sequence[Lanes]) -> Lanes:
    """Lanes that come together after a branch. They keep the values that all of them hold."""
    parts = [part for part in parts if len(part)] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    common = set.intersection(*(set(part.held) for part in parts))
    return Lanes(
        np.concatenate([part.record for part in parts]),
        np.concatenate([part.row for part in parts]),
        np.concatenate([part.cursor for part in parts]),
        np.concatenate([part.limit for part in parts]),
        {name: np.concatenate([part.held[name] for part in parts]) for name in common},
    )
