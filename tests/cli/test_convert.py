import pytest

import analyzer
from tests.support import wire
from tests.support.files import load_udp, messages_of, udp_pcap

MESSAGES = [wire.initiate(), *wire.ga_stream(range(3))]


@pytest.mark.parametrize("options", [[], ["--euroradio"]])
def test_a_stream_with_no_times_gets_none(airgap, tmp_path, options):
    (tmp_path / "in.bin").write_bytes(b"".join(MESSAGES))

    assert airgap("convert", tmp_path / "in.bin", "-o", tmp_path / "out.pcapng", *options).status == 0
    capture = analyzer.load(tmp_path / "out.pcapng")
    assert (messages_of(capture), capture.table()["time"].count()) == (MESSAGES, 0)
    assert "pcapng" in airgap("convert", tmp_path / "in.bin", "-o", tmp_path / "out.pcap").refusal


def test_euroradio_keeps_the_times_and_the_train(airgap, tmp_path):
    (tmp_path / "in.pcap").write_bytes(udp_pcap(MESSAGES))
    airgap("convert", tmp_path / "in.pcap", "-o", tmp_path / "out.pcap", "--euroradio")
    capture = analyzer.load(tmp_path / "out.pcap")

    assert capture.table().equals(load_udp(*MESSAGES).table())
    assert capture.message(2)["checksum"].meaning == "Correct"


def test_the_input_is_never_replaced(airgap, session):
    assert "being read" in airgap("convert", session, "-o", session).refusal
