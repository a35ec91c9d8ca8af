"""Our train against our trackside, as bytes on a simulated clock, with messages lost on the way."""

from dataclasses import replace
from random import Random

import pytest

from analyzer.cli.main import main
from analyzer.dissection.core import Dissection
from analyzer.findings.collect import findings
from analyzer.peers.codec import Codec
from analyzer.peers.messages import message, services_packet, versions_packet
from analyzer.peers.simulated import exchange
from analyzer.peers.trackside import Link, Trackside
from analyzer.peers.train import Journey, Poll, Train, Wanted
from analyzer.protocols.airgap.icd import VERSION_0F
from analyzer.settings import Settings
from analyzer.traffic.sources.simulated import Simulated
from analyzer.traffic.wire import records_of

START = 1_425_000_000_000  # GPS ms, in March 2025
G05 = 4  # NID_GSV


@pytest.fixture(scope="module")
def broadcast():
    source = Simulated(START, seed=1)
    source.refresh(START + 100_000)
    source.close()
    return source.broadcast


def peers(broadcast, link=None, **journey):
    journey = Journey(**{"start": START, "polls": [Poll(START + 5000, "lnav", {G05: 1})]} | journey)
    return Train(Settings(), journey), Trackside(Settings(), broadcast, link or Link(), Random(1))


def played(train, trackside, seconds=30):
    train.at(START + seconds * 1000, train.close)
    return list(exchange(train, trackside, START + (seconds + 20) * 1000, Codec(VERSION_0F)))


def of(session, *kinds):
    return [each for each in session if each.kind in kinds]


def codes(session, **settings):
    found = findings(Dissection(records_of(VERSION_0F, [session]), Settings(**settings)))
    return set(found.filter(found["severity"] != "note")["code"])


def deaf_to(*kinds):
    return lambda arrived: [] if arrived.kind in kinds else [arrived]


def test_a_whole_session_has_no_finding(broadcast):
    train, trackside = peers(broadcast)
    session = played(train, trackside)

    assert {each.kind for each in session} == {170, 60, 174, 61, 62, 171, 63, 172, 64, 146, 173, 67}
    assert (session[-1].kind, train.is_finished, codes(session)) == (67, True, set())


@pytest.mark.parametrize(("kind", "retries"), [(63, 2), (64, 5)])
def test_data_is_sent_again_each_five_seconds_up_to_its_limit(broadcast, kind, retries):
    train, trackside = peers(broadcast, streams=[Wanted([0])])
    trackside.incoming.append(deaf_to(146))
    first, *others = of(played(train, trackside, 60), kind)

    copies = [each.time - first.time for each in others if each.fields["packets"] == first.fields["packets"]]
    assert copies == [5000 * attempt for attempt in range(1, retries + 1)]


def test_an_alert_is_sent_again_each_two_seconds_until_it_is_acknowledged(broadcast):
    channel = broadcast.channels[0]
    urgent = [each._replace(urgency=int(each.time == START + 10_000)) for each in channel.messages]
    train, trackside = peers(replace(broadcast, channels=[replace(channel, messages=urgent)]), streams=[Wanted([0])])
    trackside.incoming.append(lambda arrived: [] if 10_000 < arrived.time - START < 15_000 else [arrived])
    alerts = [each for each in of(played(train, trackside), 62) if each.fields["M_ACK"]]

    assert [each.time - alerts[0].time for each in alerts] == [0, 2000, 4000, 6000]


def test_a_silent_stream_is_suspended_and_resumed_after_its_last_message(broadcast):
    link = Link(outages=(range(START + 10_000, START + 18_000),))
    session = played(*peers(broadcast, link, streams=[Wanted([0])]))
    suspend, suspended, resume, resumed = of(session, 176, 65, 175, 61)[1:]
    last = [each for each in of(session, 62) if each.time < suspend.time][-1]

    assert [each.kind for each in (suspend, suspended, resume, resumed)] == [176, 65, 175, 61]
    assert 6000 < suspend.time - last.time < 6500
    assert resume.fields["T_GAM"] == last.packet["T_GAM"]
    assert of(session, 62)[-1].time > resumed.time
    assert not {code for code in codes(session) if not code.startswith(("stream.", "sbas."))}


def test_the_train_calls_again_after_trackside_has_ended_the_session(broadcast):
    train, trackside = peers(broadcast)
    trackside.at(START + 10_000, trackside.close)
    session = played(train, trackside)

    assert [each.kind for each in of(session, 170, 60, 61, 173, 67)] == [170, 60, 61, 61, 67, 170, 60, 61, 61, 173, 67]
    assert codes(session) == set()


def test_a_service_that_trackside_lacks_is_refused_and_the_other_stream_flows(broadcast):
    session = played(*peers(replace(broadcast, channels=broadcast.channels[:1])))

    assert [each.fields["M_GAERR"] for each in of(session, 66)] == [1]
    assert {each.gams for each in of(session, 62)} == {0}


def test_a_version_that_trackside_lacks_ends_the_call(broadcast):
    train, trackside = peers(broadcast)
    train.outgoing.append(lambda sent: [message(sent.time, 170, versions_packet(0x0900))])
    session = played(train, trackside)

    assert [(each.kind, each.fields.get("M_GAERR")) for each in session] == [(170, None), (66, 0)]
    assert train.is_finished


def test_a_train_that_gets_no_answer_gives_up(broadcast):
    train, trackside = peers(broadcast)
    trackside.incoming.append(deaf_to(170))

    assert [each.kind for each in exchange(train, trackside, START + 60_000)] == [170] * 3
    assert train.is_finished


def test_with_no_navigation_data_the_answer_is_empty(broadcast):
    session = played(*peers(replace(broadcast, data_sets={})))

    assert [each.packet["lnav"] for each in of(session, 64)] == [[]]
    assert codes(session) == set()


@pytest.mark.parametrize("seed", range(20))
def test_both_streams_flow_again_whatever_was_lost(broadcast, seed):
    random, (train, trackside) = Random(seed), peers(broadcast)
    for peer in (train, trackside):
        peer.incoming.append(lambda each: [] if 300 < each.time - START < 30_000 and random.random() < 0.5 else [each])
    train.at(START + 90_000, train.close)
    session = list(exchange(train, trackside, START + 120_000))

    assert {each.gams for each in of(session, 62) if each.time > START + 85_000} == {0, 1}
    assert train.is_finished


@pytest.mark.parametrize(("order", "mask"), [("first", b"\x08" + bytes(31)), ("last", bytes(31) + b"\x10")])
def test_both_sides_keep_to_the_mask_order(broadcast, order, mask):
    train, trackside = peers(broadcast)
    train.settings = trackside.settings = Settings(mask_order=order)
    session = played(train, trackside, 10)

    assert of(session, 172)[0].fields["packets"][1]["requests"][0]["M_GSVMASK"] == mask
    assert [each["NID_GSV"] for each in of(session, 64)[0].packet["lnav"]] == [G05]
    assert codes(session, mask_order=order) == set()


def test_trackside_follows_the_earlier_clock_of_a_train_that_restarts_in_an_open_session(broadcast):
    (dead, trackside), (restarted, _) = peers(broadcast), peers(broadcast, start=START + 10_000)
    restarted.set_clock(50)
    before = list(exchange(dead, trackside, START + 9000, Codec(VERSION_0F)))
    after = played(restarted, trackside, 20)

    assert 50 <= of(after, 60)[0].fields["T_TRAIN"] <= 70
    assert "clock.ahead" not in codes(before + after)


def test_a_refusal_answers_a_request_for_a_reserved_stream(broadcast):
    train, trackside = peers(broadcast)
    train.at(START + 8000, lambda: train.request(174, services_packet(0), NID_GAMS=5))

    assert codes(played(train, trackside, 20)) == {"field.reserved", "session.error"}


def test_a_national_value_beyond_16_bits_is_refused_before_trackside_listens(capsys):
    assert main(["trackside", "--listen", "0", "--seconds", "1", "--t-nvgamaxtta", "65536"]) == 2
    assert capsys.readouterr() == ("", "airgap: T_NVGAMAXTTA can be at most 65535 ms in packet 210, not 65536\n")
