"""Run conformance cases against our own peers on the simulated clock, with bugs and habits put into those peers."""

from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from itertools import count
from random import Random
from types import SimpleNamespace

from analyzer.conformance.catalogue import CASES
from analyzer.conformance.judging import Call, Judge
from analyzer.conformance.trackside.tester import TracksideTester
from analyzer.conformance.train.agenda import Agenda
from analyzer.conformance.train.tester import TrainTester
from analyzer.dissection.core import Dissection, with_review
from analyzer.dissection.review import NO_REVIEW
from analyzer.peers.codec import Codec
from analyzer.peers.messages import message
from analyzer.peers.simulated import exchange
from analyzer.peers.trackside import Link, Trackside
from analyzer.peers.train import Journey, Poll, Train
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.settings import Settings
from analyzer.traffic.sources.simulated import Simulated
from analyzer.traffic.sources.source import gps_ms
from analyzer.traffic.wire import records_of

START = gps_ms(datetime(2025, 3, 4, 9, 20, tzinfo=UTC))
WAIT_MS = 30_000


@cache
def broadcast():
    source = Simulated(START, 1)
    source.refresh(START + 300_000)
    source.close()
    return source.broadcast


def with_an_alert():
    """The broadcast, with the messages of one second marked as alerts."""
    channels = [
        replace(each, messages=[m._replace(urgency=int(m.time == START + 14_000)) for m in each.messages])
        for each in broadcast().channels
    ]
    return replace(broadcast(), channels=channels)


class Bench:
    """Collects connections, and judges them together."""

    def __init__(self, side, settings=None):
        self.side, self.settings = side, settings or Settings()
        self.testers, self.sessions, self.codec = [], [], Codec(icd_of(self.settings))
        self.unreached = []  # the cases that a train's run did not come to

    def trackside(self, name, change=None):
        """Run a case against a trackside that `change` has changed."""
        peer = Trackside(self.settings, with_an_alert(), Link(), Random(1))
        self._run(TracksideTester(self.settings, CASES[self.side][name], START, len(self.testers)), peer, change)

    def train(self, names, change=None, **journey):
        polls = (Poll(time, "lnav", {1: 1}) for time in count(START + 2500, 30_000))
        peer = Train(self.settings, Journey(**{"start": START, "place": len(self.testers), "polls": polls} | journey))
        agenda = Agenda([CASES[self.side][name] for name in names], START, WAIT_MS)
        self._run(TrainTester(self.settings, broadcast(), agenda, START), peer, change)
        self.unreached += agenda.pending

    def _run(self, tester, peer, change):
        peer.on_undecoded = lambda: None
        if change:
            change(peer)
        codec = SimpleNamespace(
            encode=self.codec.encode, decode=lambda octets: self.codec.decode(octets) or peer.on_undecoded()
        )
        session = []
        for until in range(START, START + 290_000, 100):
            session += exchange(tester, peer, until, codec)
            if tester.is_finished:
                break
        assert tester.is_finished
        self.testers.append(tester)
        self.sessions.append(session)

    def recorded(self):
        records = records_of(self.codec.icd, self.sessions)
        calls = [
            Call(tester, flow.source, START) for tester, flow in zip(self.testers, records.flows[1::2], strict=True)
        ]
        return calls, Dissection(records, self.settings)

    def attempted(self):
        return list(Judge(self.side, self.settings, NO_REVIEW, is_strict=True).attempted(*self.recorded()))

    def results(self, *, is_strict=True, review=NO_REVIEW):
        calls, d = self.recorded()
        cases = [attempt.case for tester in self.testers for attempt in tester.attempts] + self.unreached
        return Judge(self.side, self.settings, review, is_strict).results(cases, calls, with_review(d, review))


def sending(kind, change):
    """A bug that changes the messages of a kind. `change` may return a list of those to send instead."""

    def hook(sent):
        instead = change(sent) if kind in (None, sent.kind) else None
        return instead if isinstance(instead, list) else [sent]

    return lambda peer: peer.outgoing.append(hook)


def setting(kind, **fields):
    return sending(kind, lambda sent: sent.fields.update(fields))


def never(*kinds):
    return sending(None, lambda sent: [] if sent.kind in kinds else None)


def deaf_to(test):
    """A bug by which the peer misses the messages for which `test(peer, message)` holds."""
    return lambda peer: peer.incoming.append(lambda arrived: [] if test(peer, arrived) else [arrived])


def reacting(kind, act):
    """A bug by which the peer also does `act(peer, message)` when a message of this kind comes."""

    def change(peer):
        def hook(arrived):
            if arrived.kind == kind:
                act(peer, arrived)
            return [arrived]

        peer.incoming.append(hook)

    return change


def hanging(test):
    """A bug by which the peer sends nothing more, once a message has come for which `test(peer, message)` holds."""
    return deaf_to(lambda peer, arrived: test(peer, arrived) and _hang(peer))


def hanging_on_undecoded(peer):
    peer.on_undecoded = lambda: _hang(peer)


def _hang(peer):
    peer.outgoing.append(lambda _: [])


def in_packets(kind, **fields):
    """A bug that changes the first packet of these messages."""
    return sending(kind, lambda sent: sent.packet.update(fields))


def with_settings(**values):
    return lambda peer: setattr(peer, "settings", replace(peer.settings, **values))


def anyway(peer, delay, kind, *packets, **fields):
    """Send a message after a delay, whatever the state."""
    sent = message(peer.now + delay, kind, *packets, **fields)
    sent.provoked = True
    peer.send(sent)


def failures(results):
    """The ids of the cases that fail by a code that they are about."""
    return [
        each.case.id
        for each in results
        if any(problem.outcome == "failed" and problem.code in each.case.codes for problem in each.problems)
        and each.outcome == "failed"
    ]


def both(*changes):
    return lambda peer: [change(peer) for change in changes]


def unexpected(results, *outcomes):
    """The results with any other outcome, in a form that a failed assertion shows."""
    return {
        each.case.id: (each.outcome, each.why, [f"{problem.code}: {problem.text}" for problem in each.problems])
        for each in results
        if each.outcome not in outcomes
    }
