"""A peer commits a fault in the middle of a session, with no help from the other side, and over bytes."""

from functools import cache
from random import Random

import numpy as np
import pytest

from analyzer import AnalyzerError, Settings
from analyzer.dissection.core import Dissection
from analyzer.findings.collect import findings
from analyzer.peers.codec import Codec
from analyzer.peers.simulated import exchange
from analyzer.peers.trackside import Link, Trackside
from analyzer.peers.train import Journey, Poll, Train
from analyzer.protocols.airgap.icd import VERSION_0F
from analyzer.traffic import simulation, wire
from analyzer.traffic.faults.known import inject, kinds_of

START = 1_425_117_018  # GPS seconds
SETTINGS = Settings()


@cache
def broadcast():
    return simulation._broadcast(START, 100, np.random.default_rng(1))


def peers():
    sky = broadcast()
    wanted = {each["NID_GSV"]: 1 for each in sky.data_sets["lnav"]}
    polls = [Poll(time, "lnav", wanted) for time in range(sky.start + 2000, sky.end, 10_000)]
    return Train(SETTINGS, Journey(start=sky.start - 1000, polls=polls)), Trackside(SETTINGS, sky, Link(), Random(1))


def played(*kinds, second=45):
    """Return the codes of the findings, and the attempts."""
    sky, (train, trackside), codec = broadcast(), peers(), Codec(VERSION_0F)
    now = sky.start + second * 1000
    session = list(exchange(train, trackside, now, codec))
    attempts = [inject(kind, train if kind in kinds_of("train") else trackside, now) for kind in kinds]
    train.at(sky.end - 500, train.close)
    session += exchange(train, trackside, sky.end + 5000, codec)
    return set(findings(Dissection(wire.records_of(VERSION_0F, [session]), SETTINGS))["code"]), attempts


@pytest.mark.parametrize(
    "kinds",
    [
        ["session.order", "cei.reused", "ack.unmatched", "packet.order", "session.direction"],
        ["session.version", "session.error", "session.resume", "clock.ahead"],
        ["ack.missing", "answer.content", "stream.silent"],
        ["session.unanswered", "session.values"],
    ],
    ids=lambda kinds: kinds[0],
)
def test_the_faults_show(kinds):
    codes, attempts = played(*kinds)
    assert set(kinds) - codes == set()
    assert [attempt.lacks for attempt in attempts] == [None] * len(kinds)


def test_a_fault_that_needs_a_slow_train_waits_and_changes_nothing():
    codes, attempts = played("retry.missing", "retry.timing", "retry.limit")
    assert codes == {"sbas.alert"}  # the simulated event
    assert all(attempt.lacks for attempt in attempts)


@pytest.mark.parametrize("kind", ["sbas.crc", "capture.copies", "nonsense"])
def test_a_train_refuses_what_it_cannot_commit(kind):
    with pytest.raises(AnalyzerError, match="a train cannot commit"):
        inject(kind, peers()[0], 0)
