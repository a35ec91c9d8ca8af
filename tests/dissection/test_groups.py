"""A capture that is worked through in groups gives the tables, findings and verdict of the whole."""

import random
import struct
from contextlib import suppress
from functools import cache
from unittest.mock import patch

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from analyzer import AnalyzerError, Capture, Settings
from analyzer.campaign import summary
from analyzer.dissection import groups, jump_precheck, parts
from analyzer.dissection.core import Dissection, is_done
from analyzer.dissection.headers import headers
from analyzer.peers import train as train_peer
from analyzer.traffic.faults.known import KINDS
from analyzer.traffic.simulation import simulate
from analyzer.writers.reports import formats, junit
from analyzer.writers.reports.report import Report
from tests.support import files, random_sessions
from tests.support import sessions as s

TABLES = ("ga", "messages", "positions", "findings", "streams", "outages", "sessions", "alerts")
DROPS = struct.pack("<5I2HQ2I", 5, 40, 0, 0, 0, 5, 8, 3, 0, 40)  # pcapng's statistics, with three dropped frames


@cache
def faulty_train(seed):
    """The second and the bytes of each message of a simulated train with some faults."""
    choices = random.Random(seed)
    while True:
        with suppress(AnalyzerError), patch.object(train_peer, "FIRST_ENGINE", 100 + seed):
            records = simulate(seconds=150, seed=seed, faults=choices.sample(KINDS, 6))
            rows = records.rows.select("time", "start", "length").rows()
            return [((time - rows[0][0]) / 1e9, records.buffer.slice(start, size)) for time, start, size in rows]


def troubled_capture(seed, mishaps):
    """Trains with faults, which end at different times, as a lab with these mishaps would capture them."""
    choices, seen = random.Random(seed), []
    for place, train in enumerate(choices.sample(range(6 + seed // 8), 5)):
        port, sequence = 50_000 + (max(place, 1) if "shared port" in mishaps else place), [0, 0]
        end, move = choices.choice([100, 140, 200]), choices.choice([70, 999]) if "moves" in mishaps else 999
        for second, data in faulty_train(train):
            is_up, ends = data[0] >= 128, {"train": (files.TRAIN[0], port + 100 * (second > move))}
            if "tcp" in mishaps:
                frame = files.tcp_frame(data, sequence[is_up], from_train=is_up, **ends)
                sequence[is_up] += len(data)
            else:
                frame = files.udp_frame(data, **ends)
            is_unheard = is_up and ("no train" in mishaps or ("deaf" in mishaps and place))
            is_lost = "losses" in mishaps and choices.random() < 0.02
            if second < end and not is_unheard and not is_lost:
                seen += [(second + place / 100, frame)] * (1 + ("copies" in mishaps))
    seen.sort(key=lambda sighting: sighting[0])
    seen = seen[len(seen) // 4 :] if "late start" in mishaps else seen
    start = 1_443_000 + 3600 * ("clock off" in mishaps)  # the simulation's, after files.START
    seconds, frames = [start + second for second, _ in seen], [frame for _, frame in seen]
    if "drops" in mishaps:
        return files.pcapng(frames, seconds) + DROPS
    return files.pcap(frames, seconds, snap=choices.choice([120, 200]) if "snapped" in mishaps else None)[:-3]


def afresh(capture):
    return Capture(capture.path, Dissection(capture.dissection.records, capture.settings))


def results(capture):
    tables = {name: capture.table(name) for name in TABLES}
    verdict = capture.verdict(min_availability=0.99)
    report = Report.of(capture)
    forms = list(formats.lines(report, 1000)), formats._json(report), junit.xml(report), summary.of_report("", report)
    tables |= {"rules": verdict.rules, "occurrences": report.occurrences}
    return tables, (verdict.word, verdict.grounds, capture.warnings, *forms)


def in_groups(monkeypatch, count):
    monkeypatch.setattr(parts, "LARGE", 0)
    monkeypatch.setattr(groups, "wanted_groups", lambda _: count)


def assert_groups_agree(capture, monkeypatch, count):
    whole_tables, whole_words = results(capture)
    in_groups(monkeypatch, count)
    tables, words = results(grouped := afresh(capture))

    for name, table in tables.items():
        assert_frame_equal(table, whole_tables[name], check_exact=True)
    assert words == whole_words
    return grouped.dissection


@pytest.mark.parametrize(
    ("seed", "mishaps"),
    list(
        enumerate(
            ["snapped, moves, shared port", "tcp, losses, clock off, deaf", "drops, copies, late start, no train"]
        )
    ),
)
def test_faulty_trains_in_a_troubled_capture(monkeypatch, seed, mishaps):
    capture = files.load_bytes(troubled_capture(seed, mishaps.split(", ")))

    d = assert_groups_agree(capture, monkeypatch, random.Random(seed).randint(2, 3))

    assert capture.table("findings")["code"].n_unique() > 8
    assert groups.is_grouped(d)
    assert not is_done(d, headers)


def test_journeys_with_handovers(monkeypatch):
    capture, _ = random_sessions.captured([random_sessions.Journey(seed) for seed in range(12)])

    assert groups.is_grouped(assert_groups_agree(capture, monkeypatch, 3))


def test_what_one_group_cannot_see_comes_from_the_whole(monkeypatch):
    """The first train falls silent, which only the second's messages show. Its own side is never heard."""
    capture = s.play(s.flow(0, 10), s.opening() + s.flow(0, 90))
    in_groups(monkeypatch, 2)

    assert files.findings(capture, "stream", "capture") == [(25, "stream.silent")]
    assert groups.is_grouped(capture.dissection)


@pytest.mark.parametrize(("step", "jumps"), [(0, 0), (7200, 1), (-7200, 1)])
def test_a_jump_of_the_clock_is_distinguished_from_a_silence_without_decoding_all(monkeypatch, step, jumps):
    script = s.opening() + s.flow(0, 60) + s.flow(65, 120)
    events = s.events_of(script, script)
    frames = [files.udp_frame(data, train=(files.TRAIN[0], 50_000 + train)) for _, train, data in events]
    in_groups(monkeypatch, 2)
    monkeypatch.setattr(jump_precheck, "_BLOCK", 32)
    capture = files.load_bytes(files.pcap(frames, [second + step * (second > 90) for second, *_ in events]))

    assert capture.table("findings").filter(pl.col("code") == "capture.clock").height == jumps
    assert groups.is_grouped(capture.dissection) == (not jumps)


def test_with_an_alert_limit_or_without_times_a_capture_stays_whole(monkeypatch):
    script = s.opening() + s.flow(0, 3)
    in_groups(monkeypatch, 2)
    limited = Capture(files.START, Dissection(s.play(script, script).dissection.records, Settings(alert_limit=40)))

    assert limited.table("findings").filter(code="protection.limit").height == 2
    assert not groups.is_grouped(s.play(script, script, timed=False).dissection)
