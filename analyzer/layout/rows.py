"""Encode and decode one record at a time, as nested rows of raw values.

This is for a live peer, which cannot wait for a batch: a call of the columnar coders costs milliseconds, however
few its records. Rows have the shape that `encoder.encode` takes.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from analyzer.layout.vocabulary import Bits, Field, Group, Layout, Repeat, Sized, Switch, When

Row = dict[str, Any]


def encode_row(layout: Group, row: Row) -> bytes:
    """Pad to a whole byte with zeros. Raises ValueError for a value that is missing or does not fit."""
    writer = _Writer()
    writer.walk(layout.body, row)
    return _left_aligned(writer.value, writer.bits)


def decode_row(layout: Group, octets: bytes) -> Row:
    """Step over what a sized block holds beyond its layout. Raises ValueError if the bytes end too soon."""
    row: Row = {}
    _Reader(int.from_bytes(octets), len(octets) * 8).walk(layout.body, row, len(octets) * 8)
    return row


def _left_aligned(value: int, bits: int) -> bytes:
    return (value << -bits % 8).to_bytes((bits + 7) // 8)


def _branch(node: When | Switch, held: Mapping[str, int], row: Row) -> Layout:
    chooser = held.get(node.name, row.get(node.name, 0))
    if isinstance(node, Switch):
        return node.cases.get(chooser, node.otherwise)
    return node.then if chooser in node.values else node.otherwise


@dataclass
class _Writer:
    value: int = 0
    bits: int = 0
    held: dict[str, int] = field(default_factory=dict)  # the latest value of each field, for branches

    def walk(self, layout: Layout, row: Row) -> None:
        for node in layout:
            match node:
                case Field():
                    self.field(node, row.get(node.column))
                case When() | Switch():
                    self.walk(_branch(node, self.held, row), row)
                case Group():
                    self.walk(node.body, row)
                case Sized():
                    self.sized(node, row)
                case Repeat(by_field=False):
                    self.repeat(node, row)
                case Bits():
                    octets = row.get(node.name, b"")
                    bits = row.get(f"{node.name}_bits", node.bits or len(octets) * 8)
                    self.put(int.from_bytes(octets) << bits >> len(octets) * 8, bits)
                case _:
                    raise NotImplementedError(node)

    def put(self, value: int, bits: int) -> None:
        self.value, self.bits = self.value << bits | value, self.bits + bits

    def field(self, node: Field, raw: int | None) -> None:
        self.put(_fitted(node, raw), node.bits)
        self.held[node.name] = raw or 0

    def repeat(self, node: Repeat, row: Row) -> None:
        items = row.get(node.item.name, ())
        if isinstance(node.count, Field):
            self.field(node.count, row.get(node.count.column, len(items)))
        for item in items:
            self.walk(node.item.body, item)

    def sized(self, node: Sized, row: Row) -> None:
        start = self.bits
        self.walk(node.header, row)
        self.field(node.length, row.get(node.length.column, 0))
        after_length = self.bits
        self.walk(node.body, row)
        self.put(0, (start - self.bits) % node.unit)
        if node.length.column not in row:
            self.value |= _fitted(node.length, (self.bits - start) // node.unit) << self.bits - after_length


def _fitted(node: Field, raw: int | None) -> int:
    if raw is None:
        raise ValueError(f"no value is given for {node.column}")
    if (raw + (node.signed << node.bits - 1)) >> node.bits:
        raise ValueError(f"{raw} does not fit the {node.bits} bits of {node.name}")
    return raw & (1 << node.bits) - 1


@dataclass
class _Reader:
    value: int
    bits: int
    at: int = 0
    held: dict[str, int] = field(default_factory=dict)

    def walk(self, layout: Layout, row: Row, end: int) -> None:
        for node in layout:
            match node:
                case Field():
                    row[node.column] = self.field(node, end)
                case When() | Switch():
                    self.walk(_branch(node, self.held, row), row, end)
                case Group():
                    self.walk(node.body, row, end)
                case Sized():
                    self.sized(node, row, end)
                case Repeat(by_field=False):
                    row[node.item.name] = self.repeat(node, end)
                case Bits():
                    bits = row[f"{node.name}_bits"] = node.bits or end - self.at
                    row[node.name] = _left_aligned(self.take(node.name, bits, end), bits)
                case _:
                    raise NotImplementedError(node)

    def take(self, name: str, bits: int, end: int) -> int:
        if self.at + bits > end:
            raise ValueError(f"{name} runs past the end")
        self.at += bits
        return self.value >> self.bits - self.at & (1 << bits) - 1

    def field(self, node: Field, end: int) -> int:
        raw = self.take(node.name, node.bits, end)
        self.held[node.name] = raw - (1 << node.bits if node.signed and raw >> node.bits - 1 else 0)
        return self.held[node.name]

    def repeat(self, node: Repeat, end: int) -> list[Row]:
        count = self.field(node.count, end) if isinstance(node.count, Field) else node.count
        items: list[Row] = []
        while end - self.at >= 8 if count is None else len(items) < count:
            items.append({})
            self.walk(node.item.body, items[-1], end)
        return items

    def sized(self, node: Sized, row: Row, end: int) -> None:
        start = self.at
        self.walk(node.header, row, end)
        stated_end = start + self.field(node.length, end) * node.unit
        if not self.at <= stated_end <= end:
            raise ValueError(f"{node.length.name} does not fit")
        self.walk(node.body, row, stated_end)
        self.at = stated_end
