"""Reassemble IP fragments."""

from dataclasses import dataclass, field

import numpy as np

from analyzer.layout.buffer import Buffer, Ints
from analyzer.readers.network.layers import kinds
from analyzer.readers.network.layers.ip import Opened
from analyzer.readers.network.layers.spans import Spans, joined

_LIFETIME = 60 * 10**9  # after this an identification may be another packet's


@dataclass
class Joins:
    """The outcome of reassembly for the frames that held fragments."""

    into: dict[int, int] = field(default_factory=dict)  # for each, the frame that represents its packet
    partial: list[int] = field(default_factory=list)  # the frames that represent a packet with a missing fragment
    repeated: list[int] = field(default_factory=list)  # the frames that repeat an earlier fragment


@dataclass
class _Pending:
    frame: int  # the frame of its first fragment, or else of the first to arrive
    time: int
    pieces: dict[int, bytes] = field(default_factory=dict)
    frames: list[int] = field(default_factory=list)
    reach: int = 0  # its length, as far as the fragments show it
    is_ended: bool = False

    def opening(self) -> bytes:
        """Return the packet's bytes up to the first that is missing."""
        data = b""
        for offset, piece in sorted(self.pieces.items()):
            if offset > len(data):
                break
            data += piece[len(data) - offset :]
        return data[: self.reach]

    def is_whole(self) -> bool:
        return self.is_ended and sum(map(len, self.pieces.values())) >= self.reach == len(self.opening())


def reassembled(buffer: Buffer, opened: Opened, times: Ints, joins: Joins) -> tuple[Buffer, Spans]:
    """Return the buffer with the reassembled packets appended, and all payloads.

    A packet that lacks a fragment has only its bytes before that fragment.
    """
    spans, is_fragment = opened.spans, opened.is_fragment
    if not is_fragment.any():
        return buffer, spans
    pending: dict[tuple[int, int, int], _Pending] = {}
    finished: dict[tuple[int, int, int], dict[int, bytes]] = {}
    added, rows = bytearray(), list[tuple[int, ...]]()

    def finish(key: tuple[int, int, int], frame: int) -> None:
        packet = pending.pop(key)
        data = packet.opening()
        stated = int.from_bytes(data[4:6]) * (key[1] == kinds.UDP_HEADER)
        sent = packet.reach if packet.is_ended else max(packet.reach + 1, stated)
        if sent > len(data) and packet.pieces.items() <= finished.get(key, {}).items():
            joins.repeated += packet.frames  # a mirror port's second copy of the fragment that completed a packet
            return
        finished[key] = packet.pieces
        start = buffer.size + len(added)
        rows.append((frame, key[1], start, start + len(data), sent - len(data), key[0]))
        added.extend(data)
        joins.into |= dict.fromkeys(packet.frames, frame)
        joins.partial += [frame] * (sent > len(data))

    columns = (*vars(spans).values(), opened.identification, opened.offset, opened.more)
    fragments = sorted(zip(*(column[is_fragment].tolist() for column in columns), strict=True))
    for frame, kind, start, end, missing, hosts, identification, offset, more in fragments:
        key, time, piece = (hosts, kind, identification), int(times[frame]), buffer.slice(start, end - start)
        if key in pending and (
            time - pending[key].time > _LIFETIME or _is_stale(pending[key], finished.get(key), piece, offset)
        ):
            finish(key, pending[key].frame)
        packet = pending.setdefault(key, _Pending(frame, time))
        if packet.pieces.get(offset) == piece:
            joins.repeated.append(frame)
            continue
        packet.time, packet.frame = time, packet.frame if offset else frame
        packet.pieces.setdefault(offset, piece)
        packet.frames.append(frame)
        reach = offset + len(piece) + missing
        if not more:
            packet.reach, packet.is_ended = reach, True
        elif not packet.is_ended:
            packet.reach = max(packet.reach, reach)
        if packet.is_whole():
            finish(key, frame)
    for key in list(pending):
        finish(key, pending[key].frame)
    return Buffer.of(buffer.data, added), joined([spans.where(~is_fragment), Spans(*np.array(rows).T)])


def _is_stale(packet: _Pending, last: dict[int, bytes] | None, piece: bytes, offset: int) -> bool:
    """Whether a pending packet holds only copies of the last with its identification, and `piece` is new."""
    return last is not None and packet.is_ended and packet.pieces.items() <= last.items() and last.get(offset) != piece
