"""Write filters for things that the user points at."""

import re
from typing import Any

from analyzer.filters.syntax import quoted
from analyzer.layout import values
from analyzer.layout.tree import TreeNode
from analyzer.layout.vocabulary import Field, Notation
from analyzer.protocols.airgap.icd import Icd
from analyzer.views.tables.reference import variants

_SPAN = re.compile(r"(?:^| && )(?:elapsed|number) in \{[-\d.]+?\.\.[-\d.]+\}$")


def for_field(icd: Icd, node: TreeNode) -> str:
    """A filter for this value of this field."""
    name = node.key.lower()
    if node.key == "finding":
        return f'finding == "{node.meaning}"'
    if node.raw is None:
        return name
    if node.value is None:
        return f"raw({name}) == {node.raw}"
    field = variants(icd)[node.key][0]
    if isinstance(field, Field) and (
        field.notation is Notation.VERSION or (values.is_spelt(field) and node.raw in field.names)
    ):
        return f"{name} == {quoted(node.meaning)}"
    return f"{name} == {node.value!r}"


def for_train(header: dict[str, Any]) -> str:
    """`header` is a message's row of `headers`."""
    return f"connection == {header['connection'] + 1}" if header["train"] is None else f"train == {header['train']}"


def for_stream(header: dict[str, Any]) -> str:
    return for_train(header) + (f" && nid_gams == {header['NID_GAMS']}" if header["NID_GAMS"] is not None else "")


def joined(current: str, sign: str, addition: str) -> str:
    if not current.strip():
        return addition
    return (
        f"({current}) {sign} {addition}"
        if re.search(r"\|\||\^\^|\b(x?or)\b", current, re.IGNORECASE)
        else f"{current} {sign} {addition}"
    )


def within(current: str, span: str) -> str:
    """The filter, narrowed to a span of `elapsed` or `number` in place of any such span before."""
    return joined(_SPAN.sub("", current), "&&", span)
