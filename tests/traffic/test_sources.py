import os
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from datetime import UTC, datetime
from random import Random

import pytest

from analyzer import AnalyzerError, Settings, load
from analyzer.peers.simulated import exchange
from analyzer.peers.trackside import Link, Trackside
from analyzer.peers.train import Journey, Poll, Train, Wanted
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.icd import VERSION_0F
from analyzer.traffic import saving
from analyzer.traffic.sources import logs
from analyzer.traffic.sources.opening import open_source
from analyzer.traffic.wire import records_of
from tests.support import recordings, sbas, wire

FIRST = (2353 * 604_800 + 579_600) * 1000  # of `recordings.ems`, which is 16:59:42 UTC
GPS_EPOCH = datetime(1980, 1, 6, tzinfo=UTC)
FLAGGED, REPEATED = range(20, 24), range(30, 34)
G05 = 4  # NID_GSV


def frame(second):
    alert = sbas.fast(iodf=3) if second in FLAGGED else sbas.delays(4, (8, 14)) if second in REPEATED else None
    return wire.sbas_frame(*alert or (62, (40, second)), second=second)


def ems(second):
    return recordings.ems([second], content=frame).encode()


def ubx(second):
    return recordings.ubx_time(579_600 + second) + recordings.ubx_frame(1, 136, 0, frame(second))


def finished(path, content):
    path.write_bytes(content)
    os.utime(path, (0, 0))
    return path


def opened(sbas=(), nav=(), start=None):
    return closing(open_source(Settings(), sbas, nav, start, 1))


class Session:
    """A train and a trackside on the simulated clock, with a source that is refreshed as a live driver does it."""

    def __init__(self, source, now, services=(0,), polls=()):
        self.source, self.now, self.messages = source, now, []
        self.train = Train(Settings(), Journey(start=now, streams=[Wanted([each]) for each in services], polls=polls))
        self.trackside = Trackside(Settings(), source.broadcast, Link(), Random(1))

    def until(self, end):
        while self.now < end:
            self.now += 50
            self.source.refresh(self.now)
            self.trackside.wake(self.now)
            self.messages += exchange(self.train, self.trackside, self.now)
        return self

    def closed(self, folder):
        self.train.at(self.now, self.train.close)
        self.until(self.now + 1000)
        path = folder / "session.pcapng"
        saving.save(Settings(), records_of(VERSION_0F, [self.messages]), path, [], comment="", euroradio=False)
        return load(path)

    def relayed(self):
        """By its second in the log, each message with its Q_GAMT."""
        packets = [each.packets(nid.GA_PACKET)[0] for each in self.messages if each.kind == nid.GA_MESSAGE]
        return [(each["T_GAM"] // 1000 - 579_600, each["M_GAM"], each["Q_GAMT"]) for each in packets]


def as_logged(seconds, alerts):
    return [(second, wire.octets(frame(second)), int(second in alerts)) for second in seconds]


def test_the_simulation_begins_now_with_a_past_and_goes_on_lawfully(tmp_path):
    before = datetime.now(UTC)
    with opened() as source:
        now = int((before - GPS_EPOCH).total_seconds() + 18) * 1000
        polls = [Poll(now + 20_000, "lnav", {G05: 1})]
        capture = Session(source, now, (0, 1), polls).until(now + 60_000).closed(tmp_path)
        assert source.gps_time is None
        assert not source.is_over(now * 2)
    assert capture.verdict(fail_on="warning").word == "PASS"
    assert capture.table("lnav").height == 1
    assert {1, 18, 26, 31, 32} <= set(capture.filter("NID_MESSAGE == 63").table("ga")["sbas_type"])


def test_the_simulation_forgets_its_past_and_has_no_seams(tmp_path):
    start = datetime(2025, 3, 4, 9, 30, tzinfo=UTC)
    with opened(start=start) as source:
        now = source.gps_time + 1_780_000  # shortly before a new part, and before the next data sets
        source.refresh(now)
        polls = [Poll(now + after, "lnav", {G05: 1}) for after in (1500, 40_000)]
        capture = Session(source, now, (0, 1), polls).until(now + 70_000).closed(tmp_path)
        times = [each.time for each in source.broadcast.channels[0].messages]
    assert times == list(range(times[0], times[-1] + 1, 1000))
    assert len(times) < 1500
    assert capture.verdict(fail_on="warning").word == "PASS"
    assert capture.table("lnav")["NID_LNAVIODE"].n_unique() == 2


@pytest.mark.parametrize(("start", "first"), [(None, 1), (datetime.fromisoformat("2025-02-15T17:00:07"), 26)])
def test_a_recording_is_replayed_in_its_own_time(tmp_path, start, first):
    log = finished(tmp_path / "log.ems", b"".join(map(ems, range(40))))
    nav = finished(tmp_path / "nav.rnx", recordings.rinex(3, recordings.gps_record(3)).encode())
    with opened([log], [nav], start) as source:
        assert source.gps_time == FIRST + (first - 1) * 1000
        session = Session(source, source.gps_time, polls=[Poll(FIRST + 35_000, "lnav", {G05: 1})]).until(FIRST + 40_000)
        assert not source.is_over(FIRST + 39_500)
        assert source.is_over(FIRST + 43_000)
        capture = session.closed(tmp_path)
    assert session.relayed() == as_logged(range(first, 40), [*FLAGGED, *REPEATED])
    assert capture.verdict().word == "PASS"
    assert capture.table("lnav", raw=True).select(list(recordings.GPS_RAW)).to_dicts() == [recordings.GPS_RAW]


def test_navigation_data_alone_is_served(tmp_path):
    nav = finished(tmp_path / "nav.rnx", recordings.rinex(3, recordings.gps_record(3)).encode())
    with opened(nav=[nav]) as source:
        now = source.gps_time
        capture = Session(source, now, polls=[Poll(now + 2000, "lnav", {G05: 1})]).until(now + 5000).closed(tmp_path)
        assert not source.is_over(now + 3_600_000)
    assert capture.table("lnav", raw=True)["NID_LNAVIODC"].to_list() == [333]
    assert "error" not in capture.table("findings")["severity"]


@pytest.mark.parametrize(
    ("content", "start", "said"),
    [
        (
            ems(0) + ems(1),
            datetime(2025, 2, 15, 17, tzinfo=UTC),
            "runs from 2025-02-15 16:59:42 UTC to 2025-02-15 16:59:43 UTC",
        ),
        (recordings.rinex(3, recordings.gps_record(3)).encode(), None, "no log of SBAS messages"),
        (b"", None, "empty"),
    ],
)
def test_what_cannot_be_replayed_is_refused(tmp_path, content, start, said):
    with pytest.raises(AnalyzerError, match=said):
        opened([finished(tmp_path / "log", content)], start=start)


def arrived(source, now, second):
    """Wait for the thread that reads the log."""
    for _ in range(3000):
        source.refresh(now)
        if source.broadcast.channels[0].messages[-1].time == FIRST + second * 1000:
            return True
        time.sleep(0.01)
    return False


@pytest.mark.parametrize(("is_pipe", "logged"), [(False, ems), (True, ubx)])
def test_a_log_is_relayed_as_it_comes(tmp_path, is_pipe, logged):
    path = tmp_path / "log"
    if is_pipe and not hasattr(os, "mkfifo"):
        pytest.skip("this system has no named pipes")
    os.mkfifo(path) if is_pipe else path.touch()
    pieces = (logged(second)[9:] + logged(second + 1)[:9] for second in range(40))  # each ends within a record
    with ThreadPoolExecutor() as pool:
        opening = pool.submit(opened, [path])
        with path.open("ab", 0) as log:
            log.write(logged(0)[:9])
            written = 0
            while written < 12 and not wait([opening], 0.1).done:
                log.write(next(pieces))
                written += 1
            with opening.result() as source:
                assert "as it comes" in source.description
                session = Session(source, FIRST + (written - 1) * 1000)
                for second, piece in enumerate(pieces, written):
                    session.until(FIRST + second * 1000)
                    log.write(piece)
                    assert arrived(source, session.now, second)
                capture = session.until(FIRST + 40_000).closed(tmp_path)
                assert not source.is_over(FIRST + 100_000)
    # Only its fourth copy shows a message without a flag to be an alert, and the first three must not wait for that.
    assert session.relayed() == as_logged(range(written, 40), [*FLAGGED, REPEATED[-1]])
    assert capture.verdict().word == "PASS"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_that_is_fed_from_a_file_is_replayed_and_one_of_garbage_is_refused(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    with ThreadPoolExecutor() as pool:
        pool.submit(path.write_bytes, b"".join(map(ems, range(40))))
        with opened([path]) as source:
            assert source.gps_time == FIRST
            assert source.is_over(FIRST + 43_000)
        pool.submit(path.write_bytes, b"no receiver writes this\n" * 10)
        with pytest.raises(AnalyzerError, match=str(path)):
            opened([path])


def test_a_log_whose_writer_only_paused_goes_on(tmp_path):
    path = finished(tmp_path / "log.ems", b"".join(map(ems, range(32))))
    with opened([path]) as source:
        with path.open("ab") as log:
            log.write(b"".join(map(ems, range(32, 40))))
        assert arrived(source, FIRST + 40_000, 39)
        assert [each.frame for each in source.broadcast.channels[0].messages] == [
            wire.octets(frame(second)) for second in range(40)
        ]


@pytest.mark.parametrize("logged", [ems, lambda second: ubx(second) + recordings.ubx(b"\x0a\x09", bytes(200))])
def test_a_window_drops_the_old_part_of_a_log_and_loses_nothing(tmp_path, logged):
    window, seen = logs.Window(tmp_path, Settings(), logs.Wanted(sbas=True, nav=False)), set()
    whole = b"".join(map(logged, range(900)))
    for at in range(0, len(whole), size := len(whole) // 13):
        window.add(whole[at : at + size])
        [channel] = window.read().channels.values()
        seen.update(((each.time - FIRST) // 1000, each.frame, each.urgency) for each in channel.messages)
    assert sorted(seen) == as_logged(range(900), [*FLAGGED, *REPEATED])
    assert len(channel.messages) < 400


def test_a_growing_rinex_file_keeps_its_header_and_gives_no_half_record(tmp_path):
    window, seen = logs.Window(tmp_path, Settings(), logs.Wanted(sbas=False, nav=True)), {}
    whole = recordings.rinex(3, *(recordings.gps_record(3, prn=prn) for prn in range(1, 33))).encode()
    for at in range(0, len(whole), 2777):
        window.add(whole[at : at + 2777])
        for each in window.read().data_sets["lnav"]:
            assert each.items() >= recordings.GPS_RAW.items()
            seen[each["NID_GSV"]] = each["received"]
        window.keep(1)
    assert list(seen.values()) == [FIRST - 3_582_000] * 32
