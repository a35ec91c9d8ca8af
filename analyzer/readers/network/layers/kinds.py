"""A kind is one number for what follows a header: a namespace, such as EtherType, plus the number within it."""

LINK, ETHERTYPE, PROTOCOL, PPP_PROTOCOL, UDP_PORT, TCP_PORT, TLS_PORT, _OWN = (space << 16 for space in range(8))
COUNT = 8 << 16

ETHERNET, PPP = LINK + 1, LINK + 9
IP, MPLS = ETHERTYPE + 0x0800, ETHERTYPE + 0x8847
SEGMENT, UDP_HEADER, GRE = PROTOCOL + 6, PROTOCOL + 17, PROTOCOL + 47
GTP_U, VXLAN, TZSP = UDP_PORT + 2152, UDP_PORT + 4789, UDP_PORT + 37008
DATAGRAM, BARE, CUT, MALFORMED, TOO_DEEP, LLC, ERSPAN_I, OTHER_LLC, ODD_TUNNEL = range(_OWN, _OWN + 9)
EURORADIO, CUT_PAYLOAD, SEGMENT_AGAIN, FRAGMENT_AGAIN, WIREGUARD, OWN_TLS = range(_OWN + 9, _OWN + 15)
EXPORTED, NO_TRANSPORT = LINK + 252, LINK + 0xFFFE  # the second is given to frames that only Wireshark could follow

# Layers that we cannot open, and that may hide any traffic of the link.
CLOSED = {
    TOO_DEEP: "Layers nested past the limit",
    ODD_TUNNEL: "Tunnel of a form that is not read",
    OWN_TLS: "TLS on a port of the airgap",
    ETHERTYPE + 0x88E5: "MACsec",
    **{PPP_PROTOCOL + number: "PPP with compressed headers" for number in (3, 5, 0x2D, 0x2F, *range(0x61, 0x6A, 2))},
    PPP_PROTOCOL + 0x3D: "Multilink PPP",
    PPP_PROTOCOL + 0x53: "Encrypted PPP",
    PPP_PROTOCOL + 0xFD: "Compressed PPP",
}
# Layers that we cannot open, and that may hide any traffic of their two hosts.
SEALED = {
    PROTOCOL + 50: "ESP",
    PROTOCOL + 108: "IPComp",
    PROTOCOL + 115: "L2TPv3",
    UDP_PORT + 4500: "ESP in UDP",
    UDP_PORT + 1194: "OpenVPN",
    TCP_PORT + 1194: "OpenVPN",
    WIREGUARD: "WireGuard",
}
# These quote the packet that they report on, so a message inside them is not a new one.
QUOTING = {PROTOCOL + 1: "ICMP", PROTOCOL + 58: "ICMPv6"}

_SPACES = {
    LINK: ("Link type {}", {252: "Exported PDU", 0xFFFE: "No UDP or TCP", 0xFFFF: "Undescribed interface"}),
    ETHERTYPE: (
        "EtherType 0x{:04X}",
        {0x0806: "ARP", 0x8809: "LACP", 0x8863: "PPPoE discovery", 0x888E: "EAPOL", 0x88CC: "LLDP", 0x88F7: "PTP"}
        | {0x88FB: "HSR or PRP supervision", 0x8902: "Ethernet OAM"},
    ),
    PROTOCOL: ("IP protocol {}", {2: "IGMP", 6: "TCP", 17: "UDP", 89: "OSPF", 103: "PIM", 112: "VRRP", 132: "SCTP"}),
    PPP_PROTOCOL: ("PPP protocol 0x{:04X}", {0x8021: "PPP IPCP", 0xC021: "PPP LCP", 0xC023: "PPP PAP"}),
    UDP_PORT: (
        "UDP port {}",
        {53: "DNS", 67: "DHCP", 123: "NTP", 161: "SNMP", 319: "PTP", 320: "PTP", 500: "IKE", 514: "Syslog"}
        | {546: "DHCPv6", 1900: "SSDP", 2123: "GTP-C", 2152: "GTP-U signalling", 5060: "SIP", 5353: "mDNS"},
    ),
    TCP_PORT: ("TCP port {}", {22: "SSH", 53: "DNS", 80: "HTTP", 5060: "SIP"}),
    TLS_PORT: ("TLS on TCP port {}", {}),
}
NAMES = {
    **{space + number: name for space, (_, names) in _SPACES.items() for number, name in names.items()},
    **CLOSED,
    **SEALED,
    **QUOTING,
    CUT: "Cut inside the headers",
    MALFORMED: "Empty or malformed",
    OTHER_LLC: "LLC",
    DATAGRAM: "UDP",
    EURORADIO: "Euroradio",
    BARE: "Bare messages",
    CUT_PAYLOAD: "Cut inside the payload",
    SEGMENT_AGAIN: "TCP segments seen before",
    FRAGMENT_AGAIN: "IP fragments seen before",
}


def name_of(kind: int) -> str:
    return NAMES.get(kind) or _SPACES[kind & ~0xFFFF][0].format(kind & 0xFFFF)
