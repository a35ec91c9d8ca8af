"""Wireshark's own tree for the frame that completed a message."""

from analyzer.dissection.core import Dissection
from analyzer.errors import AnalyzerError
from analyzer.layout.tree import TreeNode
from analyzer.readers.network import wireshark


def lower_layers(d: Dissection, number: int | None) -> list[TreeNode]:
    """It waits for tshark. Where there is no tree, one line says why."""
    if d.records.frames is None or number is None:
        return [TreeNode(label="Only a packet capture has lower layers.")]
    try:
        return wireshark.layers(d.records.frames, d.records.rows["origin"][number - 1] - 1)
    except AnalyzerError as error:
        return [TreeNode(label=str(error), severity="warning")]
