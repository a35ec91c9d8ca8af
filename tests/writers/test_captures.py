import subprocess

import pytest

import analyzer
from analyzer.protocols.airgap.icd import VERSION_0F
from analyzer.writers.captures import save_capture
from tests.support import files, wire

MESSAGES = [wire.initiate(), wire.allocated(), *wire.ga_stream(range(3))]


@pytest.fixture(scope="module")
def capture():
    return files.load_udp(*MESSAGES, seconds=[0, 0.25, 1, 2.000001, 3])


@pytest.mark.parametrize("ending", [".pcapng", ".pcap", ".log", ".bin"])
def test_every_format_keeps_the_messages(capture, tmp_path, ending):
    save_capture(VERSION_0F, capture.dissection.records, tmp_path / f"out{ending}")
    again = analyzer.load(tmp_path / f"out{ending}")

    assert [again.message(number).data for number in again.numbers] == MESSAGES
    assert ending == ".bin" or again.table().equals(capture.table())


@pytest.mark.parametrize("ending", [".pcapng", ".pcap"])
def test_tshark_finds_the_payloads_and_good_checksums(capture, tmp_path, tshark, ending):
    save_capture(VERSION_0F, capture.dissection.records, tmp_path / f"out{ending}")
    options = ["-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE", "-T", "fields"]
    fields = ["-e", "ip.checksum.status", "-e", "udp.checksum.status", "-e", "udp.payload"]
    listing = subprocess.check_output([tshark, "-r", tmp_path / f"out{ending}", *options, *fields], text=True)

    assert listing.splitlines() == [f"1\t1\t{message.hex()}" for message in MESSAGES]
