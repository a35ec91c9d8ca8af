"""Live peers on real loopback sockets."""

import asyncio
import signal
import socket
import subprocess
import sys
from contextlib import closing, suppress
from datetime import UTC, datetime

import pytest

from analyzer import load
from analyzer.cli.check import print_check
from analyzer.cli.main import main
from analyzer.criteria import Criteria
from analyzer.errors import AnalyzerError
from analyzer.peers.codec import Codec
from analyzer.peers.messages import VERSION, message, services_packet, versions_packet
from analyzer.peers.trackside import Link
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.icd import VERSION_0F
from analyzer.settings import Settings
from analyzer.traffic.network import connection, serving
from analyzer.traffic.network.address import Address
from analyzer.traffic.network.calling import Calling
from analyzer.traffic.network.clock import Clock
from analyzer.traffic.network.framing import TRANSPORTS
from analyzer.traffic.network.recorder import Recorder
from analyzer.traffic.network.run import Plan
from analyzer.traffic.network.sockets import connect
from analyzer.traffic.sources.opening import open_source
from tests.support.driver import SAMPLE

ANY_PORT = Address("127.0.0.1", 0)
NO_DELAY = Link(latency_ms=0, jitter_ms=0)
REPLAYED = datetime(2024, 2, 3, 10, tzinfo=UTC)
PATIENCE = 60


def from_train(kind, *packets, clock=1, **fields):
    return Codec(VERSION_0F).encode(message(0, kind, *packets, T_TRAIN=clock, NID_ENGINE=9, **fields).fields)


INITIATE = from_train(nid.INITIATE_SESSION, versions_packet(VERSION))


async def until(condition):
    async with asyncio.timeout(PATIENCE):
        while not condition():
            await asyncio.sleep(0.02)


class Bench:
    """A trackside on a free port. Both sides record into the folder."""

    def __init__(self, folder, transport, *, start=None, idle=300):
        folder.mkdir(exist_ok=True)
        self.folder, self.transport, self.lines = folder, transport, []
        self.source = open_source(Settings(), [], [], start, 1)
        self.recorder = Recorder(folder / "trackside.pcapng")
        plan = Plan(address=ANY_PORT, transport=transport)
        self.trackside = serving.Serving(plan, self.source, idle, self.recorder, self.lines.append)

    async def __aenter__(self):
        self.task = asyncio.create_task(self.trackside.play())
        await until(lambda: self.lines)
        self.address = Address.parse(self.lines[0].removeprefix("Listening on "))
        return self

    async def __aexit__(self, *_):
        self.trackside.controls.is_stopping = True
        await self.task
        self.recorder.close()
        self.source.close()

    async def trains(self, count=1, link=NO_DELAY):
        plan = Plan(address=self.address, transport=self.transport, seconds=4, link=link)
        with Recorder(self.folder / "train.pcapng") as recorder:
            await Calling(plan, count, recorder, lambda _: None).play()

    def told(self, text):
        return any(text in line for line in self.lines)

    def datagrams(self):
        own = socket.socket(type=socket.SOCK_DGRAM)
        own.connect(self.address)
        own.setblocking(False)
        return closing(own)


def waiting(own):
    """Return the NID_MESSAGE of each datagram that has come."""
    kinds = []
    with suppress(BlockingIOError):
        while True:
            kinds.append(own.recv(2000)[0])
    return kinds


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    """The runs go side by side, as they take real time."""
    folder = tmp_path_factory.mktemp("live")

    async def plain(name, transport, count=2, link=NO_DELAY, **options):
        async with Bench(folder / name, transport, **options) as bench:
            await bench.trains(count, link)

    async def disturbed():
        async with Bench(folder / "disturbed", "tcp") as bench:
            trains = asyncio.create_task(bench.trains())
            for octets in (bytes(50), INITIATE[:5], INITIATE * 2 * connection.MOST_A_SECOND * 2):
                _, writer = await asyncio.open_connection(*bench.address)
                writer.write(octets)
                await asyncio.sleep(0.3)
                writer.close()
            await trains
            assert bench.told("impossible length")
            assert bench.told("messages came in a second")

    async def everything():
        await asyncio.gather(
            *(plain(transport, transport) for transport in TRANSPORTS),
            plain("replay", "udp", 1, start=REPLAYED),
            plain("late", "euroradio", 1, Link(latency_ms=700, jitter_ms=0)),
            plain("lossy", "tcp", 1, Link(latency_ms=0, jitter_ms=0, loss=1)),
            disturbed(),
        )

    asyncio.run(everything())
    return folder


def kinds(path):
    return load(path).table("messages")["NID_MESSAGE"].to_list()


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_our_train_passes_against_our_trackside(played, transport):
    sides = [load(played / transport / f"{side}.pcapng") for side in ("train", "trackside")]
    assert [side.verdict().word for side in sides] == ["PASS", "PASS"]
    seen = [sorted(side.table("messages")["NID_MESSAGE"]) for side in sides]
    assert seen[0] == seen[1]
    assert seen[0].count(nid.SESSION_TERMINATED) == 2
    assert {nid.GA_MESSAGE, nid.ACTIVE_DATA, nid.NAVIGATION_DATA} <= set(seen[0])


def test_wireshark_finds_nothing_wrong_with_the_made_up_tcp(played, tshark):
    wrong = "tcp.analysis.flags || tcp.checksum.status != 1"
    command = [tshark, "-r", played / "euroradio" / "train.pcapng", "-o", "tcp.check_checksum:TRUE", "-Y", wrong]
    assert subprocess.run(command, capture_output=True, check=True).stdout == b""


def test_a_replay_is_recorded_in_its_own_time_and_the_train_says_that_it_cannot_know_it(played):
    trackside, train = (load(played / "replay" / f"{side}.pcapng") for side in ("trackside", "train"))
    assert trackside.table("messages")["time"][0].date() == REPLAYED.date()
    assert trackside.table("findings").is_empty()
    assert train.table("findings")["code"].to_list() == ["clock.offset"]


def test_a_train_delays_and_loses_messages_before_it_records_them(played):
    sent, received = (
        load(played / "late" / f"{side}.pcapng").filter("NID_MESSAGE == 62").table("messages")["time"]
        for side in ("trackside", "train")
    )
    assert (received - sent).min().total_seconds() > 0.69
    assert nid.GA_MESSAGE in kinds(played / "lossy" / "trackside.pcapng")
    assert nid.GA_MESSAGE not in kinds(played / "lossy" / "train.pcapng")


def test_garbage_and_a_flood_disturb_no_other_train(played):
    assert load(played / "disturbed" / "train.pcapng").verdict().word == "PASS"


def test_nothing_streams_without_a_session_and_a_dead_train_is_dropped(tmp_path):
    allocate = from_train(nid.ALLOCATE_STREAM, services_packet(0), NID_GAMS=0, clock=2)

    async def play():
        async with Bench(tmp_path, "udp", idle=1) as bench:
            with bench.datagrams() as stranger, bench.datagrams() as dead:
                for octets in (b"", b"hello", allocate):
                    stranger.send(octets)
                dead.send(INITIATE)
                await until(lambda: bench.told(f"{dead.getsockname()[1]}: closed, as nothing has come"))
                return waiting(stranger), waiting(dead)

    assert asyncio.run(play()) == ([], [nid.SESSION_ESTABLISHED, nid.SESSION_TERMINATED])


def test_a_caller_without_a_session_makes_room_but_a_train_does_not(tmp_path, monkeypatch):
    monkeypatch.setattr(serving, "MOST_CONNECTIONS", 1)

    async def play():
        async with Bench(tmp_path, "udp") as bench:
            with bench.datagrams() as stranger, bench.datagrams() as first, bench.datagrams() as second:
                stranger.send(b"hello")
                first.send(INITIATE)
                second.send(INITIATE)
                await until(lambda: bench.told("session established") and bench.told("refused"))
                return waiting(first), waiting(second)

    assert asyncio.run(play()) == ([nid.SESSION_ESTABLISHED], [])


def test_an_exception_in_one_peer_ends_only_its_connection(tmp_path, monkeypatch):
    receive = serving.Trackside.receive
    monkeypatch.setattr(
        serving.Trackside, "receive", lambda peer, arrived: 1 / arrived.fields["T_TRAIN"] and receive(peer, arrived)
    )

    async def play():
        async with Bench(tmp_path, "udp") as bench:
            with bench.datagrams() as unlucky, bench.datagrams() as other:
                unlucky.send(from_train(nid.INITIATE_SESSION, versions_packet(VERSION), clock=0))
                other.send(INITIATE)
                await until(lambda: bench.told("session established"))
                return waiting(other), bench.trackside.doubts

    answers, (warning,) = asyncio.run(play())
    assert answers == [nid.SESSION_ESTABLISHED]
    assert "ZeroDivisionError" in warning


def test_a_run_is_no_pass_if_trackside_vanishes_in_an_open_session(tmp_path):
    async def run():
        async with Bench(tmp_path, "tcp") as bench:
            with Recorder(tmp_path / "train.pcapng") as recorder:
                train = Calling(Plan(address=bench.address, transport="tcp"), 1, recorder, lambda _: None)
                playing = asyncio.create_task(train.play())
                await until(lambda: bench.told("allocated"))
                next(iter(bench.trackside._drivers)).connection.abort("")
                await playing
        return train.doubts

    doubts = asyncio.run(run())
    assert doubts == ["1 train of 1 lost the connection in an open session."]
    assert print_check(load(SAMPLE), Criteria(), doubts=doubts) == 3


def test_a_reader_that_takes_nothing_is_dropped(tmp_path):
    async def play():
        with socket.create_server(ANY_PORT) as deaf, Recorder(tmp_path / "a.pcapng") as recorder:
            made = await connect(Address(*deaf.getsockname()), connection.Network("tcp", Clock()), recorder)
            for _ in range(500):
                made.write(bytes(50_000))
            return made.reason

    assert "does not read" in asyncio.run(play())


@pytest.mark.skipif(sys.platform == "win32", reason="SIGTERM cannot be caught there")
def test_sigterm_closes_the_session_and_leaves_a_whole_file(tmp_path):
    program = "import sys; from analyzer.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "trackside", "--listen", "0", "--seconds", "60", "-o", tmp_path / "a.log"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        address = Address.parse(process.stdout.readline().split()[-1])
        with socket.socket(type=socket.SOCK_DGRAM) as train:
            train.settimeout(PATIENCE)
            train.sendto(INITIATE, address)
            assert train.recv(100)[0] == nid.SESSION_ESTABLISHED
            process.send_signal(signal.SIGTERM)
            assert train.recv(100)[0] == nid.SESSION_TERMINATED
        told = process.stdout.read()
    assert address.host == "127.0.0.1"
    assert kinds(tmp_path / "a.log") == [nid.INITIATE_SESSION, nid.SESSION_ESTABLISHED, nid.SESSION_TERMINATED]
    assert process.returncode == main(["check", str(tmp_path / "a.log")])
    assert "in 3 messages" in told


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_a_run_that_cannot_start_says_so_in_one_line_and_keeps_the_older_file(tmp_path, capsys, transport):
    (older := tmp_path / "a.pcapng").write_bytes(b"older")
    both = ["--transport", transport, "-o", str(older), "--seconds", "1"]
    with socket.socket(type=socket.SOCK_DGRAM if transport == "udp" else socket.SOCK_STREAM) as taken:
        taken.bind(ANY_PORT)
        port = str(taken.getsockname()[1])
        assert main(["trackside", "--listen", port, *both]) == 2
    assert main(["train", "--connect", port, *both]) == 2
    out, err = capsys.readouterr()
    in_use, nobody = err.splitlines()
    assert f"cannot listen on 127.0.0.1:{port}" in in_use
    assert f"nobody is listening on 127.0.0.1:{port}" in nobody
    assert (out, older.read_bytes()) == ("", b"older")


def test_addresses():
    assert [Address.parse(text) for text in ("7911", "[::1]:1", "rbc.example:2")] == [
        ("127.0.0.1", 7911),
        ("::1", 1),
        ("rbc.example", 2),
    ]
    for text in ("", ":7911", "65536", "::1:7911", "host"):
        with pytest.raises(AnalyzerError, match="no address"):
            Address.parse(text)
