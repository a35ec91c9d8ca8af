"""Count a file's frames or lines by disposition: airgap traffic, copy, other traffic or unread."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from analyzer.layout.buffer import Ints

DISPOSITIONS = AIRGAP, COPY, OTHER, UNREAD = "airgap", "copy", "other", "unread"


@dataclass(frozen=True)
class Account:
    """The disposition of every frame or line. Each has exactly one, so the counts add up to the file's."""

    entries: Sequence[tuple[str, str]]  # disposition and name
    entry: Ints  # for each frame or line, an index into those
    # the frame of an IP fragment, and the frame whose entry it shares
    follows: Mapping[int, int] = field(default_factory=dict)

    @property
    def is_all_airgap(self) -> bool:
        return all(disposition == AIRGAP for disposition, _ in self.entries)

    def with_entry(self, places: Ints, disposition: str, name: str) -> "Account":
        entry = self.entry.copy()
        entry[places] = len(self.entries)
        return replace(self, entries=[*self.entries, (disposition, name)], entry=entry)

    def counts(self) -> pl.DataFrame:
        """Return, for each disposition (`fate`) and name, the `count` and the `first` frame or line, from 1."""
        entry = pl.Series("entry", self.with_fragments())
        first = entry.arg_unique()
        used = entry.gather(first).to_frame().with_columns(first=first + 1).join(entry.value_counts(), on="entry")
        names = pl.DataFrame(self.entries, {"fate": pl.Enum(DISPOSITIONS), "name": pl.String}, orient="row")
        groups = used.hstack(names[used["entry"]]).group_by("fate", "name")
        totals = groups.agg(pl.col("count").sum().cast(pl.Int64), pl.col("first").min().cast(pl.Int64))
        return totals.sort("fate", "count", "first", descending=[False, True, False])

    def with_fragments(self) -> Ints:
        """Return `entry`, with each IP fragment given the entry of its reassembled packet."""
        if not self.follows:
            return self.entry
        leader = np.arange(len(self.entry))
        leader[list(self.follows)] = list(self.follows.values())
        while (leader[leader] != leader).any():
            leader = leader[leader]
        return self.entry[leader]
