"""Link layers: where in each frame the IP packet begins."""

import numpy as np

from analyzer.layout.buffer import Buffer, Flags, Ints, among
from analyzer.readers.network.frames import Frames

ETHERNET, RAW_IP = 1, 101
TCP, UDP = 6, 17

# By link type: where the EtherType is, if there is one, and the length of the header.
LINK_TYPES: dict[int, tuple[int | None, int]] = {
    0: (None, 4),  # BSD loopback
    ETHERNET: (12, 14),
    12: (None, 0),  # raw IP, as most systems number it
    14: (None, 0),  # raw IP, as OpenBSD does
    RAW_IP: (None, 0),
    108: (None, 4),  # OpenBSD loopback
    113: (14, 16),  # Linux cooked
    228: (None, 0),  # IPv4
    229: (None, 0),  # IPv6
    276: (0, 20),  # Linux cooked, version 2
}
_IP_ETHERTYPES = (0x0800, 0x86DD)
_VLAN_ETHERTYPES = (0x8100, 0x88A8, 0x9100)
_MAX_VLAN_TAGS = 8
_IP_HEADER, _PROTOCOL_AT = 20, 9  # of IPv4


def ip_packets(frames: Frames) -> tuple[Ints, Ints, Ints]:
    """The indexes of the frames that hold IP, and where in the buffer their packets begin.

    The third result is the indexes of those that may hold UDP or TCP, but were cut before the end of their IP header.
    """
    start, is_ip = frames.start.copy(), np.zeros(len(frames.start), bool)
    end, is_known = frames.start + frames.length, np.zeros(len(frames.start), bool)
    for link_type in LINK_TYPES.keys() & set(np.unique_values(frames.link_type).tolist()):
        these = np.flatnonzero(frames.link_type == link_type)
        start[these], is_ip[these] = _past_header(frames.buffer, start[these], *LINK_TYPES[link_type])
        is_known[these] = True
    is_whole = start + _IP_HEADER <= end
    cut = np.flatnonzero(is_known & ~is_whole & (frames.missing > 0))
    octets, at = frames.buffer.octets, start[cut]
    is_other = (at + _PROTOCOL_AT < end[cut]) & (octets[at] >> 4 == 4) & ~among(octets[at + _PROTOCOL_AT], (TCP, UDP))
    index = np.flatnonzero(is_ip & is_whole)
    return index, start[index], cut[(is_ip[cut] & ~is_other) | (at > end[cut])]


def _past_header(buffer: Buffer, start: Ints, ethertype_at: int | None, length: int) -> tuple[Ints, Flags]:
    if ethertype_at is None:
        return start + length, np.ones(len(start), bool)
    ethertype, start = buffer.integers(start + ethertype_at, ">u2"), start + length
    tagged = np.flatnonzero(among(ethertype, _VLAN_ETHERTYPES))
    for _ in range(_MAX_VLAN_TAGS):
        ethertype[tagged] = buffer.integers(start[tagged] + 2, ">u2")
        start[tagged] += 4
        tagged = tagged[among(ethertype[tagged], _VLAN_ETHERTYPES)]
    return start, among(ethertype, _IP_ETHERTYPES)
