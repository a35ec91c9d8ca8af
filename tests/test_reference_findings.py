"""The findings of captures from an independent encoder: every fault that was put in, and no false alarm."""

import csv
import random
import struct
from functools import cache

import pytest

import analyzer
from tests.support.files import load_bytes, messages_of

ERRORS = {"session.order", "stream.timeout", "cei.iod", "clock.order", "ack.missing", "sbas.crc"}


def raised(capture, severity):
    return capture.table("findings").filter(severity=severity).select("number", "code").rows()


@cache
def pieces(path):
    """The header of a file, and its messages or packets."""
    if path.suffix == ".bin":
        return b"", messages_of(analyzer.load(path))
    data, start, packets = path.read_bytes(), 24, []
    while start < len(data):
        packets.append(data[start : (start := start + 16 + struct.unpack_from("<I", data, start + 8)[0])])
    return data[:24], packets


def test_the_faults_that_were_put_in(reference):
    with (reference / "vectors" / "faults.findings.csv").open() as file:
        listed = {(int(row["number"]), row["code"]) for row in csv.DictReader(file)}
    errors = sorted(row for row in listed if row[1] in ERRORS)
    capture = analyzer.load(reference / "vectors" / "faults.pcap")
    assert raised(capture, "error") == errors
    assert set(raised(capture, "warning")) >= listed - set(errors)


def test_the_day_has_no_error(reference):
    """The whole hour is judged in every container by test_reference_vectors."""
    assert raised(analyzer.load(reference / "vectors" / "day.pcap"), "error") == []


@pytest.mark.parametrize(
    ("name", "where"),
    [
        ("hour.bin", "the opening"),
        ("hour-udp.pcap", "the opening"),
        ("hour-udp.pcap", "the close"),
        ("day.pcap", "the middle"),
    ],
)
def test_a_cut_makes_no_error(reference, name, where):
    header, parts = pieces(reference / "vectors" / name)
    choices = random.Random(name)
    near, anywhere = choices.randrange(1, 40), choices.randrange(len(parts) - 300)
    cut = {
        "the opening": slice(near, 300),
        "the middle": slice(anywhere, anywhere + 300),
        "the close": slice(-300, -near),
    }
    assert raised(load_bytes(header + b"".join(parts[cut[where]])), "error") == []
