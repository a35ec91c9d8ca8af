"""One capture's records, and the memory of everything worked out from them."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import wraps
from inspect import unwrap
from threading import Lock
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
import polars as pl

from analyzer.layout.buffer import Ints
from analyzer.layout.decoded import Decoded, Fault
from analyzer.layout.decoder import decode
from analyzer.layout.found import decoding_of
from analyzer.protocols.airgap.messages import decode_messages
from analyzer.protocols.record_types import RECORD_TYPES
from analyzer.readers import memory
from analyzer.readers.records import Records
from analyzer.settings import Settings

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Dissection:
    """Of a capture, or of a part `within` one. A part counts from 1 too; `numbers` are the capture's."""

    records: Records
    settings: Settings
    within: Dissection | None = field(default=None, repr=False)
    numbers: pl.Series | None = field(default=None, repr=False)
    memory: dict[Hashable, Any] = field(default_factory=dict, repr=False, init=False)
    locks: dict[Hashable, Lock] = field(default_factory=dict, repr=False, init=False)

    def __len__(self) -> int:
        return self.records.rows.height

    @property
    def whole(self) -> Dissection:
        return self if self.within is None else self.within


def once(work: Callable[Concatenate[Dissection, P], T]) -> Callable[Concatenate[Dissection, P], T]:
    """Do the work on first use, and keep the result for as long as the dissection lives."""

    @wraps(work)
    def remembered(dissection: Dissection, /, *args: P.args, **kwargs: P.kwargs) -> T:
        key = (work, args, *kwargs.items())
        if key not in dissection.memory:
            with dissection.locks.setdefault(key, Lock()):  # the window asks from several threads
                if key not in dissection.memory:
                    dissection.memory[key] = work(dissection, *args, **kwargs)
        result: T = dissection.memory[key]
        return result

    return remembered


def of_whole(work: Callable[Concatenate[Dissection, P], T]) -> Callable[Concatenate[Dissection, P], T]:
    """As `once`, for what holds of a capture as a whole: a part gets the answer of the capture that it is in."""
    remembered = once(work)

    @wraps(work)
    def asked(dissection: Dissection, /, *args: P.args, **kwargs: P.kwargs) -> T:
        return remembered(dissection.whole, *args, **kwargs)

    return asked


def remember(d: Dissection, work: Callable[[Dissection], T], result: T) -> None:
    """Give a function under `once` its result, which was worked out in another way."""
    d.memory.setdefault((unwrap(work), ()), result)


def inherit(d: Dissection, alike: Dissection) -> None:
    """Take the results that `d` lacks from another of the same records."""
    d.memory.update(alike.memory | d.memory)


def is_done(d: Dissection, work: Callable[[Dissection], object]) -> bool:
    """Whether a function under `once` would answer at once."""
    return (unwrap(work), ()) in d.memory


@dataclass(frozen=True)
class Batch:
    """Some messages, decoded, and the number that each of its records has in the list."""

    decoded: Decoded
    numbers: Ints

    def table(self, name: str, *columns: str, raw: bool = False) -> pl.DataFrame:
        """As `Decoded.table`, keyed by `number`."""
        return self.numbered(self.decoded.table(name, raw=raw, columns=columns or None))

    def faulty(self, fault: Fault) -> pl.DataFrame:
        """The messages that have a fault, and its figures."""
        columns = {"record": fault.record, "offset": fault.offset, "seen": fault.seen, "room": fault.room}
        return self.numbered(pl.DataFrame(columns).with_columns(pl.col("seen", "room").cast(pl.Int64)))

    def numbered(self, table: pl.DataFrame) -> pl.DataFrame:
        number = pl.Series("number", self.numbers[table["record"].to_numpy()], pl.Int32)
        return table.drop("record").insert_column(0, number)


@once
def airgap(d: Dissection) -> Batch:
    """Every airgap message."""
    if len(d) > memory.AT_ONCE:  # room for so many was seen to when the file was read
        memory.require(len(d) * memory.PER_MESSAGE)
    return airgap_batch(d, np.arange(1, len(d) + 1, dtype=np.int32), trace=False)


def airgap_batch(d: Dissection, numbers: Ints, *, trace: bool) -> Batch:
    """Those of these messages that are airgap messages."""
    start, length, number = _bounds(d, "airgap", numbers)
    reverse = d.settings.mask_order == "last"
    return Batch(decode_messages(d.records.buffer, start, length, mask_reversed=reverse, trace=trace), number)


@once
def record_types_in(d: Dissection) -> list[str]:
    return [name for name in d.records.rows["protocol"].unique().sort() if name in RECORD_TYPES]


@once
def carried(d: Dissection, protocol: str) -> Batch:
    """Every record of one of RECORD_TYPES."""
    return carried_batch(d, protocol, np.arange(1, len(d) + 1, dtype=np.int32), trace=False)


def carried_batch(d: Dissection, protocol: str, numbers: Ints, *, trace: bool) -> Batch:
    start, length, number = _bounds(d, protocol, numbers)
    record_type, records = RECORD_TYPES[protocol], d.records
    places = _places(d, protocol)[number - 1]
    if records.found:
        found = [records.found[place] for place in places.tolist()]
        return Batch(decoding_of(record_type.layout, records.buffer, start * 8, found), number)
    given = {**record_type.given, **{name: values[places] for name, values in records.given.items()}}
    decoded = decode(record_type.layout, records.buffer, start * 8, (start + length) * 8, given=given, trace=trace)
    return Batch(decoded, number)


@once
def _places(d: Dissection, protocol: str) -> Ints:
    """For each row, its place among those of this protocol."""
    return (d.records.rows["protocol"] == protocol).to_numpy().cumsum() - 1


def _bounds(d: Dissection, protocol: str, numbers: Ints) -> tuple[Ints, Ints, Ints]:
    """The start, length and number of those of these records that have this protocol."""
    rows = d.records.rows.select("start", "length", "protocol")
    rows = (
        (rows if len(numbers) == len(d) else rows[numbers - 1]).with_columns(number=numbers).filter(protocol=protocol)
    )
    return rows["start"].to_numpy(), rows["length"].to_numpy(), rows["number"].to_numpy()


def of_message(messages: pl.DataFrame, rows: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """`rows` with these columns of its messages. `messages` has one row for each, in order."""
    return rows.with_columns(messages.select(columns)[rows["number"] - 1])


def as_of(rows: pl.DataFrame, earlier: pl.DataFrame, *by: str, on: str = "number") -> pl.DataFrame:
    """`rows` with the columns of the latest row of `earlier` that has the same keys. Both are sorted."""
    return rows.join_asof(earlier, on=on, by=by, check_sortedness=False)
