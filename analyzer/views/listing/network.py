"""Wireshark's fields of the frame that completed each message, by column. Those of a tunnel's headers count too."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.dissection.sent import UTC_TIME
from analyzer.layout.buffer import Buffer, Ints
from analyzer.readers.network import wireshark
from analyzer.readers.network.containers.frames import NO_TIME
from analyzer.readers.network.layers import decapsulation
from analyzer.readers.network.layers.ip import numbered
from analyzer.readers.network.layers.links import TCP, UDP

_HEADER = pl.Schema({"frame": pl.Int64(), "start": pl.Int64()})
_KNOWN_OF_ANY_LINK = re.compile(r"\w+|frame\..*|\w+\.(src|dst|addr|stream|(src|dst)?port)")
_SYN, _ACK = 0x02, 0x10
_Values = Callable[[Dissection], pl.DataFrame]  # `frame`, from 0, and `value`


@dataclass(frozen=True)
class NetworkField:
    label: str
    dtype: pl.DataType
    values: _Values
    unit: str = ""
    address_bytes: int = 0  # an address is held as its hexadecimal digits, which sort as it does


def of_messages(name: str, d: Dissection) -> pl.DataFrame:
    """`number` and `value`."""
    frame = np.arange(len(d)) if d.records.frames is None else d.records.rows["origin"].cast(pl.Int64) - 1
    messages = pl.DataFrame({"frame": frame}).with_columns(number=pl.int_range(1, pl.len() + 1, dtype=pl.Int32))
    values = FIELDS[name].values(d)
    if not _KNOWN_OF_ANY_LINK.fullmatch(name):
        values = _as_captured(d, values)
    return messages.join(values, on="frame").select("number", pl.col("value").cast(FIELDS[name].dtype))


def _frames(d: Dissection) -> pl.DataFrame:
    """In a file that has no frames, each message counts as one."""
    if (frames := d.records.frames) is None:
        table = d.records.rows.select("time", captured="length", sent="length")
    else:
        columns = {"time": frames.time, "captured": frames.length, "sent": frames.length + frames.missing}
        table = pl.DataFrame(columns).with_columns(pl.col("time").replace(NO_TIME, None))
    return table.with_columns(frame=pl.int_range(pl.len()))


def _of_frame(value: pl.Expr, d: Dissection) -> pl.DataFrame:
    return _frames(d).select("frame", value=value)


def _frame_numbers(d: Dissection) -> pl.DataFrame:
    excerpt = d.records.excerpt
    return _of_frame(pl.lit(excerpt.origins).gather(pl.col("frame")) if excerpt else pl.col("frame") + 1, d)


def _seconds(nanoseconds: pl.Expr, d: Dissection) -> pl.DataFrame:
    """Divided by Python's rule, so that the result equals the same figure as it is typed."""
    table = _of_frame(nanoseconds, d).drop_nulls()
    count = table["value"].to_numpy()
    whole, part = np.divmod(count, 10**9)
    return table.with_columns(value=np.where(abs(count) < 2**53, count / 1e9, whole + part / 1e9))


@once
def _packets(d: Dissection) -> decapsulation.Packets | None:
    """Peeled again, as few captures are asked for these fields and all would pay for keeping them."""
    if d.records.frames is None:
        return None
    return decapsulation.packets_in(
        wireshark.with_known_links(d.records.frames, []), decapsulation.kept_port(d.settings)
    )


def _as_captured(d: Dissection, table: pl.DataFrame) -> pl.DataFrame:
    """Less the frames that were rebuilt from tshark's reading. Only their addresses and ports are the file's."""
    if (packets := _packets(d)) is None or d.records.frames is None:
        return table
    return table.filter((packets.frames.link_type == d.records.frames.link_type)[table["frame"].to_numpy()])


def _headers(d: Dissection, *names: str) -> tuple[Buffer, pl.DataFrame]:
    """The `frame` and `start` of each header of these layers."""
    if (packets := _packets(d)) is None:
        return d.records.buffer, _HEADER.to_frame()
    parts = [pl.DataFrame([frames, starts], _HEADER) for name, _, frames, starts in packets.steps if name in names]
    for name, protocol in (("UDP", UDP), ("TCP", TCP)):
        if name in names:
            parts.append(packets.table.filter(protocol=protocol).select("frame", "start").cast(_HEADER))
    return packets.buffer, pl.concat([_HEADER.to_frame(), *parts])


def _layer(label: str, *names: str) -> NetworkField:
    return NetworkField(label, pl.Boolean(), lambda d: _headers(d, *names)[1].select("frame").with_columns(value=True))


def _integer(label: str, layer: str, bits: int, *places: int, step: int = 1, unit: str = "") -> NetworkField:
    """`places` count bits from the start of the header."""

    def values(d: Dissection) -> pl.DataFrame:
        buffer, table = _headers(d, *layer.split("|"))
        start = table["start"].to_numpy() * 8
        return pl.concat(table.with_columns(value=buffer.read(start + at, bits) * step) for at in places)

    return NetworkField(label, pl.Boolean() if bits == 1 else pl.Int64(), values, unit)


def _digits(buffer: Buffer, starts: Ints, size: int) -> pl.Series:
    if not len(starts):
        return pl.Series([], dtype=pl.String)
    kinds, first = numbered(*buffer.rows(starts, "u2", size // 2).T)
    return pl.Series([buffer.slice(at, size).hex() for at in starts[first].tolist()]).gather(kinds)


def _addresses(prefix: str, layer: str, size: int, source: int, destination: int) -> dict[str, NetworkField]:
    def values(places: list[int], d: Dissection) -> pl.DataFrame:
        buffer, table = _headers(d, layer)
        return pl.concat(
            table.with_columns(value=_digits(buffer, table["start"].to_numpy() + at, size)) for at in places
        )

    ends = {
        "src": ("Source", [source]),
        "dst": ("Destination", [destination]),
        "addr": ("Either", [source, destination]),
    }
    return {
        f"{prefix}.{name}": NetworkField(f"{end} address", pl.String(), partial(values, places), "", size)
        for name, (end, places) in ends.items()
    }


def _transport(layer: str) -> dict[str, NetworkField]:
    prefix = layer.lower()
    return {
        prefix: _layer(layer, layer),
        f"{prefix}.srcport": _integer("Source port", layer, 16, 0),
        f"{prefix}.dstport": _integer("Destination port", layer, 16, 16),
        f"{prefix}.port": _integer("Either port", layer, 16, 0, 16),
        f"{prefix}.stream": NetworkField("Conversation, from 0", pl.Int64(), partial(_streams, layer)),
    }


def _streams(layer: str, d: Dissection) -> pl.DataFrame:
    """Numbered as they first appear. A SYN with another sequence number begins a new one on the same ports."""
    buffer, table = _headers(d, layer)
    table = table.sort("frame", "start")
    start = table["start"].to_numpy()
    hosts = pl.concat(
        FIELDS[f"{ip}.src"].values(d).rename({"value": "source"}).with_columns(FIELDS[f"{ip}.dst"].values(d)["value"])
        for ip in ("ip", "ipv6")
    )
    table = table.join_asof(hosts.sort("frame", "start"), on="start", by="frame", check_sortedness=False)
    ends = [
        pl.format("{} {}", host, pl.Series(buffer.integers(start + at, ">u2")))
        for host, at in (("source", 0), ("value", 2))
    ]
    opens = (buffer.read(start * 8 + 104, 8) & (_SYN | _ACK) == _SYN) & (layer == "TCP")
    opening = pl.when(pl.Series(opens)).then(pl.Series(buffer.integers(start + 4, ">u4")))
    pairs = table.select("frame", low=pl.min_horizontal(ends), high=pl.max_horizontal(ends), opening=opening)
    turns = pairs.with_row_index().with_columns(pl.col("opening").forward_fill().rle_id().over("low", "high"))
    return turns.select("frame", value=pl.col("index").min().over("low", "high", "opening").rank("dense") - 1)


def _segment_lengths(d: Dissection) -> pl.DataFrame:
    table = FIELDS["tcp.hdr_len"].values(d)
    if (packets := _packets(d)) is None:
        return table
    segments = packets.table.filter(protocol=TCP)
    return table.with_columns(value=segments["length"] + segments["missing"] - table["value"])


_TIME = pl.col("time")
_TCP_FLAGS = ("cwr", "ece", "urg", "ack", "push", "reset", "syn", "fin")

FIELDS: dict[str, NetworkField] = {
    "frame": NetworkField("Frame", pl.Boolean(), partial(_of_frame, pl.lit(True))),
    "frame.number": NetworkField("Place in the file", pl.Int64(), _frame_numbers),
    "frame.len": NetworkField("Length on the wire", pl.Int64(), partial(_of_frame, pl.col("sent")), "byte"),
    "frame.cap_len": NetworkField("Length captured", pl.Int64(), partial(_of_frame, pl.col("captured")), "byte"),
    "frame.time": NetworkField("Time of the frame", UTC_TIME, partial(_of_frame, _TIME)),
    "frame.time_epoch": NetworkField("Time since 1970", pl.Float64(), partial(_seconds, _TIME), "s"),
    "frame.time_relative": NetworkField(
        "Time since the first frame", pl.Float64(), partial(_seconds, _TIME - _TIME.drop_nulls().first()), "s"
    ),
    "frame.time_delta": NetworkField(
        "Time since the frame before", pl.Float64(), partial(_seconds, _TIME - _TIME.shift().fill_null(_TIME)), "s"
    ),
    "eth": _layer("Ethernet", "Ethernet"),
    **_addresses("eth", "Ethernet", 6, 6, 0),
    "eth.type": _integer("EtherType", "Ethernet", 16, 96),
    "vlan": _layer("VLAN", "VLAN"),
    "vlan.id": _integer("VLAN identifier", "VLAN", 12, 4),
    "mpls": _layer("MPLS", "MPLS"),
    "mpls.label": _integer("MPLS label", "MPLS", 20, 0),
    "gre": _layer("GRE", "GRE"),
    "gtp": _layer("GTP-U", "GTP-U"),
    "gtp.teid": _integer("Tunnel endpoint", "GTP-U", 32, 32),
    "vxlan": _layer("VXLAN", "VXLAN"),
    "vxlan.vni": _integer("VXLAN network", "VXLAN", 24, 32),
    "ip": _layer("IPv4", "IPv4"),
    **_addresses("ip", "IPv4", 4, 12, 16),
    "ip.version": _integer("Version", "IPv4|IPv6", 4, 0),
    "ip.hdr_len": _integer("Header length", "IPv4", 4, 4, step=4, unit="byte"),
    "ip.dsfield": _integer("Differentiated services", "IPv4", 8, 8),
    "ip.dsfield.dscp": _integer("Code point", "IPv4", 6, 8),
    "ip.dsfield.ecn": _integer("Congestion notification", "IPv4", 2, 14),
    "ip.len": _integer("Total length", "IPv4", 16, 16, unit="byte"),
    "ip.id": _integer("Identification", "IPv4", 16, 32),
    "ip.flags.df": _integer("Do not fragment", "IPv4", 1, 49),
    "ip.flags.mf": _integer("More fragments", "IPv4", 1, 50),
    "ip.frag_offset": _integer("Fragment offset, in steps of 8 bytes", "IPv4", 13, 51),
    "ip.ttl": _integer("Time to live", "IPv4", 8, 64),
    "ip.proto": _integer("Protocol", "IPv4", 8, 72),
    "ip.checksum": _integer("Header checksum", "IPv4", 16, 80),
    "ipv6": _layer("IPv6", "IPv6"),
    **_addresses("ipv6", "IPv6", 16, 8, 24),
    "ipv6.version": _integer("Version", "IPv6", 4, 0),
    "ipv6.tclass": _integer("Traffic class", "IPv6", 8, 4),
    "ipv6.flow": _integer("Flow label", "IPv6", 20, 12),
    "ipv6.plen": _integer("Payload length", "IPv6", 16, 32, unit="byte"),
    "ipv6.nxt": _integer("Next header", "IPv6", 8, 48),
    "ipv6.hlim": _integer("Hop limit", "IPv6", 8, 56),
    **_transport("UDP"),
    "udp.length": _integer("Length, with the header", "UDP", 16, 32, unit="byte"),
    "udp.checksum": _integer("Checksum", "UDP", 16, 48),
    **_transport("TCP"),
    "tcp.len": NetworkField("Length of the segment's data", pl.Int64(), _segment_lengths, "byte"),
    "tcp.seq_raw": _integer("Sequence number, as sent", "TCP", 32, 32),
    "tcp.ack_raw": _integer("Acknowledgement number, as sent", "TCP", 32, 64),
    "tcp.hdr_len": _integer("Header length", "TCP", 4, 96, step=4, unit="byte"),
    "tcp.flags": _integer("Flags", "TCP", 12, 100),
    **{f"tcp.flags.{flag}": _integer(f"Flag {flag.upper()}", "TCP", 1, at) for at, flag in enumerate(_TCP_FLAGS, 104)},
    "tcp.window_size_value": _integer("Window, as sent", "TCP", 16, 112),
    "tcp.checksum": _integer("Checksum", "TCP", 16, 128),
}
