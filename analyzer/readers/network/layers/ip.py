"""IPv4 and IPv6."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from ipaddress import IPv4Address, IPv6Address

import numpy as np
import polars as pl

from analyzer.layout.buffer import BATCH, Buffer, Flags, Ints, among
from analyzer.progress import on_every_core
from analyzer.readers.network.layers import kinds
from analyzer.readers.network.layers.spans import Spans

LEAST_HEADER, PROTOCOL_AT = 20, 9  # of IPv4

_OPTION_HEADERS = (0, 43, 60)  # of IPv6: hop by hop, routing, destination
_FRAGMENT_HEADER = 44
_MAX_EXTENSION_HEADERS = 8


@dataclass(frozen=True)
class Opened:
    """The payloads of IP packets. The `hosts` of the spans are indexes into `hosts` here."""

    spans: Spans
    hosts: list[tuple[str, str]]
    identification: Ints
    offset: Ints
    more: Ints

    @property
    def is_fragment(self) -> Flags:
        return (self.more | (self.offset > 0)) & (self.spans.end >= self.spans.start)


def hosts_in(header: bytes) -> tuple[str, str]:
    if header[0] >> 4 == 4:
        return str(IPv4Address(header[12:16])), str(IPv4Address(header[16:20]))
    return f"[{IPv6Address(header[8:24])}]", f"[{IPv6Address(header[24:40])}]"


def version_4(buffer: Buffer, packets: Spans) -> Opened:
    header = packets.start
    fields = buffer.rows(header, "u1", LEAST_HEADER)
    start = header + (fields[:, 0] & 15).clip(min=5) * 4
    total, identification, fragment = (fields.view(">u2")[:, word].astype(np.int32) for word in (1, 2, 3))
    hosts, first = numbered(fields[:, 12:].view(np.int64)[:, 0].copy())
    spans = _payloads(packets, hosts, fields[:, PROTOCOL_AT], start, header, total)
    pairs = [hosts_in(buffer.slice(at, 20)) for at in header[first].tolist()]
    return Opened(spans, pairs, identification, (fragment & 0x1FFF) * 8, fragment & 0x2000 != 0)


def version_6(buffer: Buffer, packets: Spans) -> Opened:
    header = packets.start
    protocol, start = buffer.octets[header + 6], header + 40
    identification, fragment = np.zeros_like(header), np.zeros_like(header)
    for _ in range(_MAX_EXTENSION_HEADERS):
        extended = among(protocol, (*_OPTION_HEADERS, _FRAGMENT_HEADER)) & (start + 8 <= packets.end)
        these = np.flatnonzero(extended & (fragment == 0))
        at, is_fragment = start[these], protocol[these] == _FRAGMENT_HEADER
        fragment[these] = buffer.integers(at + 2, ">u2") * is_fragment
        identification[these] = buffer.integers(at + 4, ">u4")
        start[these] += 8 + 8 * buffer.integers(at + 1, "u1") * ~is_fragment
        protocol[these] = buffer.octets[at]
    hosts, first = numbered(*(buffer.integers(header + offset, ">i8") for offset in (8, 16, 24, 32)))
    spans = _payloads(packets, hosts, protocol, start, header + 40, buffer.integers(header + 4, ">u2"))
    pairs = [hosts_in(buffer.slice(at, 40)) for at in header[first].tolist()]
    return Opened(spans, pairs, identification, fragment & 0xFFF8, fragment & 1 != 0)


def _payloads(packets: Spans, hosts: Ints, protocol: Ints, start: Ints, counted_from: Ints, stated: Ints) -> Spans:
    """Return the payloads, ended by the IP length, as a frame may have padding. Segmentation offload leaves that length
    0.
    """
    end = np.where(stated == 0, packets.end + packets.missing, counted_from + stated)
    present = np.minimum(end, packets.end)
    kind = kinds.PROTOCOL + protocol.astype(np.int32)
    return replace(packets, kind=kind, start=start, end=present, missing=end - present, hosts=hosts)


def numbered(*keys: Ints) -> tuple[Ints, Ints]:
    """Number the rows so that equal keys get equal numbers. Also return the first row with each number."""
    if (count := len(keys[0])) <= BATCH:
        return _numbered(keys)
    parts = on_every_core("Reading frames", count, BATCH, lambda batch: _numbered([key[batch] for key in keys]))
    leaders = np.concatenate([first + place * BATCH for place, (_, first) in enumerate(parts)])
    numbers, first = _numbered([key[leaders] for key in keys])
    of_parts = np.split(numbers, np.cumsum([len(first) for _, first in parts])[:-1])
    return np.concatenate([whole[own] for whole, (own, _) in zip(of_parts, parts, strict=True)]), leaders[first]


def _numbered(keys: Sequence[Ints]) -> tuple[Ints, Ints]:
    table = pl.DataFrame({f"key {i}": key for i, key in enumerate(keys)})
    leader = table.with_row_index().select(pl.col("index").min().over(table.columns)).to_series().to_numpy()
    is_first = leader == np.arange(len(leader))
    return (np.cumsum(is_first, dtype=np.int32) - 1)[leader], np.flatnonzero(is_first)
