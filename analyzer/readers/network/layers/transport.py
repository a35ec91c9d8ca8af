"""UDP and TCP headers."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, Ints, by_batches
from analyzer.readers.network.layers import bare
from analyzer.readers.network.layers.decapsulation import HEADER_BYTES, Packets
from analyzer.readers.network.layers.ip import numbered
from analyzer.readers.network.layers.links import TCP, UDP

_UDP_HEADER, _TCP_HEADER = HEADER_BYTES[UDP], HEADER_BYTES[TCP]
_FIN, _SYN, _RESET = 1, 2, 4


@dataclass(frozen=True)
class Endpoints:
    source_host: str
    source_port: int
    destination_host: str
    destination_port: int
    link_type: int = 0  # set only for frames without network headers, whose hosts may be empty

    @property
    def source(self) -> str:
        return f"{self.source_host}:{self.source_port}" * bool(self.source_host)

    @property
    def destination(self) -> str:
        return f"{self.destination_host}:{self.destination_port}" * bool(self.destination_host)

    def reversed(self) -> "Endpoints":
        return Endpoints(
            self.destination_host, self.destination_port, self.source_host, self.source_port, self.link_type
        )


@dataclass(frozen=True)
class Payloads:
    """The payloads of UDP or of TCP, in frame order. `table` has frame, flow, hosts, start, length and missing."""

    buffer: Buffer
    table: pl.DataFrame
    flows: list[Endpoints]


def datagrams_in(packets: Packets) -> Payloads:
    """Return the UDP payloads. A frame without network headers counts as a datagram too."""
    payloads = _with_flows(packets, UDP)
    start, held, missing = (payloads.table[name].to_numpy() for name in ("start", "length", "missing"))

    def past_header(batch: slice) -> tuple[Ints, Ints]:
        stated = packets.buffer.rows(start[batch] + 4, ">u2", 1)[:, 0]
        length = np.where(stated >= _UDP_HEADER, np.minimum(held[batch], stated), held[batch])
        return (length - _UDP_HEADER).clip(min=0), missing[batch] + (held[batch] - _UDP_HEADER).clip(max=0)

    length, lacking = by_batches("Reading frames", len(start), past_header)
    table = payloads.table.with_columns(start=start + _UDP_HEADER, length=length, missing=lacking)
    datagrams = Payloads(packets.buffer, table, payloads.flows)
    return _with_bare(datagrams, packets) if len(packets.bare) else datagrams


def _with_bare(datagrams: Payloads, packets: Packets) -> Payloads:
    spans, buffer = packets.bare, packets.buffer
    tags, link_type = packets.frames.start[spans.frame], packets.frames.link_type[spans.frame]
    flow, first = numbered(link_type, *bare.flow_keys(buffer, tags, spans.start))
    sources, destinations = bare.ends_of(buffer, tags[first], spans.start[first])
    flows = [
        # Without addresses each protocol gets its own port, so that its PDUs are not taken for replies to another's.
        Endpoints(*source, *destination, link) if source[0] else Endpoints("", -1 - place, "", -1 - place, link)
        for place, (source, destination, link) in enumerate(
            zip(sources, destinations, link_type[first].tolist(), strict=True)
        )
    ]
    columns = {**vars(spans), "length": spans.end - spans.start, "flow": flow + len(datagrams.flows)}
    table = pl.DataFrame({name: columns[name] for name in datagrams.table.columns}).cast(datagrams.table.schema)
    return Payloads(buffer, pl.concat([datagrams.table, table]).sort("frame"), datagrams.flows + flows)


def segments_in(packets: Packets) -> Payloads:
    """Return the TCP payloads, with the flags `syn`, `fin` and `reset`, and the `sequence` number of the first data
    byte.
    """
    payloads = _with_flows(packets, TCP)
    start, octets = payloads.table["start"].to_numpy(), packets.buffer.octets
    header = pl.Series((octets[start + 12] >> 4).clip(min=_TCP_HEADER // 4).astype(np.int32) * 4)
    flags = octets[start + 13]
    syn = flags & _SYN != 0
    table = payloads.table.with_columns(
        pl.col("start") + header,
        length=(pl.col("length") - header).clip(lower_bound=0),
        missing=pl.col("missing") + (pl.col("length") - header).clip(upper_bound=0),
        sequence=packets.buffer.integers(start + 4, ">u4") + syn,
        syn=syn,
        fin=flags & _FIN != 0,
        reset=flags & _RESET != 0,
    )
    return Payloads(packets.buffer, table, payloads.flows)


def _with_flows(packets: Packets, protocol: int) -> Payloads:
    table = packets.table.filter(protocol=protocol)
    hosts, ports = table["hosts"].to_numpy(), packets.buffer.rows(table["start"].to_numpy(), ">u4", 1)[:, 0]
    flow, first = numbered(hosts, ports.view(np.int32))
    flows = [
        Endpoints(packets.hosts[pair][0], both >> 16, packets.hosts[pair][1], both & 0xFFFF)
        for pair, both in zip(hosts[first].tolist(), ports[first].tolist(), strict=True)
    ]
    return Payloads(packets.buffer, table.drop("protocol").with_columns(flow=flow), flows)
