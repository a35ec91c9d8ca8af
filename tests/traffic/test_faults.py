import pytest

import analyzer
from analyzer.cli.main import main
from analyzer.findings.codes import CODES

# Faults share a session where none could raise or hide another's code. These would, so they are kept apart.
APART = [
    ["stream.gap", "frame.truncated", "clock.offset", "packet.unknown", "sbas.alert", "session.unanswered"],
    ["stream.timeout", "frame.checksum", "retry.limit", "ack.late"],
    ["stream.silent", "frame.lost"],
    ["stream.latency", "frame.garbage", "cei.expired"],
    ["sbas.stale", "cei.reused", "message.length"],
    ["ack.missing", "cei.orbit", "packet.length", "sbas.do_not_use"],
]
SESSIONS = [
    *APART,
    [code for code, rule in CODES.items() if not (rule.in_logs or any(code in group for group in APART))],
]

# What a fault cannot help raising besides.
ALSO = {
    "stream.timeout": "stream.gap",
    "message.oversize": "packet.unknown",
    "packet.length": "session.unanswered",
}


def codes(path, *faults):
    assert main(["simulate", "-o", str(path), "--seconds", "100", *(f"--fault={fault}" for fault in faults)]) == 0
    return analyzer.load(path).table("findings")["code"].to_list()


@pytest.fixture(scope="module")
def lawful(tmp_path_factory):
    return codes(tmp_path_factory.mktemp("faults") / "lawful.pcap")


@pytest.mark.parametrize("faults", SESSIONS, ids=lambda faults: faults[0])
def test_every_code_has_a_fault_that_raises_it(tmp_path, lawful, faults):
    faulty = codes(tmp_path / "faulty.pcap", *faults)
    assert [code for code in faults if faulty.count(code) <= lawful.count(code)] == []
    assert set(faulty) - set(lawful) <= {*faults, *map(ALSO.get, faults)}


@pytest.mark.parametrize(("name", "fault"), [("a.pcap", "stream.gaps"), ("a.bin", "frame.lost")])
def test_a_fault_that_cannot_be_made_is_refused(tmp_path, name, fault):
    assert main(["simulate", "-o", str(tmp_path / name), "--fault", fault]) == 2
    assert not list(tmp_path.iterdir())
