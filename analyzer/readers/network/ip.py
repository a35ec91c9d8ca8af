"""IPv4 and IPv6, with their fragments put together."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv6Address

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, Ints, among
from analyzer.readers.network import links
from analyzer.readers.network.frames import Frames
from analyzer.readers.network.links import TCP, UDP

# What must be captured of a header for its payload to be placed: the ports, and for TCP all up to the flags.
NEEDED_BYTES = {UDP: 4, TCP: 14}
HEADER_BYTES = {UDP: 8, TCP: 20}

_OPTION_HEADERS = (0, 43, 60)  # of IPv6: hop by hop, routing, destination
_FRAGMENT_HEADER = 44
_MAX_EXTENSION_HEADERS = 8
_FRAGMENT_LIFETIME = 60 * 10**9  # after this an identification may be another packet's


@dataclass(frozen=True)
class Packets:
    """IP payloads, in the order of the frames that completed them.

    The columns are frame, hosts, protocol, start, length (what was captured) and missing (what was not).
    Of a packet that lacks a fragment, what was captured is its start.
    """

    buffer: Buffer
    table: pl.DataFrame
    hosts: list[tuple[str, str]]  # source and destination
    partial: list[int]  # a frame of each packet that lacks a fragment
    # Packets that may carry UDP or TCP and show no ports: frame, hosts, bytes, and whether a `fragment` is the cause.
    stubs: pl.DataFrame


def packets_in(frames: Frames) -> Packets:
    index, header, headless = links.ip_packets(frames)
    version = frames.buffer.octets[header] >> 4
    captured_end = (frames.start + frames.length)[index]
    tables = []
    missing = frames.missing[index]
    hosts: list[tuple[str, str]] = []
    for number, parse in ((4, _ipv4), (6, _ipv6)):
        these = version == number
        table, pairs = parse(frames.buffer, header[these], captured_end[these], missing[these])
        tables.append(table.with_columns(pl.col("hosts") + len(hosts), frame=index[these]))
        hosts += pairs
    table = pl.concat(tables)
    is_fragment = table.select((pl.col("more") | (pl.col("offset") > 0)) & (pl.col("length") >= 0)).to_series()
    buffer, joined, abandoned = _reassembled(frames, table.filter(is_fragment))
    whole = table.select("frame", "hosts", "protocol", "start", "length", "missing").filter(~is_fragment)
    table = pl.concat([whole, pl.DataFrame(joined, whole.schema, orient="row")])
    stubs = _stubs(table, frames, headless, abandoned)
    table = table.filter(pl.col("length") >= 0)
    table = table if table["frame"].is_sorted() else table.sort("frame")
    return Packets(buffer, table, hosts, abandoned, stubs)


def _stubs(packets: pl.DataFrame, frames: Frames, headless: Ints, partial: list[int]) -> pl.DataFrame:
    protocol, length, sent = pl.col("protocol"), pl.col("length"), pl.col("length") + pl.col("missing")
    cut = packets.filter(pl.col("missing") > 0).with_columns(fragment=pl.col("frame").is_in(partial))
    is_hidden = protocol.is_in([*_OPTION_HEADERS, _FRAGMENT_HEADER]) & (length < 8)
    for number, needed in NEEDED_BYTES.items():
        is_hidden |= (protocol == number) & (length < needed) & (sent > HEADER_BYTES[number])
    unplaced = pl.DataFrame({"frame": headless, "bytes": frames.missing[headless]}).with_columns(fragment=False)
    return pl.concat(
        [cut.filter(is_hidden).select("frame", "hosts", "fragment", bytes=sent), unplaced], how="diagonal_relaxed"
    )


def _ipv4(
    buffer: Buffer, header: Ints, captured_end: Ints, missing: Ints
) -> tuple[pl.DataFrame, list[tuple[str, str]]]:
    start = header + (buffer.octets[header] & 15).clip(min=5).astype(np.int64) * 4
    total, fragment = buffer.integers(header + 2, ">u2"), buffer.integers(header + 6, ">u2")
    end = np.where(total == 0, captured_end + missing, header + total)  # a card that segments TCP leaves the length 0
    hosts, first = numbered(buffer.integers(header + 12, ">i8"))
    table = _table(hosts, buffer.octets[header + 9], start, end, captured_end).with_columns(
        identification=buffer.integers(header + 4, ">u2"), offset=(fragment & 0x1FFF) * 8, more=fragment & 0x2000 != 0
    )
    return table, [
        (str(IPv4Address(buffer.slice(at + 12, 4))), str(IPv4Address(buffer.slice(at + 16, 4))))
        for at in header[first].tolist()
    ]


def _ipv6(
    buffer: Buffer, header: Ints, captured_end: Ints, missing: Ints
) -> tuple[pl.DataFrame, list[tuple[str, str]]]:
    protocol, start = buffer.octets[header + 6], header + 40
    payload = buffer.integers(header + 4, ">u2")
    end = np.where(payload == 0, captured_end + missing, start + payload)
    identification, fragment = np.zeros_like(header), np.zeros_like(header)
    for _ in range(_MAX_EXTENSION_HEADERS):
        extended = among(protocol, (*_OPTION_HEADERS, _FRAGMENT_HEADER)) & (start + 8 <= captured_end)
        these = np.flatnonzero(extended & (fragment == 0))
        at, is_fragment = start[these], protocol[these] == _FRAGMENT_HEADER
        fragment[these] = buffer.integers(at + 2, ">u2") * is_fragment
        identification[these] = buffer.integers(at + 4, ">u4")
        start[these] += 8 + 8 * buffer.integers(at + 1, "u1") * ~is_fragment
        protocol[these] = buffer.octets[at]
    hosts, first = numbered(*(buffer.integers(header + offset, ">i8") for offset in (8, 16, 24, 32)))
    table = _table(hosts, protocol, start, end, captured_end).with_columns(
        identification=identification, offset=fragment & 0xFFF8, more=fragment & 1 != 0
    )
    return table, [
        (f"[{IPv6Address(buffer.slice(at + 8, 16))}]", f"[{IPv6Address(buffer.slice(at + 24, 16))}]")
        for at in header[first].tolist()
    ]


def _table(hosts: Ints, protocol: Ints, start: Ints, end: Ints, captured_end: Ints) -> pl.DataFrame:
    """The IP length, not the frame's, ends the payload: a short frame is padded."""
    present = np.minimum(end, captured_end)
    lengths = {"length": (present - start).astype(np.int32), "missing": (end - present).astype(np.int32)}
    return pl.DataFrame({"hosts": hosts, "protocol": protocol, "start": start, **lengths})


def numbered(*keys: Ints) -> tuple[Ints, Ints]:
    """A number for each row that is the same for the same keys, and the first row with each number."""
    table = pl.DataFrame({f"key {i}": key for i, key in enumerate(keys)})
    leader = table.with_row_index().select(pl.col("index").min().over(table.columns)).to_series().to_numpy()
    is_first = leader == np.arange(len(leader))
    return (np.cumsum(is_first, dtype=np.int32) - 1)[leader], np.flatnonzero(is_first)


@dataclass
class _Pending:
    frame: int  # of the fragment that it begins with, or else of the first to come
    time: int
    pieces: dict[int, bytes] = field(default_factory=dict)
    reach: int = 0  # the least that it was long
    is_ended: bool = False

    def opening(self) -> bytes:
        """Its bytes up to the first that is missing."""
        data = b""
        for offset, piece in sorted(self.pieces.items()):
            if offset > len(data):
                break
            data += piece[len(data) - offset :]
        return data[: self.reach]

    def is_whole(self) -> bool:
        return self.is_ended and sum(map(len, self.pieces.values())) >= self.reach == len(self.opening())


def _reassembled(frames: Frames, fragments: pl.DataFrame) -> tuple[Buffer, Sequence[tuple[int, ...]], list[int]]:
    """The buffer with the joined packets after it, a row for each, and the frames of those that stayed incomplete."""
    pending: dict[tuple[int, int, int], _Pending] = {}
    joined, rows, abandoned = bytearray(), list[tuple[int, ...]](), list[int]()

    def finish(key: tuple[int, int, int], frame: int) -> None:
        packet = pending.pop(key)
        data = packet.opening()
        stated = int.from_bytes(data[4:6]) * (key[1] == UDP)
        sent = packet.reach if packet.is_ended else max(packet.reach + 1, stated)
        rows.append((frame, *key[:2], frames.buffer.size + len(joined), len(data), sent - len(data)))
        joined.extend(data)
        abandoned.extend([frame] * (sent > len(data)))

    for row in fragments.sort("frame").iter_rows(named=True):
        key, time = (row["hosts"], row["protocol"], row["identification"]), int(frames.time[row["frame"]])
        if key in pending and time - pending[key].time > _FRAGMENT_LIFETIME:
            finish(key, pending[key].frame)
        packet = pending.setdefault(key, _Pending(row["frame"], time))
        packet.time, packet.frame = time, packet.frame if row["offset"] else row["frame"]
        packet.pieces.setdefault(row["offset"], frames.buffer.slice(row["start"], row["length"]))
        end = row["offset"] + row["length"] + row["missing"]
        if not row["more"]:
            packet.reach, packet.is_ended = end, True
        elif not packet.is_ended:
            packet.reach = max(packet.reach, end)
        if packet.is_whole():
            finish(key, row["frame"])
    for key in list(pending):
        finish(key, pending[key].frame)
    return Buffer.of(frames.buffer.data, joined) if rows else frames.buffer, rows, abandoned
