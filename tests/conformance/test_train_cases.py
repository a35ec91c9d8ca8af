"""Every case passes a lawful train, and fails one that has the matching bug."""

from dataclasses import replace

import pytest

from analyzer.conformance.catalogue import CASES
from analyzer.peers.broadcast import with_crcs
from analyzer.peers.messages import VERSION, position_report, services_packet
from analyzer.peers.train import Wanted
from tests.support.conformance import (
    Bench,
    anyway,
    both,
    deaf_to,
    failures,
    hanging,
    hanging_on_undecoded,
    in_packets,
    reacting,
    sending,
    setting,
    unexpected,
    with_settings,
)


def ignoring_m_ack(kind, test=lambda _: True):
    return reacting(kind, lambda _, arrived: test(arrived) and arrived.fields.update(M_ACK=0))


def acknowledging_once(peer):
    seen = set()

    def is_repeated(arrived):
        key = arrived.gams, arrived.packet["T_GAM"]
        return key in seen or seen.add(key)

    ignoring_m_ack(62, is_repeated)(peer)


def acknowledging_one_alert(peer):
    alerts = []
    ignoring_m_ack(62, lambda arrived: arrived.packet["Q_GAMT"] and (alerts.append(1) or len(alerts) > 1))(peer)


def allocating(peer, _=None, delay=2500):
    anyway(peer, delay, 174, position_report(peer.now), services_packet(0), NID_GAMS=0)


def hanging_on_a_62(test):
    return hanging(lambda _, arrived: arrived.kind == 62 and test(arrived))


def hanging_after_silence(peer):
    times = []

    def is_late(arrived):
        times.append(arrived.time)
        return times[1:] and times[-1] - times[-2] > 6000

    peer.journey = replace(peer.journey, recovers=False)
    hanging_on_a_62(is_late)(peer)


def hanging_on_a_wrong_crc(peer):
    hanging_on_a_62(lambda arrived: with_crcs([arrived.packet["M_GAM"]]) != [arrived.packet["M_GAM"]])(peer)


BUGS = {
    "session-open": in_packets(170, versions=[]),
    "message-format": setting(170, packets=[]),
    "stream-request": sending(174, lambda sent: sent.fields["packets"][-1].update(services=[])),
    "clock-stamps": setting(None, T_TRAIN=5000),
    "active-request": reacting(61, lambda peer, _: anyway(peer, 0, 171, position_report(0), NID_GAMS=4)),
    "navigation-request": setting(172, packets=[position_report(0)]),
    "ack-allocation": ignoring_m_ack(61),
    "ack-nominal": ignoring_m_ack(62, lambda arrived: not arrived.packet["Q_GAMT"]),
    "ack-alert": sending(146, lambda sent: sent.fields.update(T_TRAIN_ECHOED=sent.fields["T_TRAIN_ECHOED"] - 1000)),
    "ack-alert-sequence": acknowledging_one_alert,
    "ack-retransmission": acknowledging_once,
    "ack-two-packets": deaf_to(lambda _, arrived: len(arrived.packets(212)) == 2),
    "ack-not-asked": reacting(62, lambda _, arrived: arrived.fields.update(M_ACK=1)),
    "ack-active-data": ignoring_m_ack(63),
    "ack-navigation-data": ignoring_m_ack(64),
    "bad-unknown-packet": hanging_on_a_62(lambda arrived: "undecoded" in arrived.fields["packets"][-1]),
    "bad-sbas-crc": hanging_on_a_wrong_crc,
    "bad-reserved-type": hanging_on_a_62(lambda arrived: arrived.packet["Q_GAMT"] > 2),
    "state-stream": hanging(lambda peer, arrived: arrived.kind == 62 and arrived.gams not in peer.dialogue.streams),
    "bad-unknown-message": hanging(lambda _, arrived: arrived.kind > 67),
    "bad-missing-packet": hanging_on_a_62(lambda arrived: not arrived.fields["packets"]),
    "bad-short-message": hanging_on_undecoded,
    "bad-packet-length": hanging_on_undecoded,
    "state-error": hanging(lambda _, arrived: arrived.kind == 66),
    "stream-gap": with_settings(t_gamaxobtta=4800),
    "ack-do-not-use": ignoring_m_ack(62, lambda arrived: arrived.packet["Q_GAMT"] == 2),
    "stream-silence": hanging_after_silence,
    "ack-suspension": ignoring_m_ack(65),
    "resume": setting(175, Q_GAT=0, T_GAM=1234),
    "session-end": reacting(67, allocating),
    "ack-establishment": ignoring_m_ack(60),
    "session-slow": lambda peer: allocating(peer, delay=500),
    "stream-refused": reacting(66, lambda peer, _: anyway(peer, 500, 171, position_report(0), NID_GAMS=0)),
    "session-foreign-version": reacting(60, lambda _, arrived: arrived.fields.update(M_GAVER=VERSION)),
    "session-refused": reacting(66, allocating),
}
# These judge the answer to a request, which the train must have had time to make.
AFTER = {"ack-active-data": "ack-not-asked", "ack-navigation-data": "ack-not-asked"}


def run(change=None, **journey):
    bench = Bench("train")
    bench.train(CASES["train"], change, **journey)
    return bench


def test_our_train_passes_every_case_on_one_connection():
    results = run().results()
    assert unexpected(results.cases, "passed") == {}
    assert [each.case.id for each in results.cases] == list(CASES["train"])
    assert len(results.cases) >= 20
    assert results.word == "PASS"


def test_every_case_fails_the_matching_bug():
    bench = Bench("train")
    for name in CASES["train"]:
        bench.train([AFTER[name], name] if name in AFTER else [name], BUGS[name])
    assert failures(bench.attempted()) == list(CASES["train"])


def leaving_at(test):
    return reacting(62, lambda peer, arrived: test(arrived) and peer.at(peer.now + 300, peer.close))


def late_acknowledgement(sent):
    sent.time += 1500


@pytest.mark.parametrize(
    ("change", "journey", "at_least", "word"),
    [
        (
            both(deaf_to(lambda _, arrived: arrived.kind in (63, 64)), sending(146, late_acknowledgement)),
            {"streams": [Wanted([1])], "polls": (), "asks_for_active_data": False, "recovers": False},
            22,
            "PASS",
        ),
        (leaving_at(lambda arrived: arrived.packets(199)), {}, 15, "INCONCLUSIVE"),  # over half of the cases are left
    ],
    ids=["one stream, no data, slow, and no second call", "it leaves at an unknown packet"],
)
def test_a_lawful_train_that_does_little_is_judged_as_far_as_it_goes(change, journey, at_least, word):
    results = run(change, **journey).results()
    assert unexpected(results.cases, "passed", "not judged") == {}
    assert results.counts["passed"] >= at_least
    assert results.word == word


def test_a_train_that_takes_no_stream_does_not_pass():
    results = run(streams=()).results()
    assert results.counts["passed"]
    assert (results.word, results.doubts) == ("INCONCLUSIVE", ["No stream flowed in the whole run."])


def test_a_train_that_leaves_before_most_cases_does_not_pass():
    results = run(lambda train: train.at(train.now + 14_000, train.close)).results()
    assert (results.word, results.doubts) == ("INCONCLUSIVE", ["Most of the cases could not begin."])
