"""A capture that is fed in pieces gets the findings of the whole."""

import random
from dataclasses import astuple
from itertools import pairwise

import pytest

from analyzer.live.streams import Stream, current_streams
from analyzer.live.watcher import NEW, WITHDRAWN, FindingEvent, Watcher
from analyzer.settings import Settings
from tests.support import files, wire
from tests.support import sessions as s
from tests.support.increments import FORMS, eventful, pieces, standing, stepped

# Each fault is alone of its kind, and all but the first come long after the messages that opened the session.
FAULTY = (
    s.opening()
    + s.flow(0, 19)
    + s.ga(20, good_crc=False)
    + s.flow(21, 200)
    + s.flow(215, 260)
    + s.alert(261)
    + s.flow(262, 400)
)
LONG_SILENT = s.opening() + s.flow(0, 100) + s.flow(330, 400)
# While the capture goes on, the stream may still return and the answer may still come.
OPEN_ENDED = ("stream.silent", "session.unanswered")


def watched(data, count, seed, least):
    watcher, whole = Watcher(Settings(), least), files.load_bytes(data)
    early = [
        each
        for piece in pieces(data, count, seed)
        for each in stepped(watcher, piece, 0)
        if isinstance(each, FindingEvent)
    ]
    findings = whole.table("findings")
    # `reconcile` alone would supply every finding, so first see that the steps have reported them without it.
    due = {(number, code) for number, code in findings.select("number", "code").rows() if code not in OPEN_ENDED}
    assert due
    assert due - {(number, code) for number, code, _ in standing(early)} == set()
    late = watcher.reconcile(whole)
    assert standing(early + late) == sorted(findings.select("number", "code", "text").rows())
    assert watcher.messages == len(whole)
    return watcher, early, late


@pytest.mark.parametrize(("seed", "form"), [(1, "pcap"), (2, "euroradio")])
def test_random_sessions_in_random_increments_get_the_findings_and_the_states_of_the_whole(seed, form):
    chance = random.Random(seed)
    data = FORMS[form](s.events_of(*(eventful(chance, 400) for _ in range(12))))
    watcher, early, late = watched(data, 5, seed, least=20)
    whole = files.load_bytes(data)

    def is_counted_under_another(reported):
        earlier = whole.table("findings").filter(code=reported.code, train=reported.train)
        return any(number < reported.number and count > 1 for number, count in earlier.select("number", "count").rows())

    answered_late = {("ack.missing", number) for number in whole.table("findings").filter(code="ack.late")["number"]}
    withdrawn = [each.finding for each in late if each.event == WITHDRAWN]
    withdrawn = [each for each in withdrawn if (each.code, each.number) not in answered_late]
    assert [each for each in withdrawn if not is_counted_under_another(each)] == []
    assert len(early) > 3 * len(late)
    assert not watcher.view.is_whole
    assert open_streams(watcher.streams) == open_streams(current_streams(whole.dissection)) != []


def open_streams(streams):
    return [stream for stream in streams.values() if stream.state != "ended"]


def test_a_moving_window_reports_the_findings_of_the_whole_before_the_end():
    watcher, early, late = watched(FORMS["pcapng"](s.events_of(FAULTY, LONG_SILENT)), 4, 1, least=20)

    codes = [each.finding.code for each in early]
    assert codes.count("stream.timeout") == 2
    assert {"sbas.crc", "stream.gap", "sbas.alert", "ack.missing", "retry.missing"} <= set(codes)
    assert [astuple(each) for each in late if each.event != NEW] == []
    assert len(watcher.window.tail.frames) < 2 * 62 + 2 * 5  # a minute of two trains, and what opened their streams


def test_old_lines_of_a_log_with_times_are_dropped_but_not_its_heading():
    watcher, early, _ = watched(FORMS["log"](s.events_of(FAULTY)), 3, 1, least=20)

    assert {"sbas.crc", "stream.timeout", "ack.missing"} <= {each.finding.code for each in early}
    assert watcher.window.tail.content().startswith(b"# Bench 3\r\n")
    assert len(watcher.window.tail.frames) < 70


@pytest.mark.parametrize("form", ["untimed log", "raw", "raw euroradio"])
def test_old_messages_without_times_are_dropped_by_the_clock_of_their_train(form):
    watcher, early, late = watched(FORMS[form](s.events_of(FAULTY)), 3, 1, least=20)

    assert {"sbas.crc", "stream.timeout", "ack.missing"} <= {each.finding.code for each in early}
    assert [astuple(each) for each in late if each.event != NEW] == []
    assert len(watcher.window.tail.frames) < 70


def test_a_reply_within_a_long_budget_is_waited_for():
    script = s.opening(values=wire.national_values(max_tta=65_535, system_tta=0)) + s.flow(0, 99)
    script += s.alert(100) + s.flow(101, 200) + s.ack(160, 100)
    _, early, late = watched(FORMS["pcap"](s.events_of(script)), 3, 1, least=20)

    assert "ack.missing" not in [each.finding.code for each in early + late]


def test_a_log_stays_whole_if_a_part_would_be_read_otherwise():
    """Only the first lines show that the day stands before the month."""
    days = [b"30/04/2025 23:59:%02d" % second for second in range(60)]
    days += [b"01/05/2025 00:%02d:%02d" % divmod(second, 60) for second in range(200)]
    lines = (
        b"%b %b\n" % (day, data.hex().encode())
        for day, (*_, data) in zip(days, s.events_of(s.flow(0, 259)), strict=True)
    )
    watcher = Watcher(Settings(date_order="auto"), least=20)
    stepped(watcher, b"".join(lines))

    assert watcher.window.view().d.records.rows["time"][-1] == watcher.view.d.records.rows["time"][-1]


def test_other_traffic_is_dropped_before_between_and_after_the_messages():
    other = [files.udp_frame(bytes(20), train=(files.TRAIN[0], 53))] * 200
    events = s.events_of(s.opening() + s.flow(0, 9) + s.ga(10, good_crc=False))
    ours, times = [files.udp_frame(data) for *_, data in events], [second for second, *_ in events]
    frames = other + ours[:8] + other + ours[8:] + other
    data = files.pcap(frames, [times[0]] * 200 + times[:8] + [times[7]] * 200 + times[8:] + [times[-1]] * 200)
    watcher, early, _ = watched(data, 4, 1, least=20)

    assert [(each.finding.number, each.finding.code) for each in early] == [(15, "sbas.crc")]
    assert len(watcher.window.tail.frames) < len(ours) + 2 * 20


def test_a_closed_connection_is_dropped():
    closed = s.opening() + s.flow(0, 9) + s.closing(10)
    watcher = Watcher(Settings(), least=20)
    stepped(watcher, s.pcap_of(s.opening() + s.flow(0, 200), closed, closed))

    assert watcher.window.view().d.records.rows["flow"].n_unique() == 2


def test_a_long_timeout_is_seen_on_tcp_while_the_other_stream_flows():
    values = wire.national_values(max_tta=65_535, system_tta=0)
    script = s.opening(values=values) + s.allocation(-3, 1) + s.flow(0, 20) + s.flow(0, 160, stream=1, delay=0.5)
    events, watcher = s.events_of(script), Watcher(Settings(), least=20)
    cuts = [len(FORMS["euroradio"]([each for each in events if each[0] < end])) for end in (84, 95, 155, 161)]
    data = FORMS["euroradio"](events)
    reported = [stepped(watcher, data[start:end]) for start, end in pairwise([0, *cuts])]

    timed_out = Stream(f"Train {wire.ENGINE}, stream 0", wire.ENGINE, 0, "timeout")
    assert [[each for each in step if isinstance(each, Stream)] for step in reported] == [[], [timed_out], [], []]


def test_a_log_is_read_by_whole_lines():
    messages = [
        data for *_, data in s.events_of(s.opening() + s.flow(0, 9) + s.ga(10, good_crc=False) + s.flow(11, 20))
    ]
    _, early, _ = watched(files.hex_log(messages), 3, 1, least=5)

    assert (15, "sbas.crc") in [(each.finding.number, each.finding.code) for each in early]
    assert not [each for each in early if each.finding.code.startswith(("frame.", "message."))]


def test_a_silent_stream_times_out_by_the_clock_and_is_no_finding_until_it_returns():
    before, after = (s.pcap_of(s.opening() + s.flow(0, 5) + more) for more in ([], s.flow(30, 31)))
    watcher, name = Watcher(Settings()), f"Train {wire.ENGINE}, stream 0"

    assert stepped(watcher, before, 100) == stepped(watcher, b"", 102) == []
    assert stepped(watcher, b"", 120) == [Stream(name, wire.ENGINE, 0, "timeout")]
    assert watcher.timed_out_after(files.load_bytes(before)) == [Stream(name, wire.ENGINE, 0, "timeout")]
    *news, stream = stepped(watcher, after[len(before) :], 126)
    assert (stream.state, [each.finding.code for each in news]) == ("usable", ["stream.gap", "stream.timeout"])


def test_what_the_whole_does_not_confirm_is_withdrawn():
    watcher = Watcher(Settings())
    (reported,) = stepped(watcher, s.pcap_of(s.opening() + s.flow(0, 2) + s.ga(3, good_crc=False)), 0)

    assert watcher.reconcile(files.load_bytes(s.pcap_of(s.opening() + s.flow(0, 3)))) == [
        FindingEvent(WITHDRAWN, reported.id, reported.finding)
    ]


def test_damage_in_the_container_is_reported():
    watcher = Watcher(Settings())
    stepped(watcher, s.pcap_of(s.opening()) + b"\xff" * 40, 0)

    assert (watcher.messages, "damaged" in watcher.obstacle) == (4, True)
