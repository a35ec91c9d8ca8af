"""Convert between the peers' messages, which are in terms of 0f, and bytes by the ICD in force.

What a draft adds gets simulated values.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np

from analyzer.errors import AnalyzerError
from analyzer.layout import values
from analyzer.layout.encoder import encode
from analyzer.layout.rows import Row, decode_row, encode_row
from analyzer.layout.vocabulary import Bits, Field, Layout, Repeat, When, descendants, fields_of
from analyzer.peers.messages import BOTH_DIRECTIONS
from analyzer.protocols.airgap import etcs, nid
from analyzer.protocols.airgap.icd import VERSION_0F, Icd
from analyzer.protocols.airgap.messages import TRACK_HEADER_BITS, sender_of
from analyzer.protocols.airgap.procedure import TRACKSIDE

_OPTIONAL_EVERY = 10  # one message in so many of its kind carries the optional packets
_MOST_ITEMS = 2
_REST_BITS = 16
_TRIES = 20
_PLAIN_FIELDS = {"NID_MESSAGE", "T_TRAIN", "M_ACK", "NID_LRBG", "NID_GAMS", "packets"}
_OF_0F = fields_of(VERSION_0F.layout)


class Codec:
    """Takes rows of raw values in which messages and packets have their numbers in 0f, and variables their steps."""

    def __init__(self, icd: Icd, seed: int = 0) -> None:
        self.icd, self._random = icd, np.random.default_rng(seed)
        self._sent = dict.fromkeys(icd.messages, 0)

    def encode_all(self, rows: Sequence[Row]) -> list[bytes]:
        with _fitting():
            return encode(self.icd.layout, list(map(self._message, rows))).to_list()

    def encode(self, row: Row) -> bytes:
        if self.icd is VERSION_0F and (relayed := _relayed(row)):
            return relayed
        with _fitting():
            return encode_row(self.icd.layout, self._message(row))

    def decode(self, octets: bytes) -> Row | None:
        """Return None if the bytes are not one whole message."""
        try:
            row = decode_row(self.icd.layout, octets)
        except ValueError:
            return None
        if self.icd is VERSION_0F:
            return row
        kind = int(self.icd.kinds[row["NID_MESSAGE"]])
        keys = {
            self.icd.packet_number(key): key for key, of in self.icd.packets.items() if of.sender == sender_of(kind)
        }
        packets = [each | {"NID_PACKET": keys.get(each["NID_PACKET"])} for each in row.get("packets", ())]
        return self._in_steps_of_0f(row | {"NID_MESSAGE": kind, "packets": packets})

    def _in_steps_of_0f(self, row: Row) -> Row:
        for name, cell in row.items():
            if isinstance(cell, list):
                row[name] = list(map(self._in_steps_of_0f, cell))
            elif name in _OF_0F and name in self.icd.variables:
                row[name] = _rescaled(cell, self.icd.in_force(_OF_0F[name]), _OF_0F[name])
        return row

    def _message(self, row: Row) -> Row:
        if self.icd is VERSION_0F:
            return row
        kind = row["NID_MESSAGE"]
        row = row | {"NID_MESSAGE": int(self.icd.numbers[kind])}
        if (message := self.icd.messages.get(kind)) is None:
            return row
        packets = list(row.get("packets", ()))
        if self._sent[kind] % _OPTIONAL_EVERY == 0:
            optional = (key for slot in message.slots if slot.optional for key in slot.packets)
            packets += [
                {"NID_PACKET": key, "Q_DIR": BOTH_DIRECTIONS} for key in optional if key not in VERSION_0F.packets
            ]
        self._sent[kind] += 1
        header = {"M_ACK": row.get("M_ACK", 0)} if sender_of(kind) == TRACKSIDE else {}
        return self._filled(message.fields, row, header) | {"packets": [self._packet(each, header) for each in packets]}

    def _packet(self, row: Row, header: Row) -> Row:
        if (packet := self.icd.packets.get(key := row["NID_PACKET"])) is None or "undecoded" in row:
            return row
        return self._filled(packet.fields, row, header) | {"NID_PACKET": self.icd.packet_number(key)}

    def _filled(self, layout: Layout, given: Row, outer: Row) -> Row:
        """The row with a raw value for each field that will be sent. Conditions may look at the `outer` rows."""
        row = dict(given)
        self._fill(layout, row, outer, layout)
        return row

    def _fill(self, layout: Layout, row: Row, outer: Row, whole: Layout) -> None:
        for node in layout:
            if isinstance(node, Field):
                given = row.get(node.column)
                row[node.column] = (
                    self._drawn(node, whole) if given is None else _rescaled(given, _OF_0F.get(node.name, node), node)
                )
            elif isinstance(node, Bits) and node.name not in row:
                row[node.name] = self._random.bytes(((node.bits or _REST_BITS) + 7) // 8)
            elif isinstance(node, When):
                chooser = row.get(node.name, outer.get(node.name, 0))
                self._fill(node.then if chooser in node.values else node.otherwise, row, outer, whole)
            elif isinstance(node, Repeat):
                items = row.get(node.item.name, [{}] * self._count(node))
                row[node.item.name] = [self._filled(node.item.body, item, outer | row) for item in items]

    def _count(self, repeat: Repeat) -> int:
        if not isinstance(repeat.count, Field):
            return repeat.count or 0
        return int(self._random.integers(1, min(_MOST_ITEMS, repeat.count.raw_range[-1]), endpoint=True))

    def _drawn(self, field: Field, layout: Layout) -> int:
        """A lawful raw value. One on which a condition depends meets it about half of the time."""
        low, high = field.raw_range[0], field.raw_range[-1]
        if field.valid and not field.scaled_by:
            ends = [(end - field.offset) / field.scale for end in field.valid]
            low, high = (int(np.clip(end, low, high)) for end in (np.ceil(ends[0]), np.floor(ends[1])))
        wanted = [
            raw
            for node in descendants(layout)
            if isinstance(node, When) and node.name == field.name
            for raw in node.values
        ]
        drawn = self._random.integers(low, max(low, high), _TRIES, endpoint=True).tolist()
        first = [int(self._random.choice(wanted))] if wanted and self._random.random() < 0.5 else []
        candidates = np.array([*first, *drawn, *field.names, low, high], np.int64)
        is_wrong = values.is_reserved(field, candidates)
        if field.valid:
            is_wrong |= values.is_out_of_range(field, candidates)
        return int(candidates[is_wrong.argmin()])


def _relayed(row: Row) -> bytes | None:
    """Encode a plain GA message, or else return None. All trains get it at once, with only two fields of their own."""
    if row["NID_MESSAGE"] != nid.GA_MESSAGE or row.keys() != _PLAIN_FIELDS or len(row["packets"]) != 1:
        return None
    packet, clock, group = row["packets"][0], row["T_TRAIN"], row["NID_LRBG"]
    if packet["NID_PACKET"] != nid.GA_PACKET or clock >> etcs.T_TRAIN.bits or group >> etcs.NID_LRBG.bits:
        return None
    shared = _for_any_train(row["M_ACK"], row["NID_GAMS"], tuple(packet.items()))
    own = clock << etcs.M_ACK.bits + etcs.NID_LRBG.bits | group
    octets: bytes = (int.from_bytes(shared) | own << len(shared) * 8 - TRACK_HEADER_BITS).to_bytes(len(shared))
    return octets


@lru_cache(maxsize=64)
def _for_any_train(ack: int, gams: int, packet: tuple[tuple[str, Any], ...]) -> bytes:
    header = {"NID_MESSAGE": nid.GA_MESSAGE, "T_TRAIN": 0, "M_ACK": ack, "NID_LRBG": 0}
    with _fitting():
        return encode_row(VERSION_0F.layout, header | {"NID_GAMS": gams, "packets": [dict(packet)]})


def _rescaled(raw: int, source: Field, target: Field) -> int:
    if (source.scale, source.offset) == (target.scale, target.offset):
        return raw
    return round((raw * source.scale + source.offset - target.offset) / target.scale)


@contextmanager
def _fitting() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise AnalyzerError(f"the session cannot be written in this ICD: {error}") from error
