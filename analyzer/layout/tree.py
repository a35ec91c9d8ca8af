"""The tree of one record, from a traced decoding of a batch of one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from analyzer.layout import values
from analyzer.layout.decoded import Decoded, Reading, Scope
from analyzer.layout.decoder import PADDING, SURPLUS
from analyzer.layout.vocabulary import Bits, Field, Group
from analyzer.wording import counted


@dataclass(kw_only=True)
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
        yield self
        for child in self.children:
            yield from child.walk()

    def find(self, name: str) -> TreeNode | None:
        """The first node with this name."""
        return next((node for node in self.walk() if node.name == name), None)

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


def tree_of(decoded: Decoded, *, origin: int = 0, path: str = "", prefix: str | None = None) -> TreeNode:
    """The tree of the only record. `origin` and `path` place it within an enclosing one.

    `prefix` is what its fields' names begin with in a display filter, if a filter knows them.
    """
    inside: dict[tuple[Scope, int], list[Scope]] = defaultdict(list)
    for scope in decoded.scopes[1:]:
        assert scope.parent
        for row in np.unique(scope.parent_row).tolist():
            inside[scope.parent, row].append(scope)
    leaves = {scope: _leaves(decoded, scope, origin) for scope in decoded.scopes}

    def contents(scope: Scope, row: int, path: str) -> list[TreeNode]:
        nodes = leaves[scope][row]
        for node in nodes:
            node.key = "" if prefix is None or node.name in (PADDING.name, SURPLUS.name) else prefix + node.path
            node.path = path + node.path
        for child in inside[scope, row]:
            for child_row in np.flatnonzero(child.parent_row == row).tolist():
                index = None if child.index is None else int(child.index[child_row])
                step = path_step(child.group, index)
                below = contents(child, child_row, path + step)
                # A group that was cut before its first field has no bits, and so no place among the others.
                nodes += [_branch(child.group, index, path + step, below)] if child.group.label and below else below
        return sorted(nodes, key=lambda node: node.bit_offset)

    return _branch(decoded.layout, None, path, contents(decoded.scopes[0], 0, path))


def path_step(group: Group, index: object) -> str:
    """What a group adds to the paths of its fields."""
    if index is not None:
        return f"{group.name}[{index}]."
    return f"{group.name}." if group.label else ""


def _branch(group: Group, index: int | None, path: str, children: list[TreeNode]) -> TreeNode:
    quoted: dict[str, object] = defaultdict(lambda: _UNREAD, index=index)
    quoted.update({child.name: child for child in reversed(children)})
    start = children[0].bit_offset if children else 0
    end = max((child.bit_offset + child.bits for child in children), default=0)
    return TreeNode(
        label=group.label.format_map(quoted),
        name=group.name,
        path=path.removesuffix("."),
        bit_offset=start,
        bits=end - start,
        children=children,
    )


class _Unread:
    """Stands in a label for a field that the record ended before."""

    raw = text = meaning = "?"


_UNREAD = _Unread()


def _leaves(decoded: Decoded, scope: Scope, origin: int) -> dict[int, list[TreeNode]]:
    """The fields of each row of a scope."""
    rows = defaultdict(list)
    for reading in scope.readings:
        assert reading.offset is not None, "a tree needs a traced decoding"
        node = reading.node
        made = _fields(node, reading) if isinstance(node, Field) else _strings(node, reading, decoded)
        for row, offset, leaf in zip(reading.rows.tolist(), reading.offset.tolist(), made, strict=True):
            leaf.name, leaf.clause, leaf.bit_offset = node.name, node.clause, origin + offset
            rows[row].append(leaf)
    return rows


def _fields(node: Field, reading: Reading) -> Iterator[TreeNode]:
    scaled = values.scaled(node, reading.raw, reading.selector).tolist()
    known = values.has_value(node, reading.raw, reading.selector).tolist()
    for raw, value, is_known in zip(reading.raw.tolist(), scaled, known, strict=True):
        meaning = values.meaning(node, raw)
        yield TreeNode(
            label=node.label,
            path=node.column,
            bits=node.bits,
            raw=raw,
            value=value if is_known else None,
            unit=node.unit,
            meaning=meaning,
            text=_shown(node, raw, value, meaning) if is_known else meaning or "Scale unknown",
        )


def _shown(node: Field, raw: int, value: float, meaning: str) -> str:
    if values.is_spelt(node):
        return meaning
    plural = "s" if node.unit in ("bit", "byte") and value != 1 else ""
    return f"{values.figure(value, raw)} {node.unit}{plural}".strip()


def _strings(node: Bits, reading: Reading, decoded: Decoded) -> Iterator[TreeNode]:
    assert reading.offset is not None
    for position, bits in zip(decoded.starts[0] + reading.offset, reading.raw.tolist(), strict=True):
        octets = decoded.buffer.aligned(np.array([position]), bits).tobytes()
        meaning = values.bits_meaning(node, octets, bits) if bits else ""
        text = counted(bits, "bit")
        if node.slots is not None:
            text = f"{len(values.selected_slots(node, octets, bits))} of {bits} set"
        yield TreeNode(label=node.label, path=node.name, bits=bits, meaning=meaning, text=text)
