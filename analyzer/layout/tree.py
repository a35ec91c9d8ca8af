"""The trees of records, from a traced decoding of a batch of any size."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

from analyzer.layout import values
from analyzer.layout.decoded import Decoded, Reading, Scope
from analyzer.layout.decoder import PADDING, SURPLUS
from analyzer.layout.vocabulary import Bits, Field, Group
from analyzer.wording import counted

_UNFILTERED = (PADDING.name, SURPLUS.name)
_BY_PLACE = attrgetter("bit_offset")


@dataclass
class TreeNode:
    """A line of a message's tree: a field, a group of fields, or a remark that has no bits."""

    label: str
    name: str = ""
    path: str = ""
    key: str = ""  # the field's name in a display filter
    bit_offset: int = 0
    bits: int = 0
    raw: int | None = None
    value: float | None = None
    unit: str = ""
    meaning: str = ""
    text: str = ""  # the value as it is shown
    clause: str = ""
    severity: str = ""  # the worst finding on this line or below it
    link: int | None = None  # the number of the message that this line refers to
    folded: bool = False  # of little interest, so closed until the user opens it
    children: list[TreeNode] = field(default_factory=list)

    def walk(self) -> Iterator[TreeNode]:
        """This node and all below it, in order."""
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            if node.children:
                waiting += node.children[::-1]

    def find(self, name: str) -> TreeNode | None:
        """The first node with this name."""
        if self.name == name:
            return self
        for child in self.children:
            if (child.children or child.name == name) and (found := child.find(name)):
                return found
        return None

    def trail(self, bit: int) -> list[TreeNode]:
        """The nodes from this one down to the narrowest that holds the bit."""
        holders = [child for child in self.children if child.bit_offset <= bit < child.bit_offset + child.bits]
        # Groups that are sent field by field lie across each other.
        return [self, *min((child.trail(bit) for child in holders), key=lambda way: way[-1].bits, default=[])]

    def own_bits(self) -> Sequence[int]:
        """The bits of a field, or those of all the fields in a group."""
        whole = range(self.bit_offset, self.bit_offset + self.bits)
        bits = sorted({bit for child in self.children for bit in child.own_bits()})
        return whole if self.text or len(bits) in (0, len(whole)) else bits


class _Leaf(NamedTuple):
    """What a field's line says, wherever it lies."""

    label: str
    name: str
    column: str
    bits: int
    raw: int | None
    value: float | None
    unit: str
    meaning: str
    text: str
    clause: str


class Trees:
    """The work by column is done once, for the batch. A tree is made when asked for, and is the caller's to change."""

    def __init__(self, decoded: Decoded) -> None:
        self._layout = decoded.layout
        self._roots: list[tuple[Scope, int]] = []
        self._leaves: dict[Scope, list[list[tuple[int, _Leaf]]]] = {}
        self._inside: dict[Scope, dict[int, list[tuple[Scope, int, int | None, str]]]] = defaultdict(dict)
        for scope in decoded.scopes:
            self._leaves[scope] = _leaves(decoded, scope)
            if scope.parent is None:
                self._roots += [(scope, row) for row in range(len(scope.record))]
                continue
            inside = self._inside[scope.parent]
            indexes = [None] * len(scope.record) if scope.index is None else scope.index.tolist()
            steps = {index: path_step(scope.group, index) for index in set(indexes)}
            for row, (parent_row, index) in enumerate(zip(scope.parent_row.tolist(), indexes, strict=True)):
                inside.setdefault(parent_row, []).append((scope, row, index, steps[index]))

    def of(self, record: int, *, origin: int = 0, path: str = "", prefix: str | None = None) -> TreeNode:
        """The tree of a record, counted from 0. `origin` and `path` place it within an enclosing one.

        `prefix` is what its fields' names begin with in a display filter, if a filter knows them.
        """
        return _branch(self._layout, None, path, self._contents(*self._roots[record], origin, path, prefix))

    def _contents(self, scope: Scope, row: int, origin: int, path: str, prefix: str | None) -> list[TreeNode]:
        nodes = []
        for offset, (label, name, column, bits, raw, value, unit, meaning, text, clause) in self._leaves[scope][row]:
            key = "" if prefix is None or name in _UNFILTERED else prefix + column
            # Keywords would more than double the time of this call, which is made for every field.
            nodes.append(
                TreeNode(
                    label, name, path + column, key, origin + offset, bits, raw, value, unit, meaning, text, clause
                )
            )
        for child, child_row, index, step in self._inside[scope].get(row, ()):
            inner = path + step
            below = self._contents(child, child_row, origin, inner, prefix)
            # A group that was cut before its first field has no bits, and so no place among the others.
            nodes += [_branch(child.group, index, inner, below)] if child.group.label and below else below
        if len(nodes) > 1:
            nodes.sort(key=_BY_PLACE)
        return nodes


def path_step(group: Group, index: object) -> str:
    """What a group adds to the paths of its fields."""
    if index is not None:
        return f"{group.name}[{index}]."
    return f"{group.name}." if group.label else ""


def _branch(group: Group, index: int | None, path: str, children: list[TreeNode]) -> TreeNode:
    label = _numbered(group.label, index)
    if label is None:
        label = group.label.format_map(_Quoted(index, children))
    start = end = children[0].bit_offset if children else 0
    for child in children:
        if (reach := child.bit_offset + child.bits) > end:
            end = reach
    branch = TreeNode(label, group.name, path.removesuffix("."), "", start, end - start)
    branch.children = children
    return branch


@lru_cache(maxsize=1 << 12)
def _numbered(label: str, index: int | None) -> str | None:
    """The label, unless it quotes a field."""
    return None if "{" in label.replace("{index}", "") else label.format(index=index)


class _Quoted:
    """What a label may quote: its group's index, and its fields by name."""

    def __init__(self, index: int | None, fields: list[TreeNode]) -> None:
        self._index, self._fields = index, fields

    def __getitem__(self, name: str) -> object:
        for node in self._fields:
            if node.name == name:
                return node
        return self._index if name == "index" else _UNREAD


class _Unread:
    """Stands in a label for a field that the record ended before."""

    raw = text = meaning = "?"


_UNREAD = _Unread()


def _leaves(decoded: Decoded, scope: Scope) -> list[list[tuple[int, _Leaf]]]:
    """The fields of each row of a scope, with their offsets."""
    rows: list[list[tuple[int, _Leaf]]] = [[] for _ in range(len(scope.record))]
    for reading in scope.readings:
        assert reading.offset is not None, "a tree needs a traced decoding"
        node = reading.node
        made = _fields(node, reading) if isinstance(node, Field) else _strings(node, reading, scope, decoded)
        for row, placed in zip(reading.rows.tolist(), zip(reading.offset.tolist(), made, strict=True), strict=True):
            rows[row].append(placed)
    return rows


def _fields(node: Field, reading: Reading) -> list[_Leaf]:
    scaled = values.scaled(node, reading.raw, reading.selector).tolist()
    known = values.has_value(node, reading.raw, reading.selector).tolist()
    return [
        _field(node, raw, value if is_known else None)
        for raw, value, is_known in zip(reading.raw.tolist(), scaled, known, strict=True)
    ]


@lru_cache(maxsize=1 << 14, typed=True)  # most fields repeat a few values
def _field(node: Field, raw: int, value: float | None) -> _Leaf:
    meaning = values.meaning(node, raw)
    text = (meaning or "Scale unknown") if value is None else _shown(node, raw, value, meaning)
    return _Leaf(node.label, node.name, node.column, node.bits, raw, value, node.unit, meaning, text, node.clause)


def _shown(node: Field, raw: int, value: float, meaning: str) -> str:
    if values.is_spelt(node):
        return meaning
    plural = "s" if node.unit in ("bit", "byte") and value != 1 else ""
    return f"{values.figure(value, raw)} {node.unit}{plural}".strip()


def _strings(node: Bits, reading: Reading, scope: Scope, decoded: Decoded) -> list[_Leaf]:
    positions = decoded.starts[scope.record[reading.rows]] + reading.offset
    widths = reading.raw.tolist()
    alike = {bits: iter(decoded.buffer.aligned(positions[reading.raw == bits], bits)) for bits in set(widths)}
    return [_string(node, next(alike[bits]).tobytes(), bits) for bits in widths]


def _string(node: Bits, octets: bytes, bits: int) -> _Leaf:
    meaning = values.bits_meaning(node, octets, bits) if bits else ""
    text = counted(bits, "bit")
    if node.slots is not None:
        text = f"{len(values.selected_slots(node, octets, bits))} of {bits} set"
    return _Leaf(node.label, node.name, node.name, bits, None, None, "", meaning, text, node.clause)
