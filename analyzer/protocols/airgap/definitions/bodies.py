"""Build the layout of a packet or message from its `fields` list."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from analyzer.errors import AnalyzerError
from analyzer.layout.vocabulary import Bits, Field, Group, Layout, Node, Repeat, When, descendants
from analyzer.protocols.airgap import etcs
from analyzer.protocols.airgap.definitions import limits
from analyzer.protocols.airgap.definitions.document import FRAMING, UNCHANGEABLE
from analyzer.protocols.airgap.icd import VERSION_0F
from analyzer.toml_files import Table, is_of, nearest

GROUPS_OF_0F = {node.name: node for node in descendants((VERSION_0F.layout,)) if isinstance(node, Group)}

_TABLE_NAME = re.compile(rf"[a-z][a-z0-9_]{{0,{limits.NAME_LENGTH - 1}}}")


@dataclass
class Builder:
    """Builds the bodies of one file. Errors name the packet or message and its `key`: fields or append."""

    variables: Mapping[str, Field | Bits]
    tables: dict[str, str] = field(default_factory=dict)  # each table, and the packet or message that has it
    used: set[str] = field(default_factory=set)  # the variables that some body names
    count: int = 0
    _owner: Table | None = None
    _key: str = ""

    def body(self, owner: Table, key: str, items: list[Any], earlier: Mapping[str, Field]) -> Layout:
        """`earlier` are the fields of the header on which a condition may depend."""
        self._owner, self._key = owner, key
        layout = self._layout(items, dict(earlier), set(), 0)
        if (bits := least_bits(layout)) > limits.PACKET_BITS:
            raise self._error(
                f"it has at least {bits:,} bits, and no message can hold more than {limits.PACKET_BITS:,}"
            )
        open_ended = [node for node in descendants(layout) if isinstance(node, Bits) and node.bits is None]
        if open_ended and open_ended != [layout[-1]]:
            raise self._error(f"{open_ended[0].name} takes the rest of the packet, so it must be its last field")
        return layout

    def claim_table(self, owner: Table, name: str, *, is_its_own_in_0f: bool) -> None:
        """A table has one layout, so each name is used once."""
        if is_its_own_in_0f and name == "positions":  # both position reports fill it
            return
        if not _TABLE_NAME.fullmatch(name):
            rule = f"small letters, digits and _, {limits.NAME_LENGTH} at most"
            raise owner.error(f"in {owner.name()}, {name[:60]!r} is no name for a table, which has {rule}")
        if name in self.tables or (name in GROUPS_OF_0F and not is_its_own_in_0f):
            raise owner.error(f"in {owner.name()}, the table {name} is taken by {self.tables.get(name, 'the ICD')}")
        self.tables[name] = owner.name()

    def _error(self, cause: str) -> AnalyzerError:
        assert self._owner
        return self._owner.error(f"in {self._owner.name(self._key)}, {cause}", self._key)

    def _layout(self, items: Any, earlier: dict[str, Field], in_row: set[str], depth: int) -> Layout:
        """Adds to `earlier` the fields that are surely sent by the end, and to `in_row` all that may be."""
        if not isinstance(items, list):
            raise self._error("fields must be a list")
        if depth > limits.DEPTH:
            raise self._error(f"conditions and repeats are nested more than the limit of {limits.DEPTH} deep")
        self.count += len(items)
        if self.count > limits.FIELDS:
            raise self._error(f"the file passes the limit of {limits.FIELDS:,} fields")
        nodes: list[Node] = []
        for item in items:
            if isinstance(item, str):
                nodes.append(self._variable(item, earlier, in_row))
            elif isinstance(item, dict) and "when" in item:
                nodes.append(self._condition(item, earlier, in_row, depth))
            elif isinstance(item, dict) and "repeat" in item:
                nodes.append(self._repeat(item, earlier, depth))
            else:
                raise self._error("each field is a variable's name, a { when = ... } or a { repeat = ... }")
        return tuple(nodes)

    def _known(self, key: str) -> Node:
        if key in FRAMING:
            raise self._error(f"{key} is part of the header, which is not listed")
        if (node := self.variables.get(key) or UNCHANGEABLE.get(key)) is None:
            raise self._error(f"there is no variable {key[:60]!r}{nearest(key, [*self.variables, *UNCHANGEABLE])}")
        self.used.add(key)
        return node

    def _variable(self, key: str, earlier: dict[str, Field], in_row: set[str]) -> Node:
        node = self._known(key)
        column = node.column if isinstance(node, Field) else node.name if isinstance(node, Bits) else key
        if column in in_row:
            raise self._error(f"{column} stands twice in one row of a table; declare a second variable")
        in_row.add(column)
        if isinstance(node, Field):
            if node.scaled_by:
                self._sent_before(node.scaled_by.name, earlier, f"the scale of {key}")
            earlier[node.name] = node
        return node

    def _sent_before(self, name: Any, earlier: Mapping[str, Field], dependent: str) -> Field:
        if not isinstance(name, str):
            raise self._error("when takes the name of a variable")
        if name not in earlier:
            if name not in FRAMING:
                self._known(name)
            rule = "a number that is always sent before it, and not again in a repeat"
            raise self._error(f"{dependent} depends on {name}, which must be {rule}")
        return earlier[name]

    def _condition(self, item: dict[str, Any], earlier: dict[str, Field], in_row: set[str], depth: int) -> When:
        self._allow(item, ("when", "is", "fields"), "else")
        chooser, raws = self._sent_before(item["when"], earlier, "a condition"), item["is"]
        if not (isinstance(raws, list) and raws and all(is_of(raw, int) and raw in chooser.raw_range for raw in raws)):
            ends = f"{chooser.raw_range[0]} to {chooser.raw_range[-1]}"
            raise self._error(f"`is` must list raw values of {chooser.name}, from {ends}")
        branches = [(item.get(key, []), dict(earlier), set(in_row)) for key in ("fields", "else")]
        then, otherwise = (self._layout(items, sent, row, depth + 1) for items, sent, row in branches)
        earlier.clear()
        earlier.update({name: node for name, node in branches[1][1].items() if name in branches[0][1]})
        in_row.update(branches[0][2], branches[1][2])
        return When(chooser.name, frozenset(raws), then, otherwise)

    def _repeat(self, item: dict[str, Any], earlier: dict[str, Field], depth: int) -> Repeat:
        self._allow(item, ("repeat", "table", "fields"))
        count = self._count(item["repeat"], earlier)
        if not isinstance(name := item["table"], str):
            raise self._error("table must be text in quotes")
        assert self._owner
        self.claim_table(self._owner, name, is_its_own_in_0f=name in _tables_in_0f(self._owner))
        for resent in _names_in([item]):  # it would be unclear which of its values a later condition means
            earlier.pop(resent, None)
        body = self._layout(item["fields"], dict(earlier), set(), depth + 1)
        if not least_bits(body):
            raise self._error(f"an item of {name} must always have a field")
        label = f"{name.replace('_', ' ').capitalize()} {{index}}"
        return Repeat(count, replace(GROUPS_OF_0F.get(name, Group(name, (), label)), body=body))

    def _count(self, written: Any, earlier: Mapping[str, Field]) -> int | Field:
        if is_of(written, int) and 0 < written <= limits.PACKET_BITS:
            return int(written)
        counter = self._known(written) if isinstance(written, str) else None
        if (
            not isinstance(counter, Field)
            or counter.signed
            or counter.is_quantity
            or counter.bits > limits.COUNTER_BITS
        ):
            raise self._error(f"repeat takes a number, or a plain variable of at most {limits.COUNTER_BITS} bits")
        if counter.name in earlier:
            raise self._error(f"{counter.name} is sent by its repeat, just before the items; do not list it as well")
        return counter

    def _allow(self, item: dict[str, Any], required: tuple[str, ...], *optional: str) -> None:
        for key in item.keys() - {*required, *optional}:
            raise self._error(f"{key[:60]!r} is not a key of a {required[0]}{nearest(key, (*required, *optional))}")
        for key in required:
            if key not in item:
                raise self._error(f"a {required[0]} needs {key}")


def _names_in(items: Any) -> Iterator[str]:
    """The variables that a `fields` list sends, at any depth."""
    for item in items if isinstance(items, list) else ():
        if isinstance(item, str):
            yield item
        elif isinstance(item, dict):
            for inner in ([item.get("repeat")], item.get("fields"), item.get("else")):
                yield from _names_in(inner)


def _tables_in_0f(owner: Table) -> set[str]:
    """The tables that this packet or message has in 0f."""
    section, number = owner.place
    declared = (VERSION_0F.packets if section == "packets" else VERSION_0F.messages).get(int(number))
    return {node.name for node in descendants(declared.body) if isinstance(node, Group)} if declared else set()


def least_bits(layout: Layout) -> int:
    """The width of the shortest content."""
    bits = 0
    for node in layout:
        if isinstance(node, When):
            bits += min(least_bits(node.then), least_bits(node.otherwise))
        elif isinstance(node, Repeat):
            bits += node.count.bits if isinstance(node.count, Field) else (node.count or 0) * least_bits(node.item.body)
        elif isinstance(node, Field | Bits):
            bits += node.bits or 0
    return bits


def without_forms_by_length(new: Layout, old: Layout) -> Layout:
    """0f tells two forms of packets 0, 1 and 216 apart by L_PACKET. Once a width has changed, those lengths mislead."""
    if _widths(new) == _widths(old):
        return new
    lengths = [
        set(node.values) for node in descendants(old) if isinstance(node, When) and node.name == etcs.L_PACKET.name
    ]

    def usual(layout: Layout) -> Layout:
        nodes: list[Node] = []
        for node in layout:
            if isinstance(node, When) and node.name == etcs.L_PACKET.name and set(node.values) in lengths:
                nodes += node.otherwise
            elif isinstance(node, Repeat):
                nodes.append(replace(node, item=replace(node.item, body=usual(node.item.body))))
            else:
                nodes.append(node)
        return tuple(nodes)

    return usual(new)


def _widths(layout: Layout) -> list[int | None]:
    return [node.bits for node in descendants(layout) if isinstance(node, Field | Bits)]
