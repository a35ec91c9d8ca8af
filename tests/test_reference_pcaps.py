"""Public captures of many shapes, none with airgap traffic, against capinfos and tshark."""

import subprocess
from collections import defaultdict
from decimal import Decimal
from functools import cache
from pathlib import Path

import pytest

import analyzer
from analyzer.readers.network.containers.frames import NO_TIME
from analyzer.readers.network.layers import decapsulation, transport
from analyzer.readers.network.reassembly import tcp

loaded = cache(analyzer.load)


def frames_of(path):
    return loaded(path).dissection.records.frames


def test_every_file_opens_with_the_right_count_and_no_message(reference, tshark):
    paths = sorted((reference / "data" / "pcap").iterdir())
    counts = subprocess.check_output([Path(tshark).with_name("capinfos"), "-Trc", *paths], text=True)

    assert [len(loaded(path)) for path in paths] == [0] * len(paths)
    assert [len(frames_of(path).start) for path in paths] == [int(line.split("\t")[1]) for line in counts.splitlines()]


@pytest.mark.parametrize("family", ["ng_be", "ng_le", "pp_m", "pp_n", "pp_pcapng", "td_"])
def test_the_times_are_tsharks(reference, tshark, family):
    for path in (reference / "data" / "pcap").glob(f"{family}*"):
        # tshark lists custom blocks as frames too, and they have no encapsulation.
        options = ["-T", "fields", "-e", "frame.time_epoch", "-Y", "frame.encap_type"]
        stamps = subprocess.check_output([tshark, "-r", path, *options], text=True).split()
        # One file has stamps past the year 2262. They overflow in tshark, and we leave them empty.
        theirs = [Decimal(text) * 10**9 for text in stamps if Decimal(text) * 10**9 < 2**63]
        assert [time for time in frames_of(path).time if time != NO_TIME] == theirs


@pytest.mark.parametrize(
    "name",
    [
        "made_tcp_out_of_order",
        "pp_one_tcp_stream_max_seq",
        "pp_one_ipv6_http_stream",
        "pp_three_http_streams",
    ],
)
def test_the_reassembled_streams_are_tsharks(reference, tshark, name):
    path = reference / "data" / "pcap" / f"{name}.pcap"
    follows = [word for stream in range(3) for word in ("-z", f"follow,tcp,raw,{stream}")]
    theirs, stream = defaultdict(bytes), 0
    for line in subprocess.check_output([tshark, "-q", "-r", path, *follows], text=True).splitlines():
        stream += line.startswith("Follow")
        if line.strip().isalnum():
            theirs[stream, line.startswith("\t")] += bytes.fromhex(line)
    packets = decapsulation.packets_in(frames_of(path))
    streams, ours = (
        tcp.reassembled(packets.buffer, transport.segments_in(packets), frames_of(path).time),
        defaultdict(bytes),
    )
    for flow, start, length in streams.runs.select("flow", "start", "length").rows():
        ours[flow] += streams.buffer.slice(start, length)

    assert sorted(ours.values()) == sorted(theirs.values()) != []


def test_a_stream_goes_on_after_its_hole(reference, tshark):
    path = reference / "data" / "pcap" / "pp_unidirectional_tcp_stream_with_missing_packet.pcap"
    theirs = subprocess.check_output([tshark, "-r", path, "-T", "fields", "-e", "tcp.payload"], text=True).split()
    packets = decapsulation.packets_in(frames_of(path))
    streams = tcp.reassembled(packets.buffer, transport.segments_in(packets), frames_of(path).time)

    assert streams.buffer.data.tobytes().hex() == "".join(theirs)
    assert (streams.runs["lost"] > 0).sum() == 1


@pytest.mark.parametrize("name", ["pp_ip4_fragments", "pp_frag_with_padding"])
def test_the_reassembled_datagrams_are_tsharks(reference, tshark, name):
    path = reference / "data" / "pcap" / f"{name}.pcap"
    theirs = subprocess.check_output([tshark, "-r", path, "-T", "fields", "-e", "udp.payload"], text=True).split()
    packets = decapsulation.packets_in(frames_of(path))
    places = transport.datagrams_in(packets).table.select("start", "length").rows()

    assert [packets.buffer.slice(*place).hex() for place in places] == theirs != []
