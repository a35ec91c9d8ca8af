import polars as pl
import pytest

import analyzer
from analyzer.cli.main import main
from analyzer.findings.catalogue import RULES

# Faults share a session where none could raise or hide another's code. These would, so they are kept apart.
APART = [
    ["stream.gap", "frame.truncated", "clock.offset", "packet.unknown", "sbas.alert", "session.unanswered"],
    ["stream.timeout", "frame.checksum", "retry.limit", "ack.late", "capture.clock"],
    ["stream.silent", "frame.lost", "clock.ahead"],
    ["stream.latency", "frame.garbage", "cei.expired", "retry.missing", "clock.drift"],
    ["sbas.stale", "cei.reused", "message.length", "session.values"],
    ["ack.missing", "cei.orbit", "packet.length", "sbas.do_not_use"],
    ["alert.late", "session.resume", "cei.future", "capture.unread"],
    ["capture.copies", "capture.order", "stream.stale"],
    ["stream.withheld"],
    ["capture.dropped", "sbas.interval"],
    ["capture.direction", "alert.mislabelled", "stream.channel"],
]
ONLY_IN_LOGS = ("nav.", "rrlp.")
WITH_A_LIMIT = ["protection.limit"]
WITH_A_KEY = ["frame.mac", "capture.key"]
SESSIONS = [
    *APART,
    [
        code
        for code in RULES
        if not (code.startswith(ONLY_IN_LOGS) or any(code in group for group in [*APART, WITH_A_LIMIT, WITH_A_KEY]))
    ],
]

# What a fault cannot help raising besides.
ALSO = {
    "sbas.stale": "sbas.interval",
    "stream.timeout": "stream.gap",
    "message.oversize": "packet.unknown",
    "frame.lost": "capture.unread",
    "ack.missing": "retry.missing",
    "alert.late": "stream.latency stream.stale",
    "stream.latency": "stream.stale",
    "stream.stale": "stream.latency",
    "stream.withheld": "session.error",
    "alert.mislabelled": "sbas.do_not_use",
}


def codes(path, *faults):
    assert main(["simulate", "-o", str(path), "--seconds", "200", *(f"--fault={fault}" for fault in faults)]) == 0
    return analyzer.load(path).table("findings")["code"].to_list()


@pytest.fixture(scope="module")
def lawful(tmp_path_factory):
    return codes(tmp_path_factory.mktemp("faults") / "lawful.pcap")


@pytest.mark.parametrize("faults", SESSIONS, ids=lambda faults: faults[0])
def test_every_code_has_a_fault_that_raises_it(tmp_path, lawful, faults):
    faulty = codes(tmp_path / "faulty.pcapng", *faults)
    assert [code for code in faults if faulty.count(code) <= lawful.count(code)] == []
    assert set(faulty) - set(lawful) <= {*faults, *(code for fault in faults for code in ALSO.get(fault, "").split())}


def test_the_level_passes_the_limit_for_half_a_minute_and_nothing_else_is_wrong(tmp_path, lawful):
    assert codes(tmp_path / "vague.pcap", *WITH_A_LIMIT) == lawful
    codes(tmp_path / "lawful.pcap")
    beyond = [
        analyzer.load(tmp_path / name).table("protection").filter(pl.col("hpl") > 40, band="L1").height
        for name in ("lawful.pcap", "vague.pcap")
    ]
    assert 24 <= beyond[1] - beyond[0] <= 36  # 30 s, give or take a round of fast corrections


@pytest.mark.parametrize("faults", [[], *([fault] for fault in WITH_A_KEY)], ids=str)
def test_with_a_key_the_macs_are_right_but_for_the_fault(tmp_path, faults):
    (key := tmp_path / "lab.key").write_text("0123456789abcdef" * 3)
    options = ["--seconds=60", "--trains=2", f"--kmac={key}", *(f"--fault={fault}" for fault in faults)]
    assert main(["simulate", "-o", str(tmp_path / "a.pcap"), *options]) == 0
    found = analyzer.load(tmp_path / "a.pcap", analyzer.Settings(kmac=key)).table("findings")["code"]
    assert set(found) - {"sbas.alert", "stream.gap"} == set(faults)


def test_a_fault_of_the_capture_befalls_every_train(tmp_path):
    path = tmp_path / "two.pcap"
    assert main(["simulate", "-o", str(path), "--seconds=60", "--trains=2", "--fault=clock.offset"]) == 0
    assert set(analyzer.load(path).table("findings")["code"]) == {"clock.offset", "sbas.alert", "stream.gap"}


@pytest.mark.parametrize(
    ("name", "faults", "reason"),
    [
        ("a.pcap", "stream.gaps", "there is no fault"),
        ("a.pcap", "frame.mac", "needs a key"),
        ("a.bin", "frame.lost", "this format cannot show frame.lost"),
        ("a.bin", "clock.offset", "this format cannot show clock.offset"),
        ("a.log", "session.direction", "this format cannot show session.direction"),
        ("a.pcap", "frame.garbage,frame.checksum", "frame.garbage needs bare messages"),
        ("a.pcap", "ack.unmatched,capture.direction", "would not show ack.unmatched: another fault hides it"),
    ],
)
def test_a_fault_that_cannot_be_made_is_refused_and_the_old_file_stays(capsys, tmp_path, name, faults, reason):
    (tmp_path / name).write_text("old")

    assert main(["simulate", "-o", str(tmp_path / name), "--seconds=60", "--fault", faults]) == 2
    assert [reason in line for line in capsys.readouterr().err.splitlines()] == [True]
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
