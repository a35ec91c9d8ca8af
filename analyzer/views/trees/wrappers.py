"""The layers and the Euroradio packet around a message, and the packets that opened and closed its connection."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.layout.decoder import decode
from analyzer.layout.tree import TreeNode, Trees
from analyzer.layout.vocabulary import Group
from analyzer.protocols import euroradio
from analyzer.readers import macs
from analyzer.readers.network.reassembly.ale import checksum_holds
from analyzer.views.trees.rows import Row

_MOST_CONTROL = 6
_Span = tuple[int, int]  # the start and length, in bytes
_Control = tuple[int, int, int | None]  # a span, and its frame


def around(d: Dissection, record: Row) -> tuple[bytes, bytes]:
    """The bytes of the wrapper before the message and after it."""
    if record["protocol"] != "airgap" or not d.records.flows[record["flow"]].euroradio:
        return b"", b""
    has_mac = record["code"] in (None, "frame.checksum", macs.CODE)
    start, end = record["start"] - euroradio.MESSAGE_AT, record["start"] + record["length"]
    return d.records.buffer.slice(start, euroradio.MESSAGE_AT), d.records.buffer.slice(
        end, euroradio.MAC_BYTES * has_mac
    )


class Wrappers:
    """Those of a batch of records, each of which has its `number`."""

    def __init__(self, d: Dissection, records: list[Row]) -> None:
        self._d = d
        frames = [record["origin"] - 1 for record in records if record["origin"] is not None]
        self._layers = d.records.trail.of_frames(frames) if d.records.trail and frames else {}
        self._control = _nearby_control(d, records)
        self._spans = {record["number"]: spans for record in records if (spans := _spans(d, record))}
        packets = {header for header, _ in self._spans.values()}
        packets |= {(start, length) for nearby in self._control.values() for start, length, _ in nearby}
        self._packets = _Parts(d, euroradio.PACKET, packets)
        self._trailers = _Parts(d, euroradio.TRAILER, (trailer for _, trailer in self._spans.values() if trailer[1]))
        starts = [start for start, _ in packets]
        holds = checksum_holds(d.records.buffer, np.array(starts)).tolist() if starts else []
        self._checksum_holds = dict(zip(starts, holds, strict=True))

    def layer_lines(self, record: Row) -> list[TreeNode]:
        """The headers of the frame that completed the message, outermost first."""
        layers = self._layers.get(record["origin"] - 1, [])
        lines = [
            TreeNode(
                label=name,
                path=f"origin.layers[{place}]",
                text=", ".join([f"{key} {value}" for key, value in facts.items()]),
            )
            for place, (name, facts) in enumerate(layers)
        ]
        text = ", ".join(name for name, _ in layers)
        return [TreeNode(label="Layers", path="origin.layers", text=text, children=lines)] if lines else []

    def tree(self, record: Row) -> list[TreeNode]:
        """Its bits count from the start of the message, so most are negative."""
        if record["number"] not in self._spans:
            return []
        header, trailer = self._spans[record["number"]]
        root = self._packet_tree(header, -8 * header[1], "ale.")
        if trailer[1]:
            (mac,) = self._trailers.tree(trailer, 8 * record["length"], "ale.").children
            if "mac" in self._d.records.rows.columns:
                outcome = self._d.records.rows["mac"][record["number"] - 1]
                mac.label = f"MAC, {outcome}" if outcome in (macs.RIGHT, macs.WRONG) else f"MAC, unchecked as {outcome}"
            root.children[-1].children.append(mac)
            root.children[-1].bits += 8 * (record["length"] + trailer[1])
            root.bits += 8 * (record["length"] + trailer[1])
        return [root]

    def connection_tree(self, record: Row) -> list[TreeNode]:
        """The set-up before the message and the release after it."""
        lines = []
        for place, (start, length, frame) in enumerate(self._control.get(record["number"], [])):
            line = self._packet_tree((start, length), 0, f"origin.control[{place}].")
            for node in line.walk():
                node.bits = 0  # they are not among the bytes shown
            if self._d.settings.kmac and (mac := line.find("mac")):
                mac.label = "MAC"  # a finding tells of one that is wrong
            pdu = line.find("mti")
            where = f"{self._d.records.place(frame)}, " if frame else ""
            line.label = f"{where}{line.label}{f', {pdu.meaning}' if pdu else ''}"
            lines.append(line)
        return lines

    def _packet_tree(self, span: _Span, origin: int, path: str) -> TreeNode:
        root = self._packets.tree(span, origin, path)
        if checksum := root.find("checksum"):
            checksum.meaning = "Correct" if self._checksum_holds[span[0]] else "Wrong"
        root.folded = True
        return root


class _Parts:
    """Some spans of the buffer, decoded in one layout."""

    def __init__(self, d: Dissection, layout: Group, spans: Iterable[_Span]) -> None:
        self._places = {span: place for place, span in enumerate(dict.fromkeys(spans))}
        if self._places:
            starts, lengths = np.array(list(self._places)).T
            self._trees = Trees(decode(layout, d.records.buffer, starts * 8, (starts + lengths) * 8, trace=True))

    def tree(self, span: _Span, origin: int, path: str) -> TreeNode:
        return self._trees.of(self._places[span], origin=origin, path=path)


def _spans(d: Dissection, record: Row) -> tuple[_Span, _Span] | None:
    """Where the two parts of the wrapper lie."""
    before, after = around(d, record)
    if not before:
        return None
    return (record["start"] - len(before), len(before)), (record["start"] + record["length"], len(after))


def _nearby_control(d: Dissection, records: list[Row]) -> dict[int, list[_Control]]:
    """For each message over Euroradio, the last packets of its connection before it, and the first after it."""
    flows, control = d.records.flows, d.records.control
    wrapped = [record for record in records if record["flow"] is not None and flows[record["flow"]].euroradio]
    if control is None or not wrapped:
        return {}
    by_connection, nearby = {}, {}
    for connection in {flows[record["flow"]].connection for record in wrapped}:
        own = [place for place, flow in enumerate(flows) if flow.connection == connection]
        packets = control.filter(pl.col("flow").is_in(own)).select("start", "length", "origin")
        by_connection[connection] = packets, packets["origin"].fill_null(0).to_numpy()
    for record in wrapped:
        packets, frames = by_connection[flows[record["flow"]].connection]
        earlier = frames <= (record["origin"] or 0)
        places = [*np.flatnonzero(earlier)[2 - _MOST_CONTROL :].tolist(), *np.flatnonzero(~earlier)[:1].tolist()]
        nearby[record["number"]] = [packets.row(place) for place in places]
    return nearby
