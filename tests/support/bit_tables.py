"""A standard's table of fields as a list of rows: examples of it, and what a decoder must make of them."""

import random
from collections import defaultdict
from typing import NamedTuple

import pytest

from analyzer.layout import values
from analyzer.layout.vocabulary import Bits, Field, Group, descendants
from tests.support import wire
from tests.support.data_sets import fields_of


class Row(NamedTuple):
    """A row of a table of the standard. `raw` is given where the layout depends on it."""

    name: str
    coding: str  # u, s or x, and the width
    step: float = 1
    offset: float = 0
    raw: int | None = None

    @property
    def bits(self):
        return int(self.coding[1:])


class Example(NamedTuple):
    data: str
    lines: list  # for each row: its first bit, name, width, raw value and physical value


def fields(names, coding, step=1, offset=0):
    return [Row(name, coding, step, offset) for name in names.split()]


def fixed(name, coding, raw):
    return [Row(name, coding, raw=raw)]


def bit_string(width, name="spare"):
    return [Row(name, f"x{width}")]


def data_set_rows(kind):
    return [Row(field.name, f"{'us'[field.signed]}{field.bits}", field.scale) for field in fields_of(kind)]


def bits_in(table):
    return sum(row.bits for row in table)


def examples(table):
    """Two. Each field has its top bit set in one and clear in the other, and always unlike its neighbours'."""
    return [_example(table, phase) for phase in (0, 1)]


def _example(table, phase):
    choices, data, lines = random.Random(phase), "", []
    for place, row in enumerate(table):
        # Below the top bit, neither all zeros nor nearly all ones, which can stand for no value.
        low = choices.randrange(1, 3 << row.bits - 3) if row.bits > 2 else choices.randrange(row.bits)
        top = (place + phase) % 2 << row.bits - 1
        raw = low + (-top if row.coding[0] == "s" else top) if row.raw is None else row.raw
        value = pytest.approx(raw * row.step + row.offset, rel=1e-13, abs=0)
        lines.append((len(data), row.name, row.bits, *((None, None) if row.coding[0] == "x" else (raw, value))))
        data += wire.bits((row.bits, raw))
    return Example(data, lines)


def assert_shows(tree, example, first_bit=0, but=""):
    """The fields of the tree that lie in the example's bits are its rows, and no others."""
    lines = sorted(
        (node.bit_offset - first_bit, node.name, node.bits, node.raw, node.value)
        for node in tree.walk()
        if node.name != but
        and node.name
        and node.text
        and node.bits
        and 0 <= node.bit_offset - first_bit < len(example.data)
    )
    for line, wanted in zip(lines, example.lines, strict=True):
        assert line == wanted, (line, wanted)


def declared(*layout):
    return [node for node in descendants(layout) if isinstance(node, Field | Bits)]


def declared_in(*modules):
    """Every field and bit string that these modules name, alone or in a group."""
    named = (value for module in modules for value in vars(module).values())
    return declared(*(value for value in named if isinstance(value, Group | Field | Bits)))


def untested(nodes, tables):
    """The declarations for which no table has a row. A bit string with no width of its own goes by its name."""
    rows = {(row.name, bits) for table in tables for row in table for bits in (row.bits, None)}
    return {(node.name, node.bits) for node in nodes} - rows


def units_of(nodes):
    """By unit, the names of the fields that have it."""
    names = defaultdict(set)
    for node in nodes:
        if isinstance(node, Field) and node.unit:
            names[node.unit].add(node.name)
    return names


def by_unit(units):
    return {unit: set(names.split()) for unit, names in units.items()}


def meanings(nodes, name, bits=None):
    """What the tree says of every raw value of a field, from the lowest. All its declarations must agree."""
    (said,) = {
        tuple(values.meaning(node, raw) for raw in node.raw_range)
        for node in nodes
        if node.name == name and bits in (None, node.bits)
    }
    return list(said)
