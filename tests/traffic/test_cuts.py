"""A lawful session has no error, wherever the capture of it begins or ends."""

import random
from dataclasses import replace

import pytest

import analyzer
from analyzer.cli.main import main
from analyzer.dissection.core import Dissection
from analyzer.findings.collect import findings
from tests.support.driver import SAMPLE

WINDOW = 150  # messages kept beside a cut, so that the check stays quick
VECTORS = ["hour.bin", "hour.log", "hour-udp.pcap", "hour-tcp.pcap", "hour-euroradio.pcapng", "day.pcap"]
RECORDINGS = ["msas_137_l1_20250215_17h.ems", "southpan_122_l5_20250215_17h.ems", "bdsbas_130_l5_20250215_17h.ems"]


def errors(capture, first, end):
    """Of the messages from index `first` up to `end`, as if the capture held no others."""
    d = capture.dissection
    rows = d.records.rows[first:end]
    kept = replace(d.records, rows=rows)
    if end < len(d):  # the connection's close is cut off too
        kept = replace(kept, control=None, closings=kept.closings.clear())
    found = findings(Dissection(kept, d.settings))
    return [(first, end, *row) for row in found.filter(severity="error").select("code", "text").rows()]


def errors_of_cuts(capture, seed, count=1):
    """The cuts fall beside control messages. Each kind of those is as likely as any other."""
    choices, places = random.Random(seed), {}
    for place, kind in enumerate(capture.table()["NID_MESSAGE"]):
        places.setdefault(kind, []).append(place)
    found = []
    for _ in range(count):
        front, back = (choices.choice(choices.choice(list(places.values()))) for _ in range(2))
        found += errors(capture, front, front + WINDOW) + errors(capture, max(back + 1 - WINDOW, 0), back + 1)
    return found


def test_a_simulated_session():
    assert errors_of_cuts(analyzer.load(SAMPLE), "simulated", count=3) == []


@pytest.mark.parametrize("name", VECTORS)
def test_sessions_of_another_encoder(reference, name):
    assert errors_of_cuts(analyzer.load(reference / "vectors" / name), name) == []


def test_a_built_session(reference, tmp_path):
    logs = (f"--sbas={reference / 'data' / 'sbas' / name}" for name in RECORDINGS)
    navigation = reference / "data" / "rinex" / "jp_20250215_17h_v4.nav"
    assert main(["build", *logs, f"--nav={navigation}", "-o", str(tmp_path / "built.pcap")]) == 0
    capture = analyzer.load(tmp_path / "built.pcap")

    assert errors(capture, 0, len(capture)) + errors_of_cuts(capture, "built", count=2) == []
