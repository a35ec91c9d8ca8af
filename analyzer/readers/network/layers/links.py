"""Link layers, and the tags and labels that stand between them and IP."""

import numpy as np

from analyzer.layout.buffer import Buffer, Flags, Ints, among
from analyzer.readers.network.layers import bare, kinds
from analyzer.readers.network.layers.kinds import ETHERTYPE, LINK, PPP_PROTOCOL
from analyzer.readers.network.layers.spans import Layer, fixed, shown

ETHERNET, RAW_IP = 1, 101
TCP, UDP = 6, 17

_VLAN_ETHERTYPES = (0x8100, 0x88A8, 0x9100)
_LEAST_ETHERTYPE = 0x0600  # a smaller number is the length of an IEEE 802.3 frame
_SNAP = 0xAAAA03000000
_CISCO_ADDRESSES = (0x0F00, 0x8F00)


def by_ethertype(buffer: Buffer, at: Ints) -> Ints:
    number = buffer.integers(at, ">u2")
    return np.where(number < _LEAST_ETHERTYPE, kinds.LLC, ETHERTYPE + number)


def looks_like_ethernet(buffer: Buffer, start: Ints) -> Flags:
    """Whether an Ethernet header begins here that is followed by IP, after at most one VLAN tag."""
    at = start + 12 + 4 * among(buffer.integers(start + 12, ">u2"), _VLAN_ETHERTYPES)
    return among(buffer.read(at * 8, 20), (0x08004, 0x86DD6))


def _typed(name: str, ethertype_at: int, length: int, **places: tuple[int, int]) -> Layer:
    def opened(buffer: Buffer, start: Ints, _: Ints) -> tuple[Ints, Ints]:
        return by_ethertype(buffer, start + ethertype_at), start + length

    return Layer(name, length, opened, shown(**places))


def _llc(buffer: Buffer, start: Ints, _: Ints) -> tuple[Ints, Ints]:
    is_snap = buffer.read(start * 8, 48) == _SNAP
    return np.where(is_snap, by_ethertype(buffer, start + 6), kinds.OTHER_LLC), start + 8 * is_snap


def _ppp(buffer: Buffer, start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Strip PPP. Address and control may be left out, and so may a protocol's first byte (RFC 1661, 6.5 and 6.6)."""
    opening = buffer.integers(start, ">u2")
    is_cisco = among(opening, _CISCO_ADDRESSES)
    at = start + 2 * ((opening == 0xFF03) | is_cisco)
    number = buffer.integers(at, ">u2")
    is_short = (number & 0x100 != 0) & ~is_cisco
    kind = np.where(is_cisco, ETHERTYPE, PPP_PROTOCOL) + np.where(is_short, number >> 8, number)
    inner = at + 2 - is_short
    return np.where(inner > end, kinds.IP, kind), inner


def _mpls(buffer: Buffer, start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Strip an MPLS label. After the last we must guess: IP, or Ethernet, perhaps with a control word (RFC 4448)."""
    inner, is_last = start + 4, buffer.octets[start + 2] & 1 == 1
    nibble = buffer.octets[inner] >> 4
    is_plain = looks_like_ethernet(buffer, inner)
    plain_type, later_type = (among(ETHERTYPE + buffer.integers(inner + at, ">u2"), LAYERS) for at in (12, 16))
    suits_word = looks_like_ethernet(buffer, inner + 4) | (~is_plain & (later_type | ~plain_type))
    has_word = is_last & (nibble == 0) & suits_word
    is_ip = (among(nibble, (4, 6)) & ~is_plain) | (inner >= end)
    return np.select([~is_last, is_ip], [kinds.MPLS, kinds.IP], kinds.ETHERNET), inner + 4 * has_word


_ETHERNET, _PPP = _typed("Ethernet", 12, 14), Layer("PPP", 2, _ppp)
_PPPOE = fixed("PPPoE", 6, kinds.PPP, Session=(16, 16))
_LABELLED = (kinds.MPLS, ETHERTYPE + 0x8848, PPP_PROTOCOL + 0x0281, kinds.PROTOCOL + 137)

LAYERS: dict[int, Layer] = {
    kinds.ETHERNET: _ETHERNET,
    ETHERTYPE + 0x6558: _ETHERNET,  # transparent bridging
    kinds.PROTOCOL + 143: _ETHERNET,
    **dict.fromkeys((LINK + 0, LINK + 108), fixed("Loopback", 4, kinds.IP)),
    LINK + 113: _typed("Linux cooked", 14, 16),
    LINK + 276: _typed("Linux cooked", 0, 20),
    **dict.fromkeys((kinds.PPP, LINK + 50, LINK + 104, ETHERTYPE + 0x880B), _PPP),
    LINK + 204: fixed("PPP direction", 1, kinds.PPP),
    LINK + 51: _PPPOE,
    ETHERTYPE + 0x8864: _PPPOE,
    **dict.fromkeys((ETHERTYPE + number for number in _VLAN_ETHERTYPES), _typed("VLAN", 2, 4, ID=(4, 12))),
    ETHERTYPE + 0x88E7: fixed("Backbone bridge", 4, kinds.ETHERNET, Service=(8, 24)),
    ETHERTYPE + 0x892F: _typed("HSR", 4, 6, Path=(0, 4), Sequence=(16, 16)),
    kinds.LLC: Layer("LLC", 3, _llc),
    **dict.fromkeys(_LABELLED, Layer("MPLS", 4, _mpls, shown(Label=(0, 20)))),
    **bare.LAYERS,
}
# The kinds that mean an IP header of either version.
IP_KINDS = (
    *(LINK + number for number in (12, 14, RAW_IP, 228, 229)),
    *(kinds.IP, ETHERTYPE + 0x86DD, PPP_PROTOCOL + 0x21, PPP_PROTOCOL + 0x57, kinds.PROTOCOL + 4, kinds.PROTOCOL + 41),
)
LINK_TYPES = frozenset(kind - LINK for kind in (*LAYERS, *IP_KINDS) if kind < ETHERTYPE)
