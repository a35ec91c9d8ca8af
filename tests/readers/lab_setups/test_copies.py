from random import Random

import pytest

from analyzer.views.trees.message import message_tree
from tests.support import cutting, files, labs, sessions
from tests.support.labs import PUBLIC, later, merged, over_tcp, over_udp

SENT = labs.messages()
UDP, TCP = over_udp(SENT), over_tcp(SENT)
OUTSIDE = over_udp(SENT, train=PUBLIC)


def looped(seen, fewest, most, period=0.002):
    """Repeat each frame, as a switch loop does. The count differs from frame to frame."""
    count = Random(most).randint
    return merged([(second + turn * period, frame) for second, frame in seen for turn in range(count(fewest, most))])


SET_UPS = {
    "a loop": looped(UDP, 9, 9),
    "a loop that loses copies": looped(UDP, 3, 40),
    "a loop that outlasts the next message": looped(UDP, 20, 30, 0.1),
    "a slow loop": looped(UDP, 10, 10, 1.1),
    "a loop for a while": merged(UDP[:10], looped(UDP[10:14], 12, 60), UDP[14:]),
    "a loop behind a NAT": merged(looped(UDP, 9, 20), later(looped(OUTSIDE, 9, 30), 1e-4)),
    "TCP in a loop": looped(TCP, 9, 150),
    "TCP in a loop that outlasts the next message": looped(TCP, 20, 30, 0.1),
    "a mirror port": merged(UDP, later(UDP, 1e-5)),
    "a bridge, a VLAN and their port": merged(UDP, UDP, UDP),
    "the train's frames only": merged(UDP, later(filter(labs.is_from_train, UDP), 1e-5)),
    "two taps on a slow link": merged(UDP, later(UDP, 2.5)),
    "two taps with losses between them": merged(UDP, later(UDP[::2], 0.3)),
    "a first tap that misses some": merged(UDP[::2], UDP),
    "a second tap for a while": merged(UDP, later(UDP[10:18], 0.01)),
    "two taps, one after the other in the file": later(UDP, 0.3) + UDP,
    "files that overlap": UDP[:20] + UDP[12:],
    "both sides of a NAT": merged(UDP, later(OUTSIDE, 1e-4)),
    "a NAT, each side missing some": merged(UDP[:9], UDP[12:], OUTSIDE[:20], OUTSIDE[23:]),
    "a NAT, trackside's frames only": merged(UDP, [seen for seen in OUTSIDE if not labs.is_from_train(seen)]),
    "TCP at a mirror port": merged(TCP, later(TCP, 1e-5)),
    "TCP at two taps, one after the other in the file": later(TCP, 0.3) + TCP,
    "TCP on both sides of a NAT": merged(TCP, later(over_tcp(SENT, PUBLIC), 1e-4)),
}


@pytest.mark.parametrize("name", SET_UPS)
def test_the_first_copy_counts(name):
    capture = labs.load(SET_UPS[name])
    labs.assert_clean(capture, SENT)
    assert capture.dissection.records.copies.height >= 5


def test_copies_are_one_note_and_lines_of_the_tree():
    capture = labs.load(merged(UDP, later(OUTSIDE, 0.25)))
    assert labs.codes(capture) - labs.codes(labs.load(UDP)) == {"capture.copies"}
    assert (
        f"{len(SENT)} messages more than once, usually 250.000 ms" in files.finding(capture, "capture.copies")["text"]
    )
    lines = message_tree(capture.dissection, 1)[0].children
    assert [line.text for line in lines if line.label == "Copy"] == [
        "Frame 3, 250.000 ms later, 203.0.113.7:61000 → 192.0.2.1:7911"
    ]


def test_a_setting_keeps_them():
    capture = labs.load(SET_UPS["a mirror port"], copies="keep")
    assert files.messages_of(capture) == [data for _, data in SENT for _ in range(2)]
    assert not capture.dissection.records.copies.height


@pytest.mark.parametrize("taps", [1, 2])
def test_a_message_that_was_sent_twice_is_a_finding(taps):
    seen = merged(UDP, later(UDP[10:11], 0.02))
    capture = labs.load(merged(*(later(seen, tap * 1e-5) for tap in range(taps))))
    assert files.findings(capture, "clock.") == [(12, "clock.order")]


def test_one_message_that_a_sender_floods_is_no_loop():
    assert len(labs.listed(labs.load(merged(UDP, looped(UDP[10:11], 19, 19))))) == len(SENT) + 19


def test_a_message_that_is_sent_again_during_a_loop_keeps_its_row():
    assert len(labs.listed(labs.load(looped(merged(UDP, later(UDP[10:11], 2)), 9, 30)))) == len(SENT) + 1


def test_a_log_of_a_loop():
    sent = [(second + turn / 1000, data) for second, data in SENT for turn in range(12)]
    assert files.messages_of(files.load_bytes(cutting.log_of(*zip(*sent, strict=True)))) == [data for _, data in SENT]


def test_messages_that_a_sender_plays_again_are_no_copies():
    assert len(labs.listed(labs.load(merged(UDP, later(UDP[10:18], 7))))) == len(SENT) + 8


def test_a_short_session_that_is_played_again_is_no_copy():
    seen = over_udp(labs.messages(4))
    assert len(labs.listed(labs.load(seen + later(seen, 6)))) == 2 * len(seen)


def test_retransmissions_with_the_old_stamp_are_no_copies():
    asking = [event for second in range(0, 30, 5) for event in sessions.ga(second, ack=1)]
    seen = over_udp([(second, data) for second, _, data in sessions.events_of(asking)])
    assert len(labs.listed(labs.load(merged(seen, later(seen, 2))))) == 12


@pytest.mark.parametrize("through_nat", [False, True])
def test_two_trains_that_get_the_same_bytes_are_no_copies(through_nat):
    events = sessions.events_of(labs.script(), labs.script())
    seen = [
        (second, files.udp_frame(data, train=(host, 50_000 + train)))
        for second, train, data in events
        for host in (files.TRAIN[0], PUBLIC[0])[: 1 + through_nat]
    ]
    labs.assert_clean(labs.load(seen), [(second, data) for second, _, data in events], connections=2)


def test_a_few_retransmissions_of_tcp_are_no_copies():
    assert not labs.load(merged(TCP, later(TCP[20:23], 0.2))).dissection.records.copies.height


def test_a_frame_that_was_cut_twice_is_one_loss():
    once, twice = (files.load_bytes(labs.pcap(seen, snap=80)) for seen in (UDP, SET_UPS["a mirror port"]))
    losses = [capture.dissection.records.unread.select("row", "messages").rows() for capture in (once, twice)]
    assert losses[0] == losses[1] != []
