"""Two messages, or two data sets, field by field."""

from collections.abc import Iterable

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.errors import AnalyzerError
from analyzer.gnss.datasets import KINDS, data_sets
from analyzer.layout.tree import TreeNode
from analyzer.views.listing.numbering import called
from analyzer.views.trees.message import message_tree

Pairs = list[tuple[TreeNode | None, TreeNode | None]]


def of_messages(d: Dissection, one: int, other: int) -> Pairs:
    return _paired(*(message_tree(d, number, checked=False)[-1] for number in (one, other)))


def of_data_set(d: Dissection, number: int, bit: int | None) -> tuple[int, Pairs]:
    """The message of the satellite's previous data set, and that set against the one at this bit, or else the first."""
    root = message_tree(d, number, checked=False)[-1]
    sets = [node for node in (*root.trail(bit or 0), *root.walk()) if node.name in KINDS]
    if not sets or root.name == "frames":
        raise AnalyzerError(f"message {called(d, number)} holds no data set")
    table = of_message(headers(d), data_sets(d, sets[0].name, raw=True), "train_key").with_row_index()
    (own,) = table.filter(number=number, offset=sets[0].bit_offset).to_dicts()
    earlier = table[: own["index"]].filter(
        pl.col("NID_GSV") == own["NID_GSV"], ~pl.col("damaged"), train_key=own["train_key"]
    )
    if earlier.is_empty():
        raise AnalyzerError(f"this is the train's first such data set for {own['satellite']}")
    previous, offset = earlier.select("number", "offset").row(-1)
    holders = message_tree(d, previous, checked=False)[-1].trail(offset)
    return previous, _paired(next(node for node in holders if node.name in KINDS), sets[0])


def differ(one: TreeNode | None, other: TreeNode | None) -> bool:
    if one is None or other is None:
        return True
    return (one.raw, one.value) != (other.raw, other.value) if one.raw is not None else one.meaning != other.meaning


def _paired(one: TreeNode, other: TreeNode) -> Pairs:
    left, right = (dict(_fields(root)) for root in (one, other))
    return [(left.get(path), right.get(path)) for path in left | right]


def _fields(root: TreeNode) -> Iterable[tuple[str, TreeNode]]:
    """By their paths below the root. A field that has others inside it is left to them."""
    prefix = root.path + "."
    return (
        (node.path.removeprefix(prefix), node)
        for node in root.walk()
        if node.key and not any(child.key for child in node.children)
    )
