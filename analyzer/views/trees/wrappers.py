"""The layers and the Euroradio packet around a message, and the packets that opened and closed its connection."""

from typing import Any

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.layout.decoder import decode
from analyzer.layout.tree import TreeNode, tree_of
from analyzer.layout.vocabulary import Group
from analyzer.protocols import euroradio
from analyzer.readers.network.ale import checksum_holds

_MOST_CONTROL = 6


def around(d: Dissection, record: dict[str, Any]) -> tuple[bytes, bytes]:
    """The bytes of the wrapper before the message and after it."""
    if record["protocol"] != "airgap" or not d.records.flows[record["flow"]].euroradio:
        return b"", b""
    has_mac = record["code"] in (None, "frame.checksum")
    start, end = record["start"] - euroradio.MESSAGE_AT, record["start"] + record["length"]
    return d.records.buffer.slice(start, euroradio.MESSAGE_AT), d.records.buffer.slice(
        end, euroradio.MAC_BYTES * has_mac
    )


def layer_lines(d: Dissection, record: dict[str, Any]) -> list[TreeNode]:
    """The headers of the frame that completed the message, outermost first."""
    layers = d.records.trail.of_frame(record["origin"] - 1) if d.records.trail else []
    lines = [
        TreeNode(
            label=name, path=f"origin.layers[{place}]", text=", ".join(f"{key} {value}" for key, value in facts.items())
        )
        for place, (name, facts) in enumerate(layers)
    ]
    text = ", ".join(name for name, _ in layers)
    return [TreeNode(label="Layers", path="origin.layers", text=text, children=lines)] if lines else []


def wrapper_tree(d: Dissection, record: dict[str, Any]) -> list[TreeNode]:
    """Its bits count from the start of the message, so most are negative."""
    before, after = around(d, record)
    if not before:
        return []
    root = _packet_tree(d, record["start"] - len(before), len(before), -8 * len(before), "ale.")
    if after:
        end = record["start"] + record["length"]
        root.children[-1].children += _tree(
            d, euroradio.TRAILER, end, len(after), 8 * record["length"], "ale."
        ).children
        root.children[-1].bits += 8 * (record["length"] + len(after))
        root.bits += 8 * (record["length"] + len(after))
    return [root]


def connection_tree(d: Dissection, record: dict[str, Any]) -> list[TreeNode]:
    """The set-up before the message and the release after it."""
    flows, control = d.records.flows, d.records.control
    if control is None or not flows[record["flow"]].euroradio:
        return []
    own = [place for place, flow in enumerate(flows) if flow.connection == flows[record["flow"]].connection]
    control = control.filter(pl.col("flow").is_in(own))
    earlier = pl.col("origin").le(record["origin"] or 0).fill_null(True)
    nearby = pl.concat([control.filter(earlier).tail(_MOST_CONTROL - 2), control.filter(~earlier).head(1)])
    lines = []
    for place, (start, length, frame) in enumerate(nearby.select("start", "length", "origin").iter_rows()):
        line = _packet_tree(d, start, length, 0, f"origin.control[{place}].")
        for node in line.walk():
            node.bits = 0  # they are not among the bytes shown
        pdu = line.find("mti")
        where = f"{d.records.place(frame)}, " if frame else ""
        line.label = f"{where}{line.label}{f', {pdu.meaning}' if pdu else ''}"
        lines.append(line)
    return lines


def _packet_tree(d: Dissection, start: int, length: int, origin: int, path: str) -> TreeNode:
    root = _tree(d, euroradio.PACKET, start, length, origin, path)
    if checksum := root.find("checksum"):
        checksum.meaning = "Correct" if checksum_holds(d.records.buffer, np.array([start]))[0] else "Wrong"
    root.folded = True
    return root


def _tree(d: Dissection, layout: Group, start: int, length: int, origin: int, path: str) -> TreeNode:
    bounds = np.array([start * 8]), np.array([(start + length) * 8])
    return tree_of(decode(layout, d.records.buffer, *bounds, trace=True), origin=origin, path=path)
