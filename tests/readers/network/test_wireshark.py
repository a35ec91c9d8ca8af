import os
import subprocess

import pytest

import analyzer
from analyzer.readers.network import wireshark
from tests.support import tunnels, wire
from tests.support.files import load_bytes, load_udp, messages_of, pcap, tcp_frame, udp_frame, udp_pcap

MESSAGES = wire.ga_stream(range(4))
FRAME_RELAY = 107
RELAYED = [
    b"\x04\x01\x03\xcc" + frame[14:] for frame in (*map(udp_frame, MESSAGES[:2]), tcp_frame(b"".join(MESSAGES[2:]), 1))
]


@pytest.mark.parametrize("container", ["snoop", "netmon2"])
def test_a_container_that_we_do_not_read(tshark, tmp_path, container):
    (tmp_path / "in").write_bytes(udp_pcap(MESSAGES))
    subprocess.run([tshark, "-r", tmp_path / "in", "-F", container, "-w", tmp_path / "out"], check=True)

    assert analyzer.load(tmp_path / "out").table().equals(load_udp(*MESSAGES).table())


def test_a_link_type_that_we_do_not_read(tshark):
    capture = load_bytes(pcap(RELAYED, link_type=FRAME_RELAY))

    assert messages_of(capture) == MESSAGES
    assert capture.table()["elapsed"].to_list() == [0, 1, 2, 2]


def test_on_such_a_link_a_quoted_datagram_is_no_message_and_a_cut_one_is_lost(tshark):
    quoted = RELAYED[0][:4] + tunnels.in_ipv4(1, b"\x03\x03" + bytes(6) + RELAYED[0][4:])[14:]
    long = RELAYED[0][:4] + udp_frame(wire.navigation("lnav", *[wire.data_set("lnav")] * 2))[14:]
    capture = load_bytes(pcap([*RELAYED[:2], quoted, long], link_type=FRAME_RELAY, snap=len(quoted)))

    assert messages_of(capture) == MESSAGES[:2]
    assert capture.table("account").select("name", "count").rows() == [
        ("UDP", 2),
        ("ICMP", 1),
        ("Cut inside the payload", 1),
    ]


@pytest.mark.parametrize("config", ["[bench]\nname = rig 1\n", "[tshark]\ntshark_path = ./tshark\n", "no section"])
def test_the_working_folder_does_not_choose_the_program(tshark, tmp_path, monkeypatch, config):
    (tmp_path / "config.ini").write_text(config)
    (tmp_path / "tshark").write_text("#!/bin/sh\ntouch ran\n")
    (tmp_path / "tshark").chmod(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.pathsep.join(["", ".", os.environ["PATH"]]))
    monkeypatch.setattr("pyshark.config.fp_config_path", tmp_path / "config.ini")  # as its import there would

    assert wireshark.layers(load_udp(*MESSAGES).dissection.records.frames, 1)[0].name == "eth"
    assert not (tmp_path / "ran").exists()


def test_the_lower_layers(tshark):
    layers = wireshark.layers(load_udp(*MESSAGES).dissection.records.frames, 1)

    assert [layer.name for layer in layers][:3] == ["eth", "ip", "udp"]
    assert "Source Port: 7911" in [line.label for line in layers[2].children]
    destination, source = layers[0].children[:2]
    assert (destination.name, source.name) == ("eth.dst", "eth.src")
    assert [line.name for line in destination.children].count("eth.addr") == 1


def test_without_it_those_features_say_what_to_install(no_wireshark):
    assert "install Wireshark" in load_bytes(pcap(RELAYED, link_type=FRAME_RELAY)).warnings[0]
    with pytest.raises(analyzer.AnalyzerError, match="install Wireshark"):
        load_bytes(b"snoop" + bytes(range(200)))
    assert len(load_udp(*MESSAGES)) == 4
