"""Word a finding as plain text for an issue tracker."""

from collections.abc import Iterator
from typing import Any

from analyzer import __version__
from analyzer.capture import Capture, Message, message_alone
from analyzer.errors import printable
from analyzer.evidence.extraction import findings_of
from analyzer.findings.catalogue import RULES
from analyzer.layout.tree import TreeNode
from analyzer.writers.excerpts.settings import as_options, definitions_named

_MOST_HEX_BYTES = 128
_MOST_BITS = 64


def ticket(capture: Capture, number: int, code: str = "") -> str:
    """Return the text for a message's gravest finding, or for the one with this code. It must have one."""
    finding, message = findings_of(capture, number, code).row(0, named=True), message_alone(capture, number)
    lines = [
        ("Verdict", capture.verdict().headline),
        ("Finding", f"{finding['severity']} {finding['key']}"),
        ("Text", finding["text"]),
        ("Waived", finding["reason"]),
        ("Clause", RULES[finding["code"]].clause),
        ("At fault", finding["party"]),
        ("Message", f"{number} ({message.tree[0].label})"),
        *(("Field", _described(node, message.data)) for node in _faulty_fields(message, finding)),
        ("Hex", _hex(message.data)),
        ("File", ", ".join(path.name for path in capture.paths)),
        ("SHA-256", capture.sha256 or "unknown"),
        ("ICD", printable(definitions_named(capture.dissection))),
        ("Settings", as_options(capture.settings)),
        ("Analyzer", f"Airgap Analyzer {__version__}"),
    ]
    return "".join(f"{name + ':':<10}{text}\n" for name, text in lines if text)


def _faulty_fields(message: Message, finding: dict[str, Any]) -> Iterator[TreeNode]:
    """Yield the fields under which the tree shows the finding."""
    for node in message.walk():
        shows_it = any(child.name == "finding" and child.meaning == finding["code"] for child in node.children)
        if shows_it and node.bits and node.path != "message":
            yield node


def _described(node: TreeNode, data: bytes) -> str:
    """As in "M_ACK = 1, bit 50: 1". The message's first bit is bit 0."""
    first, last = node.bit_offset, node.bit_offset + node.bits - 1
    bits = f"{int.from_bytes(data):0{len(data) * 8}b}"[first : last + 1]
    place = f"bits {first} to {last}" if last > first else f"bit {first}"
    return f"{node.name or node.label}{f' = {node.text}' * bool(node.text)}, {place}" + f": {bits}" * (
        node.bits <= _MOST_BITS
    )


def _hex(data: bytes) -> str:
    return data[:_MOST_HEX_BYTES].hex().upper() + f"... ({len(data):,} bytes)" * (len(data) > _MOST_HEX_BYTES)
