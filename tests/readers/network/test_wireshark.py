import subprocess

import pytest

import analyzer
from analyzer.readers.network import wireshark
from tests.support import wire
from tests.support.files import load_bytes, load_udp, messages_of, pcap, tcp_frame, udp_frame, udp_pcap

MESSAGES = wire.ga_stream(range(4))
OVER_PPP = [
    b"\xff\x03\x00\x21" + frame[14:] for frame in (*map(udp_frame, MESSAGES[:2]), tcp_frame(b"".join(MESSAGES[2:]), 1))
]


@pytest.mark.parametrize("container", ["snoop", "netmon2"])
def test_a_container_that_we_do_not_read(tshark, tmp_path, container):
    (tmp_path / "in").write_bytes(udp_pcap(MESSAGES))
    subprocess.run([tshark, "-r", tmp_path / "in", "-F", container, "-w", tmp_path / "out"], check=True)

    assert analyzer.load(tmp_path / "out").table().equals(load_udp(*MESSAGES).table())


def test_a_link_type_that_we_do_not_read(tshark):
    capture = load_bytes(pcap(OVER_PPP, link_type=9))

    assert messages_of(capture) == MESSAGES
    assert capture.table()["elapsed"].to_list() == [0, 1, 2, 2]


def test_the_lower_layers(tshark):
    layers = wireshark.layers(load_udp(*MESSAGES).dissection.records.frames, 1)

    assert [layer.name for layer in layers][:3] == ["eth", "ip", "udp"]
    assert "Source Port: 7911" in [line.label for line in layers[2].children]


def test_without_it_those_features_say_what_to_install(no_wireshark):
    assert "install Wireshark" in load_bytes(pcap(OVER_PPP, link_type=9)).warnings[0]
    with pytest.raises(analyzer.AnalyzerError, match="install Wireshark"):
        load_bytes(b"snoop" + bytes(range(200)))
    assert len(load_udp(*MESSAGES)) == 4
