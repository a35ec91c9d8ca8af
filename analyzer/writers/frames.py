"""Put messages into Ethernet frames, many at once."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from ipaddress import ip_address

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from analyzer.layout.buffer import Buffer, Flags, Ints, Octets, offsets_of
from analyzer.readers.network.layers.links import TCP, UDP
from analyzer.readers.records import Flow

# A column that records may have: the capture cuts the frame short or misses it, or its checksum or MAC is wrong.
MISHAP = pl.Enum(["snapped", "dropped", "corrupt", "forged"])

_ETHERNET = bytes.fromhex("020000000001020000000002")  # locally administered addresses
_IP_AT = 14


@dataclass(frozen=True)
class Runs:
    """Runs of bytes, end to end."""

    octets: Octets
    lengths: Ints

    @classmethod
    def of_rows(cls, table: Octets) -> "Runs":
        return cls(table.ravel(), np.full(len(table), table.shape[1]))

    @classmethod
    def chosen(cls, strings: Sequence[bytes], choice: Ints) -> "Runs":
        lengths = np.array([len(string) for string in strings])
        return cls(Buffer.of(*strings).gather(offsets_of(lengths)[choice], lengths[choice]), lengths[choice])

    @property
    def starts(self) -> Ints:
        return offsets_of(self.lengths)


def has_mishap(rows: pl.DataFrame, kind: str) -> Flags:
    return rows["mishap"].eq_missing(kind).to_numpy() if "mishap" in rows.columns else np.zeros(rows.height, bool)


def uncaptured(rows: pl.DataFrame) -> Ints:
    """Another column that they may have: the bytes that were sent after each row's own, and not captured."""
    lacking = rows["uncaptured"].fill_null(0) if "uncaptured" in rows.columns else pl.zeros(rows.height, eager=True)
    return lacking.to_numpy().astype(np.int64)


def padded(runs: Runs, zeros: Ints) -> Runs:
    return joined(runs, Runs(np.zeros(zeros.sum(), np.uint8), zeros)) if zeros.any() else runs


def joined(*parts: Runs) -> Runs:
    """The first run of every part, then the second of every part, and so on."""
    bases = offsets_of(np.array([len(part.octets) for part in parts]))
    starts = np.column_stack([part.starts + base for part, base in zip(parts, bases, strict=True)])
    lengths = np.column_stack([part.lengths for part in parts])
    return Runs(
        Buffer.of(*(part.octets for part in parts)).gather(starts.ravel(), lengths.ravel()), lengths.sum(axis=1)
    )


def words(code: str, *columns: ArrayLike) -> Runs:
    """For each row, its columns as integers of the numpy type `code`."""
    return Runs.of_rows(np.column_stack(np.broadcast_arrays(*columns)).astype(code).view(np.uint8))


def datagrams(payloads: Runs, flow: Ints, flows: Sequence[Flow]) -> Runs:
    ports = _ports(flows)[flow]
    return _packets(joined(words(">u2", *ports.T, payloads.lengths + 8, 0), payloads), flow, flows, UDP, 6)


def segments(
    payloads: Runs, flow: Ints, flows: Sequence[Flow], sequence: Ints, acknowledged: Ints, flags: Ints
) -> Runs:
    numbers = (half for number in (sequence, acknowledged) for half in np.divmod(number % 2**32, 2**16))
    header = words(">u2", *_ports(flows)[flow].T, *numbers, 0x5000 | flags, 0xFFFF, 0, 0)
    return _packets(joined(header, payloads), flow, flows, TCP, 16)


def _ports(flows: Sequence[Flow]) -> Ints:
    return np.array([[int(end.rpartition(":")[2]) for end in (flow.source, flow.destination)] for flow in flows])


@lru_cache(maxsize=4096)  # a live recording asks for the same ends again and again
def _host(end: str) -> bytes:
    return ip_address(end.rpartition(":")[0].strip("[]")).packed


def _packets(segments: Runs, flow: Ints, flows: Sequence[Flow], protocol: int, checksum_at: int) -> Runs:
    addresses = [_host(each.source) + _host(each.destination) for each in flows]
    hosts = Runs.chosen(addresses, flow)
    checksum = _folded(_sums(hosts) + protocol + segments.lengths + _sums(segments))
    _put(segments, segments.starts + checksum_at, np.where(checksum == 0, 0xFFFF, checksum))

    headers = Runs.chosen([_headers(pair, protocol) for pair in addresses], flow)
    is_ipv4, ip = hosts.lengths == 8, headers.starts + _IP_AT
    _put(headers, ip + np.where(is_ipv4, 2, 4), segments.lengths + 20 * is_ipv4)
    ethernet = _sums(Runs.chosen([_ETHERNET + b"\x08\x00"], flow[:1] * 0))
    _put(headers, ip[is_ipv4] + 10, _folded(_sums(headers) - ethernet)[is_ipv4])
    return joined(headers, segments)


def _headers(addresses: bytes, protocol: int) -> bytes:
    """Ethernet and IP, with the length and checksum still 0."""
    if len(addresses) == 8:
        return _ETHERNET + struct.pack(">HB5xBxBB2x", 0x0800, 0x45, 0x40, 64, protocol) + addresses
    return _ETHERNET + struct.pack(">HB5xBB", 0x86DD, 0x60, protocol, 64) + addresses


def _sums(runs: Runs) -> Ints:
    """The sum of each run's 16-bit words (RFC 1071)."""
    is_high = (np.arange(len(runs.octets)) - np.repeat(runs.starts, runs.lengths)) % 2 == 0
    return np.add.reduceat(runs.octets.astype(np.int64) << 8 * is_high, runs.starts)


def _folded(sums: Ints) -> Ints:
    return -sums % 0xFFFF


def _put(runs: Runs, places: Ints, values: Ints) -> None:
    runs.octets[places], runs.octets[places + 1] = values >> 8, values & 0xFF
