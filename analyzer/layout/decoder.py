"""Decode by column: each field is read for all records together."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from analyzer.layout import values
from analyzer.layout.buffer import BATCH, Buffer, Flags, Ints, leading, spread
from analyzer.layout.decoded import Decoded, Fault, Problem, Reading, Scope, narrowest
from analyzer.layout.lanes import Lanes, merged
from analyzer.layout.vocabulary import (
    Bits,
    Field,
    Group,
    Layout,
    Node,
    Peek,
    Repeat,
    Sized,
    Skip,
    Switch,
    When,
    consulted,
    width,
)
from analyzer.progress import on_every_core

PADDING = Bits("padding", None, "Padding")
SURPLUS = Bits("surplus", None, "Bits after the last field")


def decode(
    layout: Group,
    buffer: Buffer,
    starts: Ints,
    ends: Ints,
    *,
    given: Mapping[str, Ints | int] | None = None,
    trace: bool = False,
) -> Decoded:
    """Decode the records that lie between these bit positions, each shorter than 2^15 bits.

    `given` holds values that the layout consults but the records do not carry. `trace` also
    keeps every field's offset, and the padding, for trees and listings.
    """
    context = {name: np.broadcast_to(raw, len(starts)) for name, raw in (given or {}).items()}

    def walked(batch: slice) -> Decoded:
        part, records = Decoded(layout, buffer, starts, [], []), np.arange(batch.start, batch.stop, dtype=np.int32)
        held = {name: raw[batch] for name, raw in context.items()}
        _Walker(part, consulted((layout,)), trace).group(
            layout, Lanes(records, records, starts[batch], ends[batch], held)
        )
        return part

    parts = on_every_core("Decoding", len(starts), BATCH, walked)
    scopes, faults = (
        [scope for part in parts for scope in part.scopes],
        [fault for part in parts for fault in part.faults],
    )
    return Decoded(layout, buffer, starts, scopes, faults)


@dataclass(frozen=True)
class _Walker:
    """Each step takes lanes and returns those that got through, moved past the node."""

    out: Decoded
    consulted: frozenset[str]
    trace: bool
    scope: Scope | None = None
    block: Sized | None = None

    def walk(self, layout: Layout, lanes: Lanes) -> Lanes:
        for node in layout:
            if not len(lanes):
                break
            lanes = self.step(node, lanes)
        return lanes

    def step(self, node: Node, lanes: Lanes) -> Lanes:
        match node:
            case Field():
                return self.field(node, lanes)
            case Bits():
                return self.bits(node, lanes)
            case Skip():
                return lanes.where(lanes.cursor + node.bits <= lanes.limit).advanced(node.bits)
            case Peek():
                lanes = self.fitting(node.field, lanes, node.ahead + node.field.bits)
                raw = self.out.buffer.read(lanes.cursor + node.ahead, node.field.bits)
                return lanes.holding(node.field.name, raw)
            case When() | Switch():
                return merged([self.walk(branch, part) for branch, part in lanes.split(node)])
            case Group():
                return self.group(node, lanes)
            case Repeat():
                return self.repeat(node, lanes)
            case Sized():
                return self.sized(node, lanes)

    def field(self, node: Field, lanes: Lanes) -> Lanes:
        lanes = self.fitting(node, lanes, node.bits).looking(self.out.buffer, node.bits)
        raw = _integers(node, lanes).astype(narrowest(node.value_bits))
        selector = lanes.held[node.scaled_by.name] if node.scaled_by else None
        self.keep(Reading(node, lanes.row, raw, self.offsets(lanes) if self.trace else None, selector))
        if node.reserved:
            self.fault(Problem.RESERVED, node, lanes, values.is_reserved(node, raw), raw)
        if node.valid:
            self.fault(Problem.OUT_OF_RANGE, node, lanes, values.is_out_of_range(node, raw), raw)
        lanes = lanes.advanced(node.bits)
        return lanes.holding(node.name, raw) if node.name in self.consulted else lanes

    def bits(self, node: Bits, lanes: Lanes) -> Lanes:
        lanes = self.fitting(node, lanes, node.bits or 0)
        widths = lanes.limit - lanes.cursor if node.bits is None else np.full(len(lanes), node.bits)
        self.keep(Reading(node, lanes.row, widths.astype(np.int16), self.offsets(lanes)))
        return lanes.at(lanes.cursor + widths)

    def group(self, node: Group, lanes: Lanes, index: Ints | None = None) -> Lanes:
        inner, inside = self.entered(node, lanes, index)
        done = inner.walk(node.body, inside)
        return replace(done, row=lanes.row[done.row])

    def entered(self, node: Group, lanes: Lanes, index: Ints | None) -> tuple[_Walker, Lanes]:
        scope = Scope(node, self.scope, lanes.row, lanes.record, self.offsets(lanes), index)
        self.out.scopes.append(scope)
        return replace(self, scope=scope), replace(lanes, row=np.arange(len(lanes), dtype=np.int32))

    def repeat(self, node: Repeat, lanes: Lanes) -> Lanes:
        if isinstance(node.count, Field):
            lanes = self.field(node.count, lanes)
            counts = lanes.held[node.count.name].astype(np.int64)
        else:
            counts = np.full(len(lanes), node.count or 0)
        each = width(node.item.body)
        if node.count is None or each is None:
            return self.one_by_one(node, lanes, counts)
        if node.by_field:
            assert isinstance(node.count, int)
            return self.field_by_field(node.item, self.fitting(node.item, lanes, node.count * each), node.count)
        whole = lanes.cursor + counts * each <= lanes.limit
        cut = self.one_by_one(node, lanes.where(~whole), counts[~whole])
        return merged([self.all_at_once(node.item, lanes.where(whole), counts[whole], each), cut])

    def all_at_once(self, item: Group, lanes: Lanes, counts: Ints, each: int) -> Lanes:
        """Items of one width lie at known places, so every item gets a lane of its own."""
        places = spread(np.zeros_like(counts), counts)
        if len(places):
            items = lanes.take(np.repeat(np.arange(len(lanes)), counts))
            self.group(item, items.at(items.cursor + places * each), (places + 1).astype(np.int16))
        return lanes.at(lanes.cursor + counts * each)

    def field_by_field(self, item: Group, lanes: Lanes, count: int) -> Lanes:
        places = np.tile(np.arange(count, dtype=np.int16), len(lanes))
        items, passed = lanes.take(np.repeat(np.arange(len(lanes)), count)), 0
        inner, inside = self.entered(item, items.at(items.cursor + places * (width(item.body[:1]) or 0)), places + 1)
        for node in item.body:
            bits = width((node,)) or 0
            inner.step(node, inside.at(items.cursor + passed + places * bits))
            passed += count * bits
        return lanes.advanced(passed)

    def one_by_one(self, node: Repeat, lanes: Lanes, counts: Ints) -> Lanes:
        """Each item begins where the last one ended."""
        key = f"count of {node.item.name}"
        lanes, finished, index = lanes.holding(key, counts), [], 0
        while len(lanes):
            more = lanes.limit - lanes.cursor >= 8 if node.count is None else lanes.held[key] > index
            finished.append(lanes.where(~more))
            lanes, index = self.fitting(node.item, lanes.where(more), 1), index + 1
            if len(lanes):
                lanes = self.group(node.item, lanes, np.full(len(lanes), index, np.int16))
        return merged([*finished, lanes])

    def sized(self, node: Sized, lanes: Lanes) -> Lanes:
        key = f"start of {node.length.name}"
        lanes = self.walk((*node.header, node.length), lanes.holding(key, lanes.cursor))
        if not len(lanes):
            return lanes
        inner = replace(self, block=node)
        start, stated = lanes.held[key], lanes.held[node.length.name]
        end = start + stated.astype(np.int64) * node.unit
        short, long = end < lanes.cursor, end > lanes.limit
        at_length = lanes.advanced(-node.length.bits)
        inner.fault(Problem.TOO_SHORT, node.length, at_length, short, stated, lanes.cursor - start)
        inner.fault(Problem.TOO_LONG, node.length, at_length, long, stated, lanes.limit - start)

        # Where the length cannot be true the body is still read, for as far as there are bits.
        sound = ~(short | long)
        done = inner.walk(node.body, replace(lanes, limit=np.where(sound, end, lanes.limit)))
        if len(done):
            left = done.limit - done.cursor
            taken = done.cursor - done.held[key]
            inner.fault(Problem.SURPLUS, node.length, done, left >= node.unit, done.held[node.length.name], taken)
            if self.trace:
                self.bits(PADDING, done.where((left > 0) & (left < node.unit)))
                self.bits(SURPLUS, done.where(left >= node.unit))
        return lanes.at(end).where(sound)

    def fitting(self, node: Field | Bits | Group, lanes: Lanes, bits: int) -> Lanes:
        """The lanes that have this many bits left. The others end here, with a fault."""
        left = lanes.limit - lanes.cursor
        if left.min(initial=bits) == bits:
            return lanes
        self.fault(Problem.OVERRUN, node, lanes, left < bits, left)
        return lanes.where(left >= bits)

    def fault(
        self,
        problem: Problem,
        node: Field | Bits | Group,
        lanes: Lanes,
        hit: Flags,
        seen: Ints,
        room: Ints | None = None,
    ) -> None:
        if hit.any():
            lanes, room = lanes.where(hit), None if room is None else room[hit]
            fault = Fault(problem, node, self.block, lanes.record, self.offsets(lanes), seen[hit], room)
            self.out.faults.append(fault)

    def keep(self, reading: Reading) -> None:
        assert self.scope, "decoding begins with a group"
        if len(reading.rows):
            self.scope.readings.append(reading)

    def offsets(self, lanes: Lanes) -> Ints:
        offsets: Ints = (lanes.cursor - self.out.starts[lanes.record]).astype(np.int16)
        return offsets


def _integers(node: Field, lanes: Lanes) -> Ints:
    assert lanes.words is not None
    raw = leading(lanes.words << lanes.used, node.bits, signed=node.signed and node.upper is None)
    if node.upper is None:
        return raw
    whole = lanes.held[node.upper.name].astype(np.int64) << node.bits | raw
    return whole - (whole >= node.raw_range.stop) * len(node.raw_range)
