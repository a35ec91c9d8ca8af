"""Every frame is accounted for, and what may hide airgap traffic keeps a capture from passing."""

import struct
from functools import reduce

import pytest

import analyzer
from analyzer.dissection.capture_gaps import capture_gaps
from analyzer.readers import limits
from analyzer.views.summary import statistics
from analyzer.views.trees.message import message_tree
from tests.support import tunnels, wire
from tests.support.files import finding, findings, hex_log, load_bytes, pcap, pcapng, tcp_frame, udp_frame

MESSAGES = wire.ga_stream(range(4))
FRAMES = list(map(udp_frame, MESSAGES))
OUR_HOSTS = bytes([192, 0, 2, 1, 192, 0, 2, 2])
LATER = udp_frame(wire.ga_stream([4])[0])


def account(capture):
    return capture.table("account").select("fate", "name", "count").rows()


def tunnelled(depth):
    return reduce(lambda frame, _: tunnels.gre(frame), range(depth), LATER)


@pytest.mark.parametrize(
    ("frame", "disposition", "name"),
    [
        (tunnels.ethernet(0x0806, bytes(28)), "other", "ARP"),
        (tunnels.vxlan(tunnels.ethernet(0x0806, bytes(28))), "other", "ARP"),
        (tunnels.in_ipv4(1, b"\x03\x03" + bytes(6) + LATER[14:], OUR_HOSTS), "other", "ICMP"),
        (tunnels.in_udp(53, bytes(20)), "other", "DNS"),
        (tunnels.in_udp(999, bytes(20)), "other", "UDP port 999"),
        (tunnels.in_udp(2152, bytes.fromhex("32010004 00000000 00010000")), "other", "GTP-U signalling"),
        (tunnels.ethernet(0x1234, bytes(60)), "other", "EtherType 0x1234"),
        (tunnels.ethernet(0x1234, LATER), "unread", "EtherType 0x1234"),
        (tunnels.in_ipv4(50, bytes(99)), "other", "ESP"),
        (tunnels.in_ipv4(50, bytes(99), OUR_HOSTS), "unread", "ESP"),
        (tunnels.in_ipv4(50, bytes(8) + LATER[14:] + bytes(14)), "unread", "ESP"),
        (udp_frame(b"\x04" + bytes(95), trackside=("192.0.2.1", 51820)), "unread", "WireGuard"),
        (tunnels.ethernet(0x88E5, bytes(99)), "unread", "MACsec"),
        (tcp_frame(b"\x17\x03\x03" + bytes(40), 1), "unread", "TLS on a port of the airgap"),
        (tunnelled(limits.MAX_TUNNELS + 1), "unread", "Layers nested past the limit"),
        (tunnels.mpls(LATER, labels=range(16, 40)), "unread", "Layers nested past the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_frame_among_airgap_traffic(frame, disposition, name):
    capture = load_bytes(pcap([*FRAMES, frame]))

    assert account(capture) == [("airgap", "UDP", 4), (disposition, name, 1)]
    assert bool(findings(capture, "capture.unread")) == (disposition == "unread")
    assert (name in "".join(capture.warnings)) == (disposition == "unread" or name == "ESP")


def test_the_deepest_tunnel_is_read():
    assert account(load_bytes(pcap([*FRAMES, tunnelled(limits.MAX_TUNNELS)]))) == [("airgap", "UDP", 5)]


def test_fragments_and_copies_count_frame_by_frame():
    pieces = [piece for number, frame in enumerate(FRAMES) for piece in tunnels.fragmented(frame, 32, number)]
    twice = [piece for at in range(0, 8, 2) for piece in pieces[at : at + 2] * 2]
    capture = load_bytes(pcap(twice, [place // 4 + place % 4 / 1000 for place in range(16)]))

    assert account(capture) == [("airgap", "UDP", 8), ("copy", "Messages seen before", 8)]
    assert statistics.summary(capture.dissection)["Account"] == "8 airgap, 8 copy"


def test_the_lines_of_a_log():
    capture = load_bytes(b"# bench 2\n\n" + hex_log(MESSAGES[:2]) + b"link is up\n" + hex_log(MESSAGES).splitlines()[2])

    assert sum(count for *_, count in account(capture)) == 6
    assert {("other", "Comments", 1), ("other", "Blank lines", 1)} < set(account(capture))


@pytest.mark.parametrize(("dropped", "is_too_many"), [(2, False), (3, True)])
def test_dropped_frames_count_by_the_one_per_cent_rule_and_may_lie_anywhere(dropped, is_too_many):
    counters = struct.pack("<5I2HQ2I", 5, 40, 0, 0, 0, 5, 8, dropped, 0, 40)
    capture = load_bytes(pcapng(map(udp_frame, wire.ga_stream(range(200)))) + counters)

    assert ("more than the 1 %" in finding(capture, "capture.dropped")["text"]) == is_too_many
    assert not findings(capture, "capture.unread")
    assert capture_gaps(capture.dissection).select("after", "before", "messages").rows() == [(0, 201, dropped)]


def test_the_tree_shows_each_layer():
    capture = load_bytes(pcap(tunnels.vlan(tunnels.gtp_u(frame, teid=77)) for frame in FRAMES))
    (layers,) = (line for line in message_tree(capture.dissection, 2)[0].children if line.label == "Layers")

    assert [(line.label, line.text) for line in layers.children] == [
        ("Ethernet", ""),
        ("VLAN", "ID 10"),
        ("IPv4", "Source 198.51.100.1, Destination 198.51.100.2"),
        ("UDP", "Source port 40000, Destination port 2152"),
        ("GTP-U", "TEID 77"),
        ("IPv4", "Source 192.0.2.1, Destination 192.0.2.2"),
    ]


def test_the_lines_of_several_logs_add_up(tmp_path):
    lines = hex_log(MESSAGES).splitlines(keepends=True)
    (tmp_path / "a").write_bytes(b"".join([*lines[:2], b"# rotated\n"]))
    (tmp_path / "b").write_bytes(b"".join(lines[2:]))

    assert account(analyzer.load([tmp_path / "a", tmp_path / "b"])) == [
        ("airgap", "Messages", 4),
        ("other", "Comments", 1),
    ]
