"""frame.mac and capture.key, on connections between two live Euroradio ends."""

import pytest

from analyzer import Settings, load
from analyzer.live.watcher import Watcher
from analyzer.peers.euroradio import Connection
from tests.dissection.test_groups import assert_groups_agree
from tests.support import files, increments
from tests.support import sessions as s

KEY, OTHER = bytes(range(24)), bytes(range(100, 124))
SET_UP = 4  # packets before the first message


@pytest.fixture
def key(tmp_path):
    (path := tmp_path / "lab.key").write_text(KEY.hex())
    return path


def connection(start=0, seconds=20, key=KEY):
    """The second, the direction and the bytes of each packet."""
    train, trackside = Connection(True, 4711, key), Connection(False, 1, key)
    packets, octets = [], train.opening()
    for end in (trackside, train, trackside, train):
        packets.append((start, end is trackside, octets))
        _, octets = end.feed(octets)
    script = s.connection(start + 1) + s.allocation(start + 2) + s.flow(start + 3, start + seconds)
    for second, _, data in s.events_of(script):
        packets.append((second, data[0] >= 128, (train if data[0] >= 128 else trackside).wrap(data)))
    return packets


def forged(packets, *places):
    return [
        (second, way, data[:-1] + bytes([data[-1] ^ (place in places)]))
        for place, (second, way, data) in enumerate(packets)
    ]


def frames(packets, port=0, first=1000):
    sent, made = {}, []
    for second, way, data in packets:
        train = (files.TRAIN[0], files.TRAIN[1] + port)
        made.append((second, files.tcp_frame(data, sent.setdefault(way, first), from_train=way, train=train)))
        sent[way] += len(data)
    return made


def pcap(*parts):
    timed = sorted((each for part in parts for each in part), key=lambda each: each[0])
    return files.pcap([frame for _, frame in timed], [second for second, _ in timed])


FORMS = {
    "pcap": lambda packets: pcap(frames(packets)),
    "raw": lambda packets: b"".join(data for *_, data in packets),
    "log": increments.as_log,
}


def judged(data, key):
    """The findings on MACs, and how many MACs were examined and how many not."""
    capture = files.load_bytes(data, kmac=key)
    found = [
        row for row in capture.table("findings")["number", "code"].rows() if row[1] in ("frame.mac", "capture.key")
    ]
    return found, *capture.verdict().rules.filter(code="frame.mac")["examined", "not_examined"].row(0)


COUNT = len(connection()) - SET_UP


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_mac_is_examined_and_the_wrong_ones_are_found(key, form):
    assert judged(form(connection()), key) == ([], COUNT, 0)
    data = form(forged(connection(), SET_UP + 9, SET_UP + COUNT - 1))
    assert judged(data, key) == ([(10, "frame.mac"), (COUNT, "frame.mac")], COUNT, 0)
    assert judged(data, "") == ([], 0, COUNT)


def test_a_set_up_in_one_log_serves_the_next(key, tmp_path):
    packets, paths = forged(connection(), 20), [tmp_path / "1.log", tmp_path / "2.log"]
    for path, part in zip(paths, (packets[:12], packets[12:]), strict=True):
        path.write_bytes(increments.as_log(part))
    assert files.findings(load(paths, Settings(kmac=key)), "frame", "capture") == [(17, "frame.mac")]


def test_messages_with_wrong_macs_are_no_usable_data(key):
    data = pcap(frames(forged(connection(seconds=40), *range(15, 30))))
    assert "stream.timeout" not in files.load_bytes(data).table("findings")["code"]
    capture = files.load_bytes(data, kmac=key)
    assert "stream.timeout" in capture.table("findings")["code"]
    assert [line.label for number in (11, 12) for line in capture.message(number).walk() if "MAC, " in line.label] == [
        "MAC, right",
        "MAC, wrong",
    ]


@pytest.mark.parametrize(
    "packets", [connection(key=OTHER), connection(key=None), connection()[1:], connection()[SET_UP:]]
)
def test_another_key_or_a_missed_set_up_judges_no_mac_and_gives_no_pass(key, packets):
    data = pcap(frames(forged(packets, 10)))
    assert judged(data, key) == ([(1, "capture.key")], 0, COUNT)
    assert files.load_bytes(data, kmac=key).verdict().word == "INCONCLUSIVE"


@pytest.mark.parametrize("place", [1, 2, 3])
def test_a_wrong_mac_in_a_set_up_is_found_if_the_others_prove_the_key(key, place):
    assert judged(pcap(frames(forged(connection(), place))), key) == ([(1, "frame.mac")], COUNT, 0)


def test_a_reconnection_on_the_same_ports_has_its_own_key(key):
    first, second = frames(connection()), frames(connection(30), first=2**30)
    assert judged(pcap(first, second), key) == ([], 2 * COUNT, 0)
    for missed in (1, 2, SET_UP):
        assert judged(pcap(first, second[missed:]), key) == ([(COUNT + 1, "capture.key")], COUNT, COUNT)


def test_lost_and_repeated_segments_blame_nobody(key):
    made = frames(connection())
    assert judged(pcap(made[:2], made[2:12], made[:2], made[9:11], made[14:]), key) == ([], COUNT - 2, 0)
    assert judged(pcap(made[:2], made[SET_UP:]), key) == ([], COUNT, 0)


def test_a_wrong_mac_after_a_hole_is_found_once_a_right_one_follows(key):
    made = frames(forged(connection(), 14))
    assert judged(pcap(made[:12], made[14:]), key)[0] == [(10, "frame.mac")]
    assert judged(pcap(made[:12], made[14:15]), key)[0] == [(10, "capture.key")]


def test_a_packet_replayed_from_another_connection_or_sent_back_is_wrong(key):
    packets = connection()
    for extra in ((21, *connection()[9][1:]), (21, True, packets[-1][2])):
        assert judged(pcap(frames([*packets, extra])), key)[0] == [(COUNT + 1, "frame.mac")]


def test_each_connection_is_judged_by_itself_also_in_groups(key, monkeypatch):
    data = pcap(frames(forged(connection(), 10)), frames(connection(30, key=OTHER), 1), frames(connection(60), 2))
    assert judged(data, key) == ([(7, "frame.mac"), (COUNT + 1, "capture.key")], 2 * COUNT, COUNT)
    assert_groups_agree(files.load_bytes(data, kmac=key), monkeypatch, 3)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize(("used", "wanted"), [(KEY, (137, "frame.mac")), (OTHER, (1, "capture.key"))])
def test_a_watch_keeps_the_set_up_when_it_drops_old_frames(key, form, used, wanted):
    watcher, data = Watcher(Settings(kmac=key), 20), form(forged(connection(seconds=160, key=used), 140))
    news = [event for piece in increments.pieces(data, 4, 1) for event in increments.stepped(watcher, piece)]
    assert not watcher.view.is_whole
    found = [event.finding for event in news if event.event == "finding"]
    assert [(each.number, each.code) for each in found if each.code in ("frame.mac", "capture.key")] == [wanted]
