"""Tunnel headers, with which IP and UDP carry other packets."""

from collections.abc import Callable

import numpy as np

from analyzer.layout.buffer import Buffer, Flags, Ints, among
from analyzer.readers.network.layers import kinds
from analyzer.readers.network.layers.kinds import ETHERTYPE, PROTOCOL, UDP_PORT
from analyzer.readers.network.layers.links import by_ethertype, looks_like_ethernet
from analyzer.readers.network.layers.spans import Layer, Spans, fixed, shown

_UDP_HEADER = 8
_MOST_EXTENSIONS, _MOST_TAGS = 16, 64
_CHECKSUM, _ROUTING, _KEY, _SEQUENCE, _ACKNOWLEDGEMENT = 0x8000, 0x4000, 0x2000, 0x1000, 0x0080  # of GRE
_ERSPAN = ETHERTYPE + 0x88BE
_G_PDU, _VXLAN_FLAGS, _TZSP_OF_ETHERNET = 0x30FF, 0x08000000, 0x01000001


def _gtp_u(buffer: Buffer, start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Strip GTP-U (3GPP TS 29.281, 5.1 and 5.2). The last byte of each header says whether an extension follows."""
    flags = buffer.octets[start]
    inner = start + np.where(flags & 7, 12, 8)
    going = np.flatnonzero(flags & 4)
    for _ in range(_MOST_EXTENSIONS + 1):
        going = going[inner[going] < end[going]]
        going = going[buffer.octets[inner[going] - 1] != 0]
        inner[going] += 4 * buffer.integers(inner[going], "u1")
    at = np.minimum(inner, end)
    kind = np.where(among(buffer.octets[at] >> 4, (4, 6)) | (inner >= end), kinds.IP, kinds.ETHERNET)
    # A 5G session may be of Ethernet, and an address may begin as an IP header does.
    odd = np.flatnonzero(buffer.octets[at] != 0x45)
    kind[odd[looks_like_ethernet(buffer, at[odd])]] = kinds.ETHERNET
    kind[going] = kinds.TOO_DEEP
    return kind, inner


def _gre(buffer: Buffer, start: Ints, _: Ints) -> tuple[Ints, Ints]:
    """Strip GRE (RFC 2784, 2890 and 2637). ERSPAN without a sequence number is type I, which has no header."""
    flags, kind = buffer.integers(start, ">u2"), ETHERTYPE + buffer.integers(start + 2, ">u2")
    words = sum(flags & flag != 0 for flag in (_CHECKSUM, _KEY, _SEQUENCE, _ACKNOWLEDGEMENT))
    kind[(kind == _ERSPAN) & (flags & _SEQUENCE == 0)] = kinds.ERSPAN_I
    return np.where(flags & (_ROUTING | 6), kinds.ODD_TUNNEL, kind), start + 4 + 4 * words


def _gre_facts(header: bytes) -> dict[str, int | str]:
    flags = int.from_bytes(header[:2])
    present = [name for name, flag in (("Checksum", _CHECKSUM), ("Key", _KEY), ("Sequence", _SEQUENCE)) if flags & flag]
    return shown(**{name: (32 + 32 * place, 32) for place, name in enumerate(present) if name != "Checksum"})(header)


def _erspan_iii(buffer: Buffer, start: Ints, _: Ints) -> tuple[Ints, Ints]:
    last = buffer.integers(start + 10, ">u2")
    frame_type, has_subheader = last >> 10 & 31, last & 1
    kind = np.select([frame_type == 0, frame_type == 2], [kinds.ETHERNET, kinds.IP], kinds.ODD_TUNNEL)
    return kind, start + 12 + 8 * has_subheader


def _tzsp(buffer: Buffer, start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Strip TZSP and its tags: 0 is padding, 1 is the last, and any other has a length."""
    inner, going = start + 4, np.arange(len(start))
    for _ in range(_MOST_TAGS):
        going = going[inner[going] < end[going]]
        tag = buffer.octets[inner[going]]
        inner[going] += np.where(tag <= 1, 1, 2 + buffer.integers(inner[going] + 1, "u1"))
        going = going[tag != 1]
    kind = np.where(buffer.integers(start + 2, ">u2") == 1, kinds.ETHERNET, kinds.ODD_TUNNEL)
    kind[going] = kinds.TOO_DEEP
    return kind, inner


def _geneve(buffer: Buffer, start: Ints, _: Ints) -> tuple[Ints, Ints]:
    return by_ethertype(buffer, start + 2), start + 8 + 4 * (buffer.integers(start, "u1") & 63)


def _l2tp(buffer: Buffer, start: Ints, _: Ints) -> tuple[int, Ints]:
    """Strip L2TP (RFC 2661, 3.1), whose length, sequence numbers and offset are each optional."""
    flags = buffer.integers(start, "u1")
    at = start + 6 + 2 * (flags >> 6 & 1) + 4 * (flags >> 3 & 1)
    return kinds.PPP, at + (flags >> 1 & 1) * (2 + buffer.integers(at, ">u2"))


def _extension(name: str, unit: int) -> Layer:
    """Declare an IP extension header, which names the next header and gives its length beyond 8 bytes in this unit."""

    def opened(buffer: Buffer, start: Ints, _: Ints) -> tuple[Ints, Ints]:
        return PROTOCOL + buffer.integers(start, "u1"), start + 8 + unit * buffer.integers(start + 1, "u1")

    return Layer(name, 8, opened)


# For each port, its tunnel and a test of a datagram's first four bytes, as an airgap link may use the same port.
_PORTS: dict[int, tuple[int, Callable[[Ints], Flags]]] = {
    2152: (kinds.GTP_U, lambda word: word >> 16 & 0xF0FF == _G_PDU),
    4789: (kinds.VXLAN, lambda word: word & 0x7FB70000 == _VXLAN_FLAGS),
    8472: (kinds.VXLAN, lambda word: word & 0x7FB70000 == _VXLAN_FLAGS),
    37008: (kinds.TZSP, lambda word: word & 0xFFFEFF00 == 0x01000000),
    6081: (UDP_PORT + 6081, lambda word: (word & 0xC0BF0000 == 0) & among(word & 0xFFFF, (0x6558, 0x0800, 0x86DD))),
    4754: (kinds.GRE, lambda word: word & 0x4FFF0000 == 0),
    1701: (UDP_PORT + 1701, lambda word: word & 0xB4FF0000 == 0x00020000),
}


def in_udp(buffer: Buffer, spans: Spans, kept_port: int) -> tuple[Ints, Ints]:
    """Return each datagram's tunnel, and where the tunnel's header starts. A datagram of no tunnel is a DATAGRAM."""
    start, kind = spans.start, np.full(len(spans), kinds.DATAGRAM, np.int32)
    ports, word = buffer.integers(start, ">u4"), buffer.integers(start + _UDP_HEADER, ">u4")
    source, destination = ports >> 16, ports & 0xFFFF
    maybe = np.flatnonzero(_IS_TUNNEL_PORT[source] | _IS_TUNNEL_PORT[destination] | _MAY_OPEN_TUNNEL[word >> 16])
    if not len(maybe):
        return kind, start
    spans, word, source, destination = spans.at(maybe), word[maybe], source[maybe], destination[maybe]
    inner = spans.start + _UDP_HEADER
    captured, sent = spans.end - inner, spans.end + spans.missing - inner
    found = np.where(captured >= 4, _on_any_port(buffer, inner, word, sent), kinds.DATAGRAM)
    for port, (tunnel, is_its) in _PORTS.items():
        these = np.flatnonzero((source == port) | (destination == port))
        found[these[np.where(captured[these] >= 4, is_its(word[these]), spans.missing[these] > 0)]] = tunnel
    found[(source == kept_port) | (destination == kept_port) | (captured < -4)] = kinds.DATAGRAM
    kind[maybe] = found
    return kind, start + _UDP_HEADER * (kind != kinds.DATAGRAM)


def _on_any_port(buffer: Buffer, start: Ints, word: Ints, sent: Ints) -> Ints:
    """Recognise tunnels on other ports than their own, as test beds use them. This checks more of the header."""
    kind = np.where((word >> 16 & 0xF8FF == _G_PDU) & (word & 0xFFFF == sent - 8), kinds.GTP_U, kinds.DATAGRAM)
    for tunnel, opening, length in ((kinds.VXLAN, _VXLAN_FLAGS, 8), (kinds.TZSP, _TZSP_OF_ETHERNET, 5)):
        these = np.flatnonzero(word == opening)
        kind[these[looks_like_ethernet(buffer, start[these] + length)]] = tunnel
    return kind


_IS_TUNNEL_PORT = among(np.arange(1 << 16), _PORTS)
_MAY_OPEN_TUNNEL = among(np.arange(1 << 16), (*range(_G_PDU, 0x3800, 0x100), 0x0800, 0x0100))

LAYERS: dict[int, Layer] = {
    kinds.GTP_U: Layer("GTP-U", 8, _gtp_u, shown(TEID=(32, 32))),
    kinds.VXLAN: fixed("VXLAN", 8, kinds.ETHERNET, VNI=(32, 24)),
    kinds.TZSP: Layer("TZSP", 4, _tzsp),
    UDP_PORT + 6081: Layer("Geneve", 8, _geneve, shown(VNI=(32, 24))),
    UDP_PORT + 1701: Layer("L2TP", 6, _l2tp),
    kinds.GRE: Layer("GRE", 4, _gre, _gre_facts),
    kinds.ERSPAN_I: fixed("ERSPAN I", 0, kinds.ETHERNET),
    _ERSPAN: fixed("ERSPAN II", 8, kinds.ETHERNET, Session=(22, 10)),
    ETHERTYPE + 0x22EB: Layer("ERSPAN III", 12, _erspan_iii, shown(Session=(22, 10))),
    PROTOCOL + 97: fixed("EtherIP", 2, kinds.ETHERNET),
    PROTOCOL + 51: _extension("Authentication header", 4),
    **dict.fromkeys((PROTOCOL + 0, PROTOCOL + 43, PROTOCOL + 60), _extension("IPv6 options", 8)),
    # ip.py strips this header, unless it is a second one or is cut
    PROTOCOL + 44: fixed("IPv6 fragment", 8, kinds.TOO_DEEP),
}
