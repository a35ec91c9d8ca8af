"""Link layers and IP, with headers written out from their specifications."""

import gzip
import struct

import pytest

from tests.support import wire
from tests.support.files import findings, load_bytes, messages_of, pcap, udp_frame

MESSAGE = wire.navigation("lnav")
IPV4 = udp_frame(MESSAGE)[14:]
UDP = IPV4[20:]


def ipv6(payload, next_header=17):
    return (
        struct.pack(">IHBB", 6 << 28, len(payload), next_header, 64)
        + bytes(15)
        + b"\x01"
        + bytes(15)
        + b"\x02"
        + payload
    )


def ipv4_fragment(start, end):
    flags = start // 8 | (end < len(UDP)) << 13
    return IPV4[:2] + struct.pack(">3H", 20 + len(UDP[start:end]), 77, flags) + IPV4[8:20] + UDP[start:end]


def ipv6_fragment(start, end):
    return ipv6(struct.pack(">BxHI", 17, start | (end < len(UDP)), 77) + UDP[start:end], 44)


@pytest.mark.parametrize(
    ("link_type", "frames"),
    [
        (1, [bytes(12) + bytes.fromhex("88a80001 81000002 0800") + IPV4]),
        (1, [bytes(12) + b"\x08\x00" + IPV4 + bytes(9)]),
        (1, [bytes(12) + b"\x86\xdd" + ipv6(bytes([17]) + bytes(7) + UDP, 0)]),
        (113, [bytes(14) + b"\x08\x00" + IPV4]),
        (276, [b"\x08\x00" + bytes(18) + IPV4]),
        (0, [b"\x02\x00\x00\x00" + IPV4]),
        (101, [ipv6(UDP)]),
        (101, [ipv4_fragment(32, 999), ipv4_fragment(0, 16), ipv4_fragment(16, 32)]),
        (101, [ipv6_fragment(0, 24), ipv6_fragment(24, 999)]),
    ],
    ids=["vlans", "padded", "ipv6 options", "cooked", "cooked 2", "loopback", "raw", "fragments", "ipv6 fragments"],
)
def test_the_message_is_found(link_type, frames):
    assert messages_of(load_bytes(pcap(frames, link_type=link_type))) == [MESSAGE]


def test_a_missing_fragment_is_told():
    assert "Fragments are missing" in load_bytes(pcap([IPV4, ipv4_fragment(0, 16)], link_type=101)).warnings[0]


def test_a_datagram_cut_by_the_snap_length_is_lost_not_truncated():
    frames = [*map(udp_frame, wire.ga_stream(range(3))), udp_frame(MESSAGE)]

    assert findings(load_bytes(gzip.compress(pcap(frames, snap=100))), "frame.") == [(4, "frame.lost")]
