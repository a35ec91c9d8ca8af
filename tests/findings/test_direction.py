import pytest

from tests.support import files, wire
from tests.support.sessions import ack, alert, at, check, closing, flow, opening, raised

WHOLE = opening() + flow(0, 9) + alert(3.5) + ack(3.6, 3.5) + closing(10)
CODES = ("capture.", "session.", "ack.", "retry.", "stream.silent")


def only(sender):
    return [event for event in WHOLE if (event[2](0, t_train=0, engine=1)[0] >= 128) == (sender == "train")]


def test_both_directions():
    check(WHOLE, codes=CODES)


@pytest.mark.parametrize(("sender", "first", "other"), [("train", -9, "trackside"), ("trackside", -8.8, "the train")])
def test_one_direction_earns_nothing_else(sender, first, other):
    check(only(sender), (first, "capture.direction", other), codes=CODES)


def test_what_one_direction_proves_still_counts():
    check(only("trackside") + flow(11, 11), (-8.8, "capture.direction"), (11, "session.order"), codes=CODES)


def test_a_train_that_only_listens_is_not_missed_where_another_is_heard():
    assert raised(WHOLE, flow(0, 10), codes=CODES) == [[], []]


def test_an_etcs_message_shows_that_the_direction_is_there():
    check(flow(0, 3) + at(2.5, 136, wire.position()), codes=CODES)


@pytest.mark.parametrize("opened", [True, False])
def test_the_train_sends_the_stream(opened):
    lawful = (
        [wire.initiate(), wire.message(60, (16, 0x0100))]
        if opened
        else [wire.acknowledgement(0), *wire.ga_stream([0])] * 2
    )
    frames = [files.udp_frame(data) for data in lawful]
    frames += [files.udp_frame(data, from_train=True) for data in wire.ga_stream([1, 2])]
    found = files.load_bytes(files.pcap(frames)).table("findings").filter(code="session.direction")
    assert found.select("number", "count").rows() == [(len(lawful) + 1, 2)]


def test_an_acknowledgement_on_another_connection_may_be_of_etcs():
    assert raised(WHOLE, ack(5.7, 5.5), codes=CODES) == [[], []]


@pytest.mark.parametrize("reports", [[], [wire.message(136, wire.position())]])
def test_one_message_of_the_stream_from_a_train_that_sends_no_other_ga_message(reports):
    frames = [files.udp_frame(data, from_train=place == 2) for place, data in enumerate(wire.ga_stream(range(5)))]
    capture = files.load_bytes(files.pcap(frames + [files.udp_frame(data) for data in reports]))
    assert files.findings(capture, "session.direction") == [(3, "session.direction")]


def test_an_exchange_that_the_capture_cuts_through_lacks_no_direction():
    cut = (at(10.3, wire.initiate), at(-9.1, 60, (16, 0x0100)), flow(0, 9) + alert(10.1))
    assert raised(WHOLE, *cut, codes=CODES) == [[]] * 4
