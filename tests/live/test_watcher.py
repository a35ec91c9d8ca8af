"""A capture that is fed in pieces gets the findings of the whole."""

import random
from dataclasses import astuple

import pytest

from analyzer.live.streams import Stream
from analyzer.live.watcher import NEW, WITHDRAWN, News, Watcher
from analyzer.settings import Settings
from tests.support import files, wire
from tests.support import sessions as s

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


def as_udp(events, container):
    frames = [files.udp_frame(data, train=(files.TRAIN[0], files.TRAIN[1] + train)) for _, train, data in events]
    return container(frames, [second for second, *_ in events])


def as_tcp(events):
    frames, sent = [], {}
    for _, train, data in events:
        way, packet = (train, data[0] >= 128), files.euroradio(data)
        ends = {"from_train": way[1], "train": (files.TRAIN[0], files.TRAIN[1] + train)}
        frames.append(files.tcp_frame(packet, sent.setdefault(way, 1000), **ends))
        sent[way] += len(packet)
    return files.pcap(frames, [second for second, *_ in events])


FORMS = {
    "pcap": lambda events: as_udp(events, files.pcap),
    "pcapng": lambda events: as_udp(events, files.pcapng),
    "euroradio": as_tcp,
}


def pieces(data, count, seed):
    """About even, so that the window moves, and cut anywhere. The first ends inside the file's header."""
    chance = random.Random(seed)
    cuts = [chance.randrange(1, 24), *(int(len(data) * (k + chance.random()) / count) for k in range(1, count))]
    return [data[start:end] for start, end in zip([0, *cuts], [*cuts, len(data)], strict=True)]


def standing(news):
    """What a reader is left with."""
    latest = {each.id: each for each in news}
    return sorted(
        (each.finding.number, each.finding.code, each.finding.text)
        for each in latest.values()
        if each.event != WITHDRAWN
    )


def watched(data, count, seed, least):
    watcher, whole = Watcher(Settings(), least), files.load_bytes(data)
    early = [each for piece in pieces(data, count, seed) for each in watcher.step(piece, 0) if isinstance(each, News)]
    late = watcher.last_word(whole)
    assert standing(early + late) == sorted(whole.table("findings").select("number", "code", "text").rows())
    assert watcher.messages == len(whole)
    return watcher, early, late


@pytest.mark.parametrize(("seed", "form"), list(enumerate(FORMS)))
def test_a_moving_window_tells_the_findings_of_the_whole_before_the_end(seed, form):
    watcher, early, late = watched(FORMS[form](s.events_of(FAULTY, LONG_SILENT)), 7, seed, least=20)

    codes = [each.finding.code for each in early]
    assert codes.count("stream.timeout") == 2
    assert {"sbas.crc", "stream.gap", "sbas.alert", "ack.missing", "retry.missing"} <= set(codes)
    assert [astuple(each) for each in late if each.event != NEW] == []
    assert len(watcher.window.tail.frames) < 2 * 62 + 2 * 5  # a minute of two trains, and what opened their streams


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

    assert watcher.step(before, 100) == watcher.step(b"", 102) == []
    assert watcher.step(b"", 120) == [Stream(name, wire.ENGINE, 0, "timeout")]
    assert watcher.silent_after(files.load_bytes(before)) == [name]
    *news, stream = watcher.step(after[len(before) :], 126)
    assert (stream.state, [each.finding.code for each in news]) == ("usable", ["stream.gap", "stream.timeout"])


def test_what_the_whole_does_not_bear_out_is_withdrawn():
    watcher = Watcher(Settings())
    (told,) = watcher.step(s.pcap_of(s.opening() + s.flow(0, 2) + s.ga(3, good_crc=False)), 0)

    assert watcher.last_word(files.load_bytes(s.pcap_of(s.opening() + s.flow(0, 3)))) == [
        News(WITHDRAWN, told.id, told.finding)
    ]


def test_damage_in_the_container_is_said():
    watcher = Watcher(Settings())
    watcher.step(s.pcap_of(s.opening()) + b"\xff" * 40, 0)

    assert (watcher.messages, "damaged" in watcher.obstacle) == (4, True)
