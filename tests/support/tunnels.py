"""Layers around an Ethernet frame, written out from their specifications. Each takes a frame and gives one."""

import struct
from functools import partial

ENDS = bytes([198, 51, 100, 1, 198, 51, 100, 2])
ADDRESSES = bytes.fromhex("020000000001 020000000002")


def ethernet(ethertype, payload):
    return ADDRESSES + struct.pack(">H", ethertype) + payload


def in_ipv4(protocol, payload, ends=ENDS):
    return ethernet(0x0800, struct.pack(">BxH4xBB2x", 0x45, 20 + len(payload), 64, protocol) + ends + payload)


def in_ipv6(protocol, payload):
    ends = b"".join(bytes.fromhex("20010db8") + bytes(11) + bytes([last]) for last in (1, 2))
    return ethernet(0x86DD, struct.pack(">IHBB", 6 << 28, len(payload), protocol, 64) + ends + payload)


def in_udp(port, payload, outer=in_ipv4):
    return outer(17, struct.pack(">4H", 40_000, port, 8 + len(payload), 0) + payload)


def _is_ip(frame):
    return frame[12:14] in (b"\x08\x00", b"\x86\xdd")


def _packet(frame):
    """The IP packet in a frame. Any other frame is first bridged over GRE, so that all layers can be nested."""
    return frame[14:] if _is_ip(frame) else gre(frame, bridged=True)[14:]


def gtp_u(frame, *, teid=0xA01, extensions=0, sequence=False, port=2152, outer=in_ipv4):
    """The extension headers are 5G's PDU session containers."""
    chain = b"".join(b"\x85\x01\x00\x09" for _ in range(extensions)) + b"\x00"
    body = (b"\x00\x07\x00" + chain) * bool(extensions or sequence) + _packet(frame)
    flags = 0x30 | 4 * bool(extensions) | 2 * sequence
    return in_udp(port, struct.pack(">BBHI", flags, 255, len(body), teid) + body, outer)


def vxlan(frame, *, vni=42, port=4789):
    return in_udp(port, struct.pack(">II", 0x08 << 24, vni << 8) + frame)


def geneve(frame):
    return in_udp(6081, struct.pack(">BxHI", 2, 0x6558, 42 << 8) + bytes.fromhex("ffff0101 00000000") + frame)


def tzsp(frame, *, tags=b"", port=37008):
    return in_udp(port, b"\x01\x00\x00\x01" + tags + b"\x01" + frame)


def _gre(ethertype, payload, key=None, sequence=None, checksum=False):
    words = [word for word in (0 if checksum else None, key, sequence) if word is not None]
    flags = checksum << 15 | (key is not None) << 13 | (sequence is not None) << 12
    return in_ipv4(47, struct.pack(f">HH{len(words)}I", flags, ethertype, *words) + payload)


def gre(frame, *, bridged=False, **options):
    return _gre(0x6558, frame, **options) if bridged else _gre(int.from_bytes(frame[12:14]), frame[14:], **options)


def erspan(frame, *, version=2, subheader=False):
    if version == 1:
        return _gre(0x88BE, frame)
    if version == 2:
        return _gre(0x88BE, struct.pack(">HHI", 1 << 12, 5, 0) + frame, sequence=1)
    header = struct.pack(">HHIHH", 2 << 12, 5, 0, 0, subheader) + (b"\x0c" + bytes(7)) * subheader
    return _gre(0x22EB, header + frame, sequence=1)


def ip_in_ip(frame, *, outer=in_ipv4):
    packet = _packet(frame)
    return outer(4 if packet[0] >> 4 == 4 else 41, packet)


def mpls(frame, *, labels=(100,), pseudowire=False, control_word=True):
    stack = b"".join(struct.pack(">I", label << 12 | (label == labels[-1]) << 8 | 64) for label in labels)
    return ethernet(0x8847, stack + (bytes(4 * control_word) + frame if pseudowire else _packet(frame)))


def ppp(frame, *, compressed=False):
    """It gives a frame of link type 9."""
    packet = _packet(frame)
    return b"\xff\x03\x00" * (not compressed) + (b"\x21" if packet[0] >> 4 == 4 else b"\x57") + packet


def pppoe(frame):
    return ethernet(0x8864, struct.pack(">BxHH", 0x11, 7, len(ppp(frame)) - 2) + ppp(frame)[2:])


def l2tp(frame):
    return in_udp(1701, struct.pack(">4H", 0x4002, 8 + len(ppp(frame)), 1, 1) + ppp(frame))


def vlan(frame, *, identifier=10):
    return frame[:12] + struct.pack(">HH", 0x8100, identifier) + frame[12:]


def hsr(frame, *, sequence=1, path=0):
    return frame[:12] + struct.pack(">3H", 0x892F, path << 12 | len(frame) - 8, sequence) + frame[12:]


def prp(frame, *, sequence=1, lan=0xA):
    frame = frame.ljust(60, b"\0")
    return frame + struct.pack(">3H", sequence, lan << 12 | len(frame) - 8, 0x88FB)


def fragmented(frame, size, identification):
    """The frames of an IPv4 packet, cut into pieces of this size, which is a multiple of 8."""
    data = frame[34:]
    return [
        frame[:16]
        + struct.pack(">3H", 20 + len(data[at : at + size]), identification, at // 8 | (at + size < len(data)) << 13)
        + frame[22:34]
        + data[at : at + size]
        for at in range(0, len(data), size)
    ]


def exported_pdu(payload, dissector=b"airgap", tags=()):
    """It gives a frame of link type 252."""
    tags = [(12, dissector + bytes(-len(dissector) % 4)), *tags, (0, b"")]
    return b"".join(struct.pack(">HH", tag, len(value)) + value for tag, value in tags) + payload


LAYERS = {
    "GTP-U": gtp_u,
    "GTP-U with a sequence number": partial(gtp_u, sequence=True),
    "GTP-U with extensions": partial(gtp_u, extensions=2),
    "GTP-U over IPv6": partial(gtp_u, outer=in_ipv6),
    "VXLAN": vxlan,
    "Geneve": geneve,
    "TZSP": tzsp,
    "TZSP with tags": partial(tzsp, tags=b"\x00\x0a\x01\x01"),
    "GRE": gre,
    "GRE with all options": partial(gre, key=77, sequence=3, checksum=True),
    "GRE of Ethernet": partial(gre, bridged=True, key=77),
    "ERSPAN I": partial(erspan, version=1),
    "ERSPAN II": erspan,
    "ERSPAN III": partial(erspan, version=3),
    "ERSPAN III with a subheader": partial(erspan, version=3, subheader=True),
    "IP in IPv4": ip_in_ip,
    "IP in IPv6": partial(ip_in_ip, outer=in_ipv6),
    "MPLS": partial(mpls, labels=(100, 200)),
    "MPLS pseudowire": partial(mpls, labels=(300,), pseudowire=True),
    "MPLS pseudowire with no control word": partial(mpls, labels=(301,), pseudowire=True, control_word=False),
    "PPPoE": pppoe,
    "L2TP": l2tp,
    "VLAN": vlan,
    "HSR": hsr,
    "PRP": prp,
}
