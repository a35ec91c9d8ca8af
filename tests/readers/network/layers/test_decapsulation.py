"""Tunnels and labels come off, whatever is inside them."""

import random
import struct
import subprocess

import polars as pl
import pytest

from tests.support import tunnels, wire
from tests.support.files import euroradio, findings, load_bytes, messages_of, pcap, tcp_frames, udp_frame

MESSAGES = wire.ga_stream(range(4))
STREAM = b"".join(map(euroradio, MESSAGES))
BY_UDP = [udp_frame(message) for message in MESSAGES]
BY_EURORADIO = tcp_frames(STREAM, [(0, 30), (30, 170), (170, len(STREAM))])
ENDS = [("192.0.2.1:7911", "192.0.2.2:50000")]


def loaded(frames, **options):
    return load_bytes(pcap(frames, **options))


def ends(capture):
    return capture.table("conversations").select("source", "destination").rows()


def nested(frame, layers):
    for layer in layers:
        frame = layer(frame)
    return frame


@pytest.mark.parametrize("layer", tunnels.LAYERS)
def test_each_layer_with_udp_and_euroradio_inside(layer):
    capture = loaded(map(tunnels.LAYERS[layer], BY_UDP + BY_EURORADIO))

    assert messages_of(capture) == MESSAGES * 2
    assert ends(capture) == ENDS * 2
    assert not capture.warnings


def test_tshark_finds_the_same_datagram_under_each_layer(tshark, tmp_path):
    layers = tunnels.LAYERS.values()
    pseudowires = ["-d", "mpls.label==300,pwethcw", "-d", "mpls.label==301,pwethnocw"]
    (tmp_path / "in").write_bytes(pcap(layer(tunnels.ADDRESSES + BY_UDP[0][12:]) for layer in layers))
    fields = ["-T", "fields", "-E", "occurrence=l", "-e", "ip.dst", "-e", "udp.payload"]
    lines = subprocess.check_output(
        [tshark, "-n", "-r", tmp_path / "in", *pseudowires, *fields], text=True
    ).splitlines()

    assert lines == [f"192.0.2.2\t{MESSAGES[0].hex()}"] * len(layers)


def test_each_frame_may_have_layers_of_its_own():
    chance, messages = random.Random(14), wire.ga_stream(range(300))
    layers = list(tunnels.LAYERS.values())
    frames = [nested(udp_frame(message), chance.choices(layers, k=chance.randrange(5))) for message in messages]

    assert messages_of(loaded(frames)) == messages


@pytest.mark.parametrize("tunnel", [tunnels.gtp_u, tunnels.vxlan, tunnels.tzsp])
def test_a_tunnel_on_another_port(tunnel):
    assert ends(loaded(tunnel(frame, port=9999) for frame in BY_UDP)) == ENDS


@pytest.mark.parametrize("port", [1701, 2152, 4754, 4789, 6081, 37008])
def test_a_plain_link_on_the_port_of_a_tunnel(port):
    assert messages_of(loaded(udp_frame(message, train=("192.0.2.2", port)) for message in MESSAGES)) == MESSAGES


def test_fragments_inside_fragments_seen_twice():
    inner = [piece for number, frame in enumerate(BY_UDP) for piece in tunnels.fragmented(frame, 32, number)]
    outer = [
        piece for number, frame in enumerate(inner) for piece in tunnels.fragmented(tunnels.gtp_u(frame), 40, number)
    ]
    capture = loaded(frame for frame in outer for _ in range(2))

    assert messages_of(capture) == MESSAGES
    assert not findings(capture, "capture.unread")


@pytest.mark.parametrize("lost", [0, 1])
def test_a_tunnel_that_lacks_a_fragment_is_unread(lost):
    pieces = tunnels.fragmented(tunnels.gtp_u(BY_UDP[3]), 64, 9)
    capture = loaded([*map(tunnels.gtp_u, BY_UDP[:3]), pieces[1 - lost]])

    assert capture.dissection.records.unread["cause"].unique().to_list() == ["fragment"]


def test_a_frame_cut_anywhere_in_any_layer_is_unread():
    wrapped = [layer(BY_UDP[0]) for name, layer in tunnels.LAYERS.items() if name != "PRP"]
    cuts = [(frame[:size], len(frame)) for frame in wrapped for size in range(1, len(frame) - 30)]
    data = pcap(BY_UDP) + b"".join(struct.pack("<4I", 1739638809, 0, len(cut), sent) + cut for cut, sent in cuts)
    counts = load_bytes(data).dissection.records.account.counts()

    assert dict(counts.group_by("fate").agg(pl.col("count").sum()).rows()) == {"airgap": 4, "unread": len(cuts)}


@pytest.mark.parametrize(
    ("link_type", "frames"),
    [
        (9, [tunnels.ppp(frame) for frame in BY_UDP]),
        (9, [tunnels.ppp(frame, compressed=True) for frame in BY_EURORADIO]),
        (104, [b"\x0f\x00" + frame[12:] for frame in BY_UDP]),
        (204, [b"\x01" + tunnels.ppp(frame) for frame in BY_UDP]),
        (147, MESSAGES),
        (162, list(map(euroradio, MESSAGES))),
        (252, [tunnels.exported_pdu(b"GET / HTTP/1.1", b"http"), *map(tunnels.exported_pdu, MESSAGES)]),
        (252, [tunnels.exported_pdu(frame[14:], b"ip") for frame in BY_UDP]),
    ],
)
def test_other_links_need_no_wireshark(no_wireshark, link_type, frames):
    capture = loaded(frames, link_type=link_type)

    assert messages_of(capture) == MESSAGES
    assert len(capture) == len(MESSAGES)
    assert bool(capture.warnings) == (b"http" in frames[0])  # which might be RRLP


def test_an_exported_pdu_keeps_its_addresses():
    tags = [
        (20, bytes([192, 0, 2, 1])),
        (21, bytes([192, 0, 2, 2])),
        (25, (7911).to_bytes(4)),
        (26, (50_000).to_bytes(4)),
    ]

    assert ends(loaded((tunnels.exported_pdu(message, tags=tags) for message in MESSAGES), link_type=252)) == ENDS
