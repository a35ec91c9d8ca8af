"""Every case passes a lawful trackside, and fails one that has the matching bug."""

from dataclasses import replace

import pytest

from analyzer.capture import validated
from analyzer.conformance.catalogue import CASES
from analyzer.peers.answers import ga_packet
from analyzer.peers.messages import VERSION, requests_packet, services_packet, track_packet, versions_packet
from analyzer.protocols.airgap.variables import NATIONAL_DEFAULTS
from analyzer.settings import Settings
from tests.support.conformance import (
    Bench,
    anyway,
    both,
    deaf_to,
    failures,
    hanging,
    hanging_on_undecoded,
    in_packets,
    never,
    reacting,
    sending,
    setting,
    unexpected,
    with_settings,
)
from tests.support.drafts import saved


def taking(kind, packet):
    """The trackside takes this packet for the last one of a request."""
    return reacting(kind, lambda _, asked: asked.fields["packets"].__setitem__(-1, packet))


def streaming_after(kind):
    def stream(peer, _):
        channel = peer.broadcast.channels[0]
        anyway(peer, 4000, 62, ga_packet(channel.messages[channel.place_after(peer.now + 3000)]), NID_GAMS=0)

    return reacting(kind, stream)


def granting(peer, asked):
    granted = {"NID_GAP": 1, "NID_GAS": 0, "NID_GAC": 123, "M_GASVER": VERSION}
    anyway(peer, 100, 61, track_packet(210, **NATIONAL_DEFAULTS), NID_GAMS=asked.gams, **granted)


def giving_active_data(peer, _):
    channel = peer.broadcast.channels[0]
    anyway(peer, 100, 63, ga_packet(channel.messages[channel.place_after(peer.now - 2000)]), NID_GAMS=0)


def forgetting_to_repeat(peer):
    peer.repeat = lambda _: None


def serving_one_stream(peer):
    peer.outgoing.append(lambda sent: [] if sent.kind == 62 and sent.gams == 1 else [sent])


def taking_any_echo(peer, _):
    for stamp in range(peer.clock - 1000, peer.clock + 1):
        peer.forget(stamp)


def answering_once(kind):
    def change(peer):
        seen = []
        deaf_to(lambda _, arrived: arrived.kind == kind and (seen.append(1) or len(seen) > 1))(peer)

    return change


def asking_for(kind):
    return taking(172, requests_packet(kind, dict.fromkeys((*range(32), *range(74, 110)), 1)))


def on_kind(kind):
    return lambda _, arrived: arrived.kind == kind


ANY_VERSION = taking(170, versions_packet(VERSION))
ANY_SERVICE = taking(174, services_packet(0))
NO_ACKNOWLEDGEMENTS = deaf_to(on_kind(146))
BUGS = {
    "session-open": never(60),
    "session-version-choice": setting(60, M_GAVER=0x6363),
    "session-no-version": ANY_VERSION,
    "session-empty-versions": ANY_VERSION,
    "session-after-refusal": answering_once(170),
    "session-repeat": answering_once(170),
    "session-idle": streaming_after(170),
    "session-end": never(67),
    "session-end-stream": streaming_after(173),
    "session-reopen": answering_once(170),
    "clock-stamps": setting(62, T_TRAIN=8_640_100),
    "stream-primary": never(62),
    "stream-secondary": setting(61, NID_GAMS=0),
    "stream-l1": taking(174, services_packet(1)),
    "stream-l5": ANY_SERVICE,
    "stream-no-service": ANY_SERVICE,
    "stream-service-version": ANY_SERVICE,
    "stream-empty-services": ANY_SERVICE,
    "stream-national-values": in_packets(61, T_NVGAMAXTTA=5000),
    "stream-rate": sending(62, lambda sent: [] if sent.packet["T_GAM"] % 3000 == 0 else None),
    "stream-content": in_packets(62, M_GAM=b"\x53\x08" + bytes(30)),
    "stream-stamps": sending(62, lambda sent: sent.packet.update(T_GAM=sent.packet["T_GAM"] // 2000 * 2000)),
    "stream-both": serving_one_stream,
    "stream-repeat": answering_once(174),
    "stream-unacknowledged": answering_once(174),
    "suspend": never(65),
    "suspend-stops": streaming_after(176),
    "suspend-one": reacting(176, lambda peer, _: never(62)(peer)),
    "resume": deaf_to(on_kind(175)),
    "resume-unknown-time": deaf_to(lambda _, arrived: arrived.fields.get("Q_GAT") == 15),
    "resume-unallocated": setting(66, M_GAERR=3),
    "alert-marked": setting(62, M_ACK=0),
    "alert-resent": forgetting_to_repeat,
    "alert-acknowledged": NO_ACKNOWLEDGEMENTS,
    "active-data": never(63),
    "active-resent": with_settings(t_gaadsrtimeout=3000),
    "active-limit": with_settings(n_gaadsmaxretries=3),
    "active-acknowledged": NO_ACKNOWLEDGEMENTS,
    "navigation-lnav": asking_for("cnav"),
    "navigation-cnav": asking_for("lnav"),
    "navigation-inav": asking_for("fnav"),
    "navigation-fnav": asking_for("inav"),
    "navigation-mask": asking_for("lnav"),
    "navigation-resent": forgetting_to_repeat,
    "navigation-limit": with_settings(n_gnssndsmaxretries=6),
    "navigation-acknowledged": NO_ACKNOWLEDGEMENTS,
    "navigation-wrong-echo": reacting(146, taking_any_echo),
    "state-allocate": reacting(174, granting),
    "state-navigation": reacting(172, lambda peer, _: anyway(peer, 100, 64, track_packet(215, lnav=[]))),
    "state-terminate": hanging(on_kind(173)),
    "state-active": reacting(171, giving_active_data),
    "state-suspend": reacting(176, lambda peer, _: anyway(peer, 100, 65, NID_GAMS=0)),
    "state-acknowledge": hanging(on_kind(146)),
    "bad-unknown-message": hanging(lambda _, arrived: arrived.kind > 176),
    "bad-direction": hanging(on_kind(60)),
    "bad-unknown-packet": hanging(lambda _, arrived: any("undecoded" in each for each in arrived.fields["packets"])),
    "bad-missing-packet": reacting(174, granting),
    "bad-short-message": hanging_on_undecoded,
    "bad-packet-length": hanging_on_undecoded,
    "bad-spare-stream": reacting(174, granting),
    "bad-spare-data-type": hanging(on_kind(172)),
}


def run(change=None):
    bench = Bench("trackside")
    for name in CASES["trackside"]:
        bench.trackside(name, change(name) if change else None)
    return bench


def test_our_trackside_passes_every_case_within_90_seconds():
    results = run().results()
    assert unexpected(results.cases, "passed") == {}
    assert results.word == "PASS"
    assert len(results.cases) >= 30
    assert max(each.seconds for each in results.cases) < 60


def test_every_case_fails_the_matching_bug():
    assert failures(run(BUGS.get).attempted()) == list(CASES["trackside"])


def slow(peer):
    """Every answer takes 4.5 s."""
    peer.outgoing.append(lambda sent: [replace(sent, time=sent.time + 4300 * (sent.kind != 62))])


def hasty(peer):
    """It answers at once, sets M_ACK in everything, and ignores a 176 that is out of state."""
    peer.outgoing.append(lambda sent: [replace(sent, time=peer.now if sent.kind != 62 else sent.time)])
    setting(None, M_ACK=1)(peer)
    deaf_to(lambda peer, arrived: arrived.kind == 176 and not peer.dialogue.streams)(peer)


@pytest.mark.parametrize("habit", [slow, hasty])
def test_a_trackside_may_answer_slowly_or_at_once(habit):
    assert unexpected(run(lambda _: habit).attempted(), "passed") == {}


def test_the_cases_speak_a_draft(tmp_path):
    bench = Bench("trackside", validated(Settings(definitions=str(saved(tmp_path)))))
    for name in ("alert-resent", "bad-unknown-message", "bad-unknown-packet", "bad-short-message"):
        bench.trackside(name)
    assert unexpected(bench.attempted(), "passed") == {}
    assert 72 in {bench.codec.encode(each.fields)[0] for each in bench.sessions[0]}  # the draft's number for a 62


def test_a_trackside_with_one_service_and_no_data_passes():
    def sparse(peer):
        peer.broadcast = replace(peer.broadcast, channels=peer.broadcast.channels[1:], data_sets={})

    def refusal(sent):
        return [replace(sent, fields={"NID_MESSAGE": 66, "M_ACK": 0, "M_GAERR": 255, "packets": []})]

    habits = both(sparse, setting(61, M_ACK=0), sending(63, refusal), sending(64, refusal))
    results = run(lambda _: habits).results()
    assert unexpected(results.cases, "passed", "not judged") == {}
    assert results.word == "PASS"
    assert {"navigation-resent", "active-limit", "stream-unacknowledged"} < set(unexpected(results.cases, "passed"))
