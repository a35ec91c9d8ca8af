"""A session that is simulated in random definitions passes, and gives every value back."""

import random

import pytest

from analyzer import Settings, load
from analyzer.cli.main import main
from analyzer.peers import codec
from analyzer.peers.answers import ga_packet
from analyzer.peers.broadcast import Received
from analyzer.peers.messages import message
from analyzer.protocols.airgap.icd import VERSION_0F
from tests.support.drafts import as_toml, random_draft


def new_values(row):
    for name, value in row.items():
        if isinstance(value, list):
            yield from (pair for item in value for pair in new_values(item))
        elif name.startswith("X_"):
            yield name, value


@pytest.mark.parametrize(
    ("seed", "output"),
    [
        (1, ["s.pcapng"]),
        (2, ["s.pcap", "--euroradio"]),
        (3, ["s.log"]),
        (4, ["s.bin"]),
        (5, ["s.pcap"]),
        (6, ["s.pcap"]),
    ],
)
def test_a_session_in_random_definitions(tmp_path, monkeypatch, seed, output):
    monkeypatch.chdir(tmp_path)
    draft, encode, sent = random_draft(random.Random(seed)), codec.encode, []
    (tmp_path / "d.toml").write_text(as_toml(draft))
    monkeypatch.setattr(codec, "encode", lambda layout, rows: sent.extend(rows) or encode(layout, rows))
    assert main(["simulate", "--seconds", "60", "--definitions", "d.toml", "-o", *output]) == 0

    capture = load(output[0], Settings(definitions="d.toml"))
    assert capture.verdict().word == "PASS", capture.table("findings")["text"].to_list()
    assert set(capture.table("findings")["code"]) <= {"stream.gap", "sbas.alert"}  # the simulated events
    assert capture.table()["NID_MESSAGE"].to_list() == [row["NID_MESSAGE"] for row in sent]
    read = capture.table("fields")["number", "name", "raw", "value"].rows()
    expected = [(number, *pair) for number, row in enumerate(sent, 1) for pair in new_values(row)]
    written = {name for _, name, _ in expected}  # the counters of repeats are not among them
    assert len(written) > 10
    assert sorted(row[:3] for row in read if row[1] in written) == sorted(expected)
    for _, name, raw, value in (row for row in read if row[1] in written):
        declared = draft["variables"][name]
        assert value == pytest.approx(raw * declared.get("scale", 1) + declared.get("offset", 0), rel=1e-12)
    assert capture.table("streams")["T_GATIMEOUT"].to_list() == [6000, 6000]


@pytest.mark.parametrize(("clock", "group"), [(0, 0), (2**32 - 1, 0), (0, 2**24 - 1), (360_001, 83 << 14)])
def test_a_relayed_message_is_the_same_by_either_encoder(clock, group):
    packet = ga_packet(Received(123_000, bytes(range(1, 32)) + b"\xc0", 1))
    row = message(0, 62, packet, NID_GAMS=1, M_ACK=clock % 2, T_TRAIN=clock, NID_LRBG=group).fields
    coder = codec.Codec(VERSION_0F)
    assert [coder.encode(row)] == coder.encode_all([row])
