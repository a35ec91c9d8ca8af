"""Cut a layout down to the fields that are wanted, so that decoding steps over the rest."""

from dataclasses import replace
from functools import cache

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
    descendants,
    width,
)


@cache
def pruned(layout: Group, wanted: frozenset[str]) -> Group:
    """The same bits. Fields on which a branch depends are still read."""
    return replace(layout, body=_layout(layout.body, wanted | consulted((layout,))))


@cache  # so that cases which shared a layout still do, and are walked together
def _layout(layout: Layout, wanted: frozenset[str]) -> Layout:
    kept: list[Node] = []
    for node in (_node(node, wanted) for node in layout):
        if isinstance(node, Skip) and kept and isinstance(kept[-1], Skip):
            kept[-1] = Skip(kept[-1].bits + node.bits)
        else:
            kept.append(node)
    return tuple(kept)


def _node(node: Node, wanted: frozenset[str]) -> Node:
    inside = descendants((node,))
    needed = any(isinstance(each, Peek) or (isinstance(each, Field | Bits) and each.name in wanted) for each in inside)
    if not needed and (bits := width((node,))) is not None:
        return Skip(bits)
    match node:
        case When():
            return replace(node, then=_layout(node.then, wanted), otherwise=_layout(node.otherwise, wanted))
        case Switch():
            cases = {value: _layout(case, wanted) for value, case in node.cases.items()}
            return replace(node, cases=cases, otherwise=_layout(node.otherwise, wanted))
        case Group() | Sized():
            return replace(node, body=_layout(node.body, wanted))
        case Repeat(by_field=False):
            return replace(node, item=replace(node.item, body=_layout(node.item.body, wanted)))
    return node
