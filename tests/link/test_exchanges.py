from tests.support import wire
from tests.support.sessions import (
    ack,
    alert,
    allocate,
    allocation,
    asks,
    at,
    closing,
    connection,
    error,
    ga,
    play,
    resumption,
    suspension,
)

RETRIED = alert(0) + ga(1) + alert(2, received=0) + alert(4.1, received=0) + ack(4.35, 4.1)


def ties(capture, relation):
    return capture.table("links").filter(relation=relation).select("number", "other", "delay").rows()


def test_every_request_is_tied_to_its_answer_at_both_ends():
    data = (
        asks(2, 171) + at(2.2, 63, (3, 0), wire.ga_packet()) + at(3, wire.request, 0) + at(3.2, wire.navigation, "lnav")
    )
    capture = play(connection(0) + allocation(1) + data + suspension(4) + resumption(5) + closing(6))
    assert ties(capture, "Answered by") == [(number, number + 1, 0.2) for number in range(1, 14, 2)]
    assert ties(capture, "Answers") == [(number + 1, number, 0.2) for number in range(1, 14, 2)]


def test_answers_keep_to_their_stream_and_train():
    capture = play(
        allocate(0) + allocate(1, 1) + at(2, wire.allocated, stream=1) + at(4, wire.allocated), allocation(3)
    )
    assert ties(capture, "Answers") == [(3, 2, 1), (5, 4, 0.2), (6, 1, 4)]


def test_a_refusal_is_an_answer():
    assert ties(play(at(0, wire.initiate) + error(0.5, 0)), "Answers") == [(2, 1, 0.5)]


def test_an_unasked_message_answers_nothing():
    assert ties(play(connection(0) + at(1, wire.allocated) + at(2, wire.suspended) + at(3, 67)), "Answers") == [
        (2, 1, 0.2)
    ]


def test_a_refusal_does_not_answer_what_was_granted():
    assert ties(play(allocation(0) + allocate(1, 1) + error(1.5, 1)), "Answered by") == [(1, 2, 0.2), (3, 4, 0.5)]


def test_a_resumption_by_trackside_does_not_answer_the_allocation_of_long_ago():
    capture = play(allocation(0) + at(10, wire.suspended) + at(60, wire.allocated))
    assert ties(capture, "Answers") == [(2, 1, 0.2)]


def test_retransmissions_point_at_the_original_and_the_acknowledgement_at_its_copy():
    for capture in (play(RETRIED), play(RETRIED, timed=False, zero=2**32 - 300)):
        assert ties(capture, "Repeats") == [(3, 1, 2), (4, 1, 4.1)]
        assert ties(capture, "Repeated by") == [(1, 3, 2), (1, 4, 4.1)]
        assert ties(capture, "Acknowledges") == [(5, 4, 0.25)]
        assert ties(capture, "Acknowledged by") == [(4, 5, 0.25)]


def test_the_lines_of_the_tree_link_to_the_other_message():
    capture = play(RETRIED)
    lines = [[(line.label, line.link) for line in capture.message(n).walk() if line.name == "link"] for n in (2, 4)]
    assert lines == [[], [("Repeats message 1, 4.100 s earlier", 1), ("Acknowledged by message 5, 0.250 s later", 5)]]
