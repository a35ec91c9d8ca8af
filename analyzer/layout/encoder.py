"""Encode by column: each field is written for all records together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import polars as pl

from analyzer.layout.buffer import MARGIN, Buffer, Ints, offsets_of
from analyzer.layout.lanes import Lanes, merged
from analyzer.layout.vocabulary import Bits, Field, Group, Layout, Node, Peek, Repeat, Sized, Skip, Switch, When

Row = Mapping[str, Any]
_Write = tuple[Ints, Ints, int, Ints]  # records, offsets, width, raw values


@dataclass(frozen=True)
class Encoded:
    """Records end to end, each padded with zeros to a whole byte."""

    buffer: Buffer
    starts: Ints  # in bytes
    bits: Ints

    @property
    def lengths(self) -> Ints:
        return (self.bits + 7) // 8

    def to_list(self) -> list[bytes]:
        return list(map(self.buffer.slice, self.starts.tolist(), self.lengths.tolist()))


def encode(layout: Group, rows: pl.DataFrame | Sequence[Row]) -> Encoded:
    """One record for each row of raw values.

    A repeat takes a list of rows, under its group's name. A bit string X takes bytes,
    left-aligned, and X_bits if its width is neither declared nor all of those bytes; left out,
    it is zeros. Counts and lengths are worked out, unless the row states them. A value that
    only steers a branch is 0 if left out.
    """
    table = rows if isinstance(rows, pl.DataFrame) else _table_of(rows)
    records = np.arange(table.height)
    zeros = np.zeros(table.height, np.int64)
    writes: list[_Write] = []
    done = _Writer(table, writes).walk(layout.body, Lanes(records, records, zeros, zeros, {}))
    bits = zeros.copy()
    bits[done.record] = done.cursor
    lengths = (bits + 7) // 8
    starts = offsets_of(lengths)
    octets = np.zeros(lengths.sum() + MARGIN, np.uint8)
    for record, offset, width, raw in writes:
        position = starts[record] * 8 + offset
        word = (raw.view(np.uint64) << np.uint64(64 - width)) >> (position & 7).astype(np.uint64)
        for byte in range((width + 14) // 8):
            octets[(position >> 3) + byte] |= (word >> np.uint64(56 - 8 * byte)).astype(np.uint8)
    return Encoded(Buffer(octets), starts, bits)


def _table_of(rows: Sequence[Row]) -> pl.DataFrame:
    """Rows of different shapes as one table. Nested lists stay Python's until their repeat is reached."""
    columns = []
    for name in dict.fromkeys(name for row in rows for name in row):
        cells = [row.get(name) for row in rows]
        if any(isinstance(cell, list) for cell in cells):
            boxed = np.fromiter(cells, object, len(cells))
            columns.append(pl.Series(name, boxed, dtype=pl.Object))
        else:
            columns.append(pl.Series(name, cells))
    return pl.DataFrame(columns or {"": [None] * len(rows)})


@dataclass(frozen=True)
class _Writer:
    table: pl.DataFrame
    writes: list[_Write]

    def walk(self, layout: Layout, lanes: Lanes) -> Lanes:
        for node in layout:
            if len(lanes):
                lanes = self.step(node, lanes)
        return lanes

    def step(self, node: Node, lanes: Lanes) -> Lanes:
        match node:
            case Field():
                return self.field(node, lanes)
            case Bits():
                return self.bits(node, lanes)
            case Skip():
                return lanes.advanced(node.bits)
            case Peek():
                return lanes
            case When() | Switch():
                if node.name not in lanes.held:
                    lanes = lanes.holding(node.name, self.column(node.name, lanes, 0))
                return merged([self.walk(branch, part) for branch, part in lanes.split(node)])
            case Group():
                return self.walk(node.body, lanes)
            case Repeat():
                return self.repeat(node, lanes)
            case Sized():
                return self.sized(node, lanes)

    def field(self, node: Field, lanes: Lanes, default: Ints | None = None) -> Lanes:
        raw = self.column(node.column, lanes, default)
        misfits = raw[(raw < node.raw_range.start) | (raw >= node.raw_range.stop)]
        if len(misfits):
            raise ValueError(f"{misfits[0]} does not fit the {node.bits} bits of {node.name}")
        self.writes.append((lanes.record, lanes.cursor, node.bits, raw))
        return lanes.advanced(node.bits).holding(node.name, raw)

    def bits(self, node: Bits, lanes: Lanes) -> Lanes:
        strings = self.cells(node.name, lanes).cast(pl.Binary).fill_null(b"")
        sizes = strings.bin.size().to_numpy().astype(np.int64)
        widths = self.column(f"{node.name}_bits", lanes, node.bits or sizes * 8)
        source, starts = Buffer.of(b"".join(strings)), offsets_of(sizes) * 8
        supplied = np.minimum(widths, sizes * 8)
        for done in range(0, supplied.max(), 48):
            left = np.clip(supplied - done, 0, 48)
            for width in np.unique(left[left > 0]).tolist():
                these = left == width
                raw = source.read(starts[these] + done, width)
                self.writes.append((lanes.record[these], lanes.cursor[these] + done, width, raw))
        return lanes.at(lanes.cursor + widths)

    def repeat(self, node: Repeat, lanes: Lanes) -> Lanes:
        counts, items = _items(self.cells(node.item.name, lanes))
        if isinstance(node.count, Field):
            lanes = self.field(node.count, lanes, counts)
        elif node.count is not None and (counts != node.count).any():
            raise ValueError(f"{node.item.name} needs {node.count} items")
        writer, first, cursor = _Writer(items, self.writes), offsets_of(counts), lanes.cursor.copy()
        passes = [(field,) for field in node.item.body] if node.by_field else [node.item.body]
        for body, index in product(passes, range(counts.max())):
            these = np.flatnonzero(counts > index)
            inside = replace(lanes.take(these), row=first[these] + index, cursor=cursor[these], limit=these)
            done = writer.walk(body, inside)
            cursor[done.limit] = done.cursor  # writing has no limit, so that slot finds the lane again
        return lanes.at(cursor)

    def sized(self, node: Sized, lanes: Lanes) -> Lanes:
        start, place = f"start of {node.length.name}", f"place of {node.length.name}"
        lanes = self.walk(node.header, lanes.holding(start, lanes.cursor))
        # A stated length may steer a branch inside a repeat, whose rows do not hold it.
        lanes = lanes.holding(node.length.name, self.column(node.length.column, lanes, 0))
        lanes = self.walk(node.body, lanes.holding(place, lanes.cursor).advanced(node.length.bits))
        length = -((lanes.held[start] - lanes.cursor) // node.unit)
        self.field(node.length, lanes.at(lanes.held[place]), length)
        return lanes.at(lanes.held[start] + length * node.unit)

    def cells(self, name: str, lanes: Lanes) -> pl.Series:
        if name not in self.table.columns:
            return pl.Series(name, dtype=pl.Null).extend_constant(None, len(lanes))
        return self.table[name].gather(lanes.row)

    def column(self, name: str, lanes: Lanes, default: Ints | int | None) -> Ints:
        cells = self.cells(name, lanes).cast(pl.Int64)
        if default is None and cells.has_nulls():
            raise ValueError(f"no value is given for {name}")
        raw = cells.fill_null(0).to_numpy()
        return raw if default is None else np.where(cells.is_null().to_numpy(), default, raw)


def _items(lists: pl.Series) -> tuple[Ints, pl.DataFrame]:
    """How many items each list holds, and all the items as one table."""
    if isinstance(lists.dtype, pl.List):
        counts = lists.list.len().fill_null(0)
        return counts.to_numpy().astype(np.int64), lists.filter(counts > 0).explode().struct.unnest()
    cells = [cell or [] for cell in lists.to_list()]
    return np.array([len(cell) for cell in cells]), _table_of([item for cell in cells for item in cell])
