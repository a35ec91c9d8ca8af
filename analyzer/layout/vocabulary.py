"""The words in which every bit layout is declared. All of it is plain data, in wire order."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum, auto
from functools import cache


class Notation(Enum):
    """How engineers write a value that a bare number would not convey."""

    PLAIN = auto()
    IDENTITY = auto()  # its name stands for the value, as G06 does
    VERSION = auto()
    BALISE_GROUP = auto()
    TIME_OF_WEEK = auto()
    TIME_OF_DAY = auto()
    HEX = auto()


@dataclass(frozen=True)
class ScaledBy:
    """An earlier field chooses the scale, as Q_SCALE does for distances."""

    name: str
    scales: Mapping[int, float]


@dataclass(frozen=True)
class Upper:
    """The upper bits of a value were sent apart from it, in the earlier field `name`."""

    name: str
    bits: int


@dataclass(frozen=True, eq=False)
class Field:
    """An integer of at most 57 bits, high bit first. Its value is raw × scale + offset."""

    name: str
    bits: int
    label: str
    clause: str = ""
    _: KW_ONLY
    signed: bool = False
    scale: float = 1
    offset: float = 0
    unit: str = ""
    scaled_by: ScaledBy | None = None
    upper: Upper | None = None
    names: Mapping[int, str] = field(default_factory=dict)
    reserved: tuple[range, ...] = ()  # raw values that are spare or reserved
    no_value: tuple[int, ...] = ()  # raw values of a quantity that stand for no number
    valid: tuple[float, float] | None = None  # scaled; given only where the width allows more
    notation: Notation = Notation.PLAIN
    note: str = ""
    alias: str = ""  # the column's name, where one row holds the variable twice

    @property
    def column(self) -> str:
        return self.alias or self.name

    @property
    def is_quantity(self) -> bool:
        """A measure of something, as opposed to a code or an index."""
        return bool(self.unit) or self.scale != 1 or self.offset != 0 or self.scaled_by is not None

    @property
    def value_bits(self) -> int:
        return self.bits + (self.upper.bits if self.upper else 0)

    @property
    def raw_range(self) -> range:
        lowest = -(1 << self.value_bits - 1) if self.signed else 0
        return range(lowest, lowest + (1 << self.value_bits))


@dataclass(frozen=True, eq=False)
class Bits:
    """A bit string. With no width it takes the rest of the enclosing block."""

    name: str
    bits: int | None
    label: str
    clause: str = ""
    _: KW_ONLY
    slots: Mapping[int, str] | None = None  # for a mask: what each bit selects, from bit 0
    last_first: bool = False  # bit 0 of the mask is the last one sent
    note: str = ""


@dataclass(frozen=True)
class Skip:
    """Bits that are stepped over unread. A negative count steps back."""

    bits: int


@dataclass(frozen=True, eq=False)
class Peek:
    """Look at a field that comes `ahead` bits later, so that a branch can depend on it."""

    field: Field
    ahead: int = 0


@dataclass(frozen=True, eq=False)
class When:
    """`then` if the earlier field `name` has one of these raw values."""

    name: str
    values: Collection[int]
    then: Layout
    otherwise: Layout = ()


@dataclass(frozen=True, eq=False)
class Switch:
    """The case for the raw value of the earlier field `name`."""

    name: str
    cases: Mapping[int, Layout]
    otherwise: Layout = ()


@dataclass(frozen=True, eq=False)
class Group:
    """Fields that make one row of the table `name`.

    With a label it is also a branch of the tree. The label may quote the group's own fields,
    as in "Packet {NID_PACKET.raw}: {NID_PACKET.meaning}", and its place in a repeat, "{index}".
    """

    name: str
    body: Layout
    label: str = ""


@dataclass(frozen=True, eq=False)
class Repeat:
    """A group, `count` times.

    The count is a number, or a field sent just before the items, or None: for as long as the
    enclosing block has a whole byte left.
    """

    count: int | Field | None
    item: Group
    by_field: bool = False  # the first field of every item is sent, then the second of every item


@dataclass(frozen=True, eq=False)
class Sized:
    """A block whose length field, after `header`, counts from the start of the header.

    Whatever happens inside it, decoding goes on at its stated end.
    """

    header: Layout
    length: Field
    body: Layout
    _: KW_ONLY
    unit: int = 1  # bits for each count of the length; the body is padded to a multiple of it


Node = Field | Bits | Skip | Peek | When | Switch | Group | Repeat | Sized
Layout = tuple[Node, ...]


def span(first: int, last: int) -> range:
    """A range with both ends included, as the standards write them."""
    return range(first, last + 1)


def branches(node: Node) -> tuple[Layout, ...]:
    """The layouts directly inside a node."""
    match node:
        case When():
            return node.then, node.otherwise
        case Switch():
            return *dict.fromkeys(node.cases.values()), node.otherwise
        case Group():
            return (node.body,)
        case Repeat(count=Field() as counter):
            return ((counter, node.item),)
        case Repeat():
            return ((node.item,),)
        case Sized():
            return ((*node.header, node.length, *node.body),)
    return ()


@cache
def descendants(layout: Layout, *, enter_groups: bool = True) -> tuple[Node, ...]:
    """Every node in wire order, through all branches. One that several branches share is there once."""
    nodes: list[Node] = []
    for node in layout:
        nodes.append(node)
        if enter_groups or not isinstance(node, Group):
            for branch in branches(node):
                nodes += descendants(branch, enter_groups=enter_groups)
    return tuple(dict.fromkeys(nodes))


@cache
def consulted(layout: Layout) -> frozenset[str]:
    """The names of the fields on which later parts of the layout depend."""
    names = set()
    for node in descendants(layout):
        match node:
            case When(name=name) | Switch(name=name) | Field(scaled_by=ScaledBy(name=name)):
                names.add(name)
            case Repeat(count=Field(name=name)) | Sized(length=Field(name=name)) | Field(upper=Upper(name=name)):
                names.add(name)
    return frozenset(names)


@cache
def width(layout: Layout) -> int | None:
    """The bits that a layout takes, or None if that depends on its content."""
    widths = [_node_width(node) for node in layout]
    return None if None in widths else sum(filter(None, widths))


def _node_width(node: Node) -> int | None:
    match node:
        case Field() | Bits() | Skip():
            return node.bits
        case Peek():
            return 0
        case Repeat(count=int() as count):
            each = width(node.item.body)
            return None if each is None else count * each
        case Repeat() | Sized():
            return None
    widths = {width(branch) for branch in branches(node)}
    return widths.pop() if len(widths) == 1 else None


def spare(bits: int) -> Bits:
    return Bits("spare", bits, "Spare")


def fields_of(*layout: Node) -> dict[str, Field]:
    """By name. Of two with one name, the last."""
    return {node.name: node for node in descendants(layout) if isinstance(node, Field)}
