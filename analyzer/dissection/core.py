"""Hold one capture's records, and cache everything that is computed from them.

The analysis is made of plain functions that take a `Dissection`, named `d` by convention. The decorators `once` and
`of_whole` cache their results in it. Tables refer to a message by its `number`, which counts from 1.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from inspect import unwrap
from threading import Lock
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
import polars as pl

from analyzer.dissection.review import NO_REVIEW, Review
from analyzer.layout.buffer import Ints
from analyzer.layout.decoded import Decoded, Fault
from analyzer.layout.decoder import decode
from analyzer.layout.found import decoding_of
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.record_types import RECORD_TYPES
from analyzer.readers import memory
from analyzer.readers.records import Records
from analyzer.settings import Settings

P = ParamSpec("P")
T = TypeVar("T")

_UNREVIEWED = ("dissection", "gnss", "link", "receiver")


@dataclass(frozen=True, eq=False)
class Dissection:
    """The records of a capture or of a part of one, with the settings and the cache (`memory`).

    For a part, `within` is the whole capture. A part numbers its messages from 1 too, and `numbers` gives the number
    that each has in the whole. Both are None for a whole capture.

    If the capture joins recordings that the user gets one by one, `cited` gives each message's number in its own.
    """

    records: Records
    settings: Settings
    within: Dissection | None = field(default=None, repr=False)
    numbers: pl.Series | None = field(default=None, repr=False)
    review: Review = field(default=NO_REVIEW, repr=False)
    cited: pl.Series | None = field(default=None, repr=False)
    memory: dict[Hashable, Any] = field(default_factory=dict, repr=False, init=False)
    locks: dict[Hashable, Lock] = field(default_factory=dict, repr=False, init=False)

    def __len__(self) -> int:
        return self.records.rows.height

    @cached_property
    def icd(self) -> Icd:
        return icd_of(self.settings)

    @property
    def whole(self) -> Dissection:
        return self if self.within is None else self.within


def once(work: Callable[Concatenate[Dissection, P], T]) -> Callable[Concatenate[Dissection, P], T]:
    """Cache a function's result in its dissection, so that it is computed once for each set of arguments."""

    @wraps(work)
    def remembered(dissection: Dissection, /, *args: P.args, **kwargs: P.kwargs) -> T:
        key = (work, args, *kwargs.items())
        if key not in dissection.memory:
            with dissection.locks.setdefault(key, Lock()):  # the window calls from several threads
                if key not in dissection.memory:
                    dissection.memory[key] = work(dissection, *args, **kwargs)
        result: T = dissection.memory[key]
        return result

    return remembered


def of_whole(work: Callable[Concatenate[Dissection, P], T]) -> Callable[Concatenate[Dissection, P], T]:
    """Cache as `once` does, but always run the function on the whole capture, even when it is given a part.

    Use it for facts that a part cannot know by itself, such as when the capture ends.
    """
    remembered = once(work)

    @wraps(work)
    def from_whole(dissection: Dissection, /, *args: P.args, **kwargs: P.kwargs) -> T:
        return remembered(dissection.whole, *args, **kwargs)

    return from_whole


def remember(d: Dissection, work: Callable[[Dissection], T], result: T) -> None:
    """Put a result that was computed elsewhere in the cache of a `once` function, unless it has one already."""
    d.memory.setdefault((unwrap(work), ()), result)


def inherit(d: Dissection, alike: Dissection) -> None:
    """Copy the cached results that `d` lacks from another dissection of the same records."""
    d.memory.update(alike.memory | d.memory)


def with_review(d: Dissection, review: Review) -> Dissection:
    """The same capture under another review. It keeps the cached results of the packages that never read a review."""
    reviewed = replace(d, review=review)
    reviewed.memory.update((key, value) for key, value in d.memory.copy().items() if _package_of(key) in _UNREVIEWED)
    return reviewed


def _package_of(key: Any) -> str:
    return str(key[0].__module__.split(".")[1])


def is_done(d: Dissection, work: Callable[[Dissection], object]) -> bool:
    """Return whether a `once` function's result is already in the cache."""
    return (unwrap(work), ()) in d.memory


@dataclass(frozen=True)
class Batch:
    """Some decoded messages. `numbers` gives the message number of each record in `decoded`."""

    decoded: Decoded
    numbers: Ints

    def table(self, name: str, *columns: str, raw: bool = False) -> pl.DataFrame:
        """Return a group's table as `Decoded.table` does, with the message's `number` in place of `record`."""
        return self.numbered(self.decoded.table(name, raw=raw, columns=columns or None))

    def faulty(self, fault: Fault) -> pl.DataFrame:
        """Return a row for each message that has this decoding fault: `number`, and the fault's own figures."""
        columns = {"record": fault.record, "offset": fault.offset, "seen": fault.seen, "room": fault.room}
        return self.numbered(pl.DataFrame(columns).with_columns(pl.col("seen", "room").cast(pl.Int64)))

    def numbered(self, table: pl.DataFrame) -> pl.DataFrame:
        """Replace a table's column `record` with the message's `number`."""
        number = pl.Series("number", self.numbers[table["record"].to_numpy()], pl.Int32)
        return table.drop("record").insert_column(0, number)


@once
def airgap(d: Dissection) -> Batch:
    """Decode all the airgap messages."""
    if len(d) > memory.AT_ONCE:  # up to this size, the memory was checked when the file was read
        memory.require(len(d) * memory.PER_MESSAGE)
    return airgap_batch(d, np.arange(1, len(d) + 1, dtype=np.int32), trace=False)


def airgap_batch(d: Dissection, numbers: Ints, *, trace: bool) -> Batch:
    """Decode the airgap messages among these numbers. `trace` also records what a field tree needs."""
    start, length, number = _bounds(d, "airgap", numbers)
    reverse = d.settings.mask_order == "last"
    return Batch(d.icd.decode(d.records.buffer, start, length, mask_reversed=reverse, trace=trace), number)


@once
def record_types_in(d: Dissection) -> list[str]:
    """Return the names in `RECORD_TYPES` of which the capture has records."""
    return [name for name in d.records.rows["protocol"].unique().sort() if name in RECORD_TYPES]


@once
def carried(d: Dissection, protocol: str) -> Batch:
    """Decode all the records of one of `RECORD_TYPES`, such as a receiver's navigation frames."""
    return carried_batch(d, protocol, np.arange(1, len(d) + 1, dtype=np.int32), trace=False)


def carried_batch(d: Dissection, protocol: str, numbers: Ints, *, trace: bool) -> Batch:
    """Decode the records of this protocol among these numbers."""
    start, length, number = _bounds(d, protocol, numbers)
    record_type, records = RECORD_TYPES[protocol], d.records
    places = _indexes_in_protocol(d, protocol)[number - 1]
    if records.found:
        found = [records.found[place] for place in places.tolist()]
        return Batch(decoding_of(record_type.layout, records.buffer, start * 8, found), number)
    given = {**record_type.given, **{name: values[places] for name, values in records.given.items()}}
    decoded = decode(record_type.layout, records.buffer, start * 8, (start + length) * 8, given=given, trace=trace)
    return Batch(decoded, number)


@once
def _indexes_in_protocol(d: Dissection, protocol: str) -> Ints:
    """Return each row's index among the rows of this protocol."""
    return (d.records.rows["protocol"] == protocol).to_numpy().cumsum() - 1


def _bounds(d: Dissection, protocol: str, numbers: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the start, length and number of the records among `numbers` that have this protocol."""
    rows = d.records.rows.select("start", "length", "protocol")
    rows = (
        (rows if len(numbers) == len(d) else rows[numbers - 1]).with_columns(number=numbers).filter(protocol=protocol)
    )
    return rows["start"].to_numpy(), rows["length"].to_numpy(), rows["number"].to_numpy()


def of_message(messages: pl.DataFrame, rows: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """Add to `rows` these columns of the message that each row's `number` names.

    `messages` must have one row for each message, in order, as `headers` has.
    """
    return rows.with_columns(messages.select(columns)[rows["number"] - 1])


def as_of(rows: pl.DataFrame, earlier: pl.DataFrame, *by: str, on: str = "number") -> pl.DataFrame:
    """Add to each row the columns of the latest row of `earlier` that has the same `by` keys and is not after it.

    This looks up the state in force at a message, such as its stream's last allocation. Both tables must be sorted by
    `on`.
    """
    return rows.join_asof(earlier, on=on, by=by, check_sortedness=False)
