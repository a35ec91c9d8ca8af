"""What the decoder yields: readings by column, from which tables are put together on demand."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache

import numpy as np
import polars as pl

from analyzer.layout import values
from analyzer.layout.buffer import Buffer, Flags, Ints
from analyzer.layout.columns import nullable
from analyzer.layout.vocabulary import Bits, Field, Group, Sized, descendants


@dataclass(frozen=True)
class Reading:
    """One field, read in some rows of a scope. For a bit string, `raw` holds its width."""

    node: Field | Bits
    rows: Ints
    raw: Ints
    offset: Ints | None  # bits from the start of the record; for a Field, kept only when tracing
    selector: Ints | None = None


@dataclass(eq=False)
class Scope:
    """The rows that one pass over a group made."""

    group: Group
    parent: Scope | None
    parent_row: Ints
    record: Ints
    offset: Ints
    index: Ints | None  # the place in a repeat, from 1
    readings: list[Reading] = field(default_factory=list)


class Problem(Enum):
    OVERRUN = auto()  # a node does not fit what is left of its block
    SURPLUS = auto()  # a block has bits left after its last node
    TOO_SHORT = auto()  # a stated length does not even cover its header
    TOO_LONG = auto()  # a stated length passes the end of what holds the block
    RESERVED = auto()
    OUT_OF_RANGE = auto()


@dataclass(frozen=True)
class Fault:
    """One problem at one node, in many records."""

    problem: Problem
    node: Field | Bits | Group
    block: Sized | None
    record: Ints
    offset: Ints
    seen: Ints  # the raw value; for an overrun the bits left, for a surplus the stated length
    room: Ints | None = None  # for a wrong length, the bits that there are or that the content takes


@dataclass(frozen=True)
class Decoded:
    layout: Group
    buffer: Buffer
    starts: Ints  # the bit position of each record
    scopes: list[Scope]
    faults: list[Fault]

    def table(self, name: str, *, raw: bool = False, columns: Sequence[str] | None = None) -> pl.DataFrame:
        """The rows of every group called `name`, in wire order.

        Beside `record`, `offset` and `index` it has the group's own fields, or else `columns`,
        which may also name fields of enclosing groups. A bit string X gives X_offset and X_bits.
        """
        scopes = [scope for scope in self.scopes if scope.group.name == name]
        keys = {
            "record": _joined((scope.record for scope in scopes), np.int32),
            "offset": _joined((scope.offset for scope in scopes), np.int16),
            "index": _joined((_indexes(scope) for scope in scopes), np.int16),
        }
        series = [pl.Series(key, column) for key, column in keys.items()]
        for column in own_columns(self.layout, name) if columns is None else columns:
            dtype = _column_types(self.layout, raw)[column]
            parts = [_column(scope, column, dtype, raw) for scope in scopes]
            numbers = _joined((part[0] for part in parts), dtype)
            series.append(nullable(column, numbers, _joined((part[1] for part in parts), np.bool_)))
        order = keys["record"].astype(np.int64) << 16 | keys["offset"]
        table = pl.DataFrame(series)
        return table if (order[1:] >= order[:-1]).all() else table[np.argsort(order, kind="stable")]


def narrowest(bits: int) -> type[np.generic]:
    """The smallest type for a raw value. It is signed, so that differences come out right."""
    return np.int8 if bits < 8 else np.int16 if bits < 16 else np.int32 if bits < 32 else np.int64


@cache
def own_columns(layout: Group, name: str) -> tuple[str, ...]:
    groups = [node for node in descendants((layout,)) if isinstance(node, Group) and node.name == name]
    nodes = [node for group in groups for node in descendants(group.body, enter_groups=False)]
    names = [column for node in nodes if isinstance(node, Field | Bits) for column in _columns_of(node)]
    return tuple(dict.fromkeys(names))


@cache
def _columns_of(node: Field | Bits) -> tuple[str, ...]:
    return (node.column,) if isinstance(node, Field) else (f"{node.name}_offset", f"{node.name}_bits")


@cache
def _column_types(layout: Group, raw: bool) -> dict[str, type[np.generic]]:
    """For each column, a type that holds every field declared under its name."""
    types: dict[str, type[np.generic]] = {}
    for node in descendants((layout,)):
        if isinstance(node, Field | Bits):
            dtype = _type_of(node, raw)
            for column in _columns_of(node):
                types[column] = np.result_type(types.get(column, dtype), dtype).type
    return types


def _type_of(node: Field | Bits, raw: bool) -> type[np.generic]:
    if isinstance(node, Bits):
        return np.int16
    if raw or not node.is_quantity:
        return narrowest(node.value_bits)
    return np.int64 if values.is_whole(node) else np.float64


def _column(scope: Scope, column: str, dtype: type[np.generic], raw: bool) -> tuple[Ints, Flags]:
    """One column of a scope, and where it is present. It is inherited if the group lacks it."""
    if scope.parent and column not in own_columns(scope.group, scope.group.name):
        numbers, present = _column(scope.parent, column, dtype, raw)
        return numbers[scope.parent_row], present[scope.parent_row]
    numbers, present = np.zeros(len(scope.record), dtype), np.zeros(len(scope.record), bool)
    for reading in scope.readings:
        node = reading.node
        if column not in _columns_of(node):
            continue
        rows = _as_index(reading.rows)
        if isinstance(node, Field) and not raw:
            numbers[rows] = values.scaled(node, reading.raw, reading.selector)
            present[rows] = values.has_value(node, reading.raw, reading.selector)
        else:
            numbers[rows] = reading.offset if column == f"{node.name}_offset" else reading.raw
            present[rows] = True
    return numbers, present


def _as_index(rows: Ints) -> Ints | slice:
    """Most fields are read in a run of rows, and a slice is filled many times as fast."""
    if len(rows) and rows[-1] - rows[0] == len(rows) - 1 and (rows[1:] > rows[:-1]).all():
        return slice(rows[0], rows[-1] + 1)
    return rows.astype(np.intp)


def _indexes(scope: Scope) -> Ints:
    return np.ones(len(scope.record), np.int16) if scope.index is None else scope.index


def _joined(parts: Iterable[Ints], dtype: type[np.generic]) -> Ints:
    return np.concatenate([np.empty(0, dtype), *parts], dtype=dtype)
