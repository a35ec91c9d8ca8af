"""Run the cases on real sockets. Each connection is recorded to a file of its own."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from analyzer.capture import load_under
from analyzer.conformance.case import Case
from analyzer.conformance.judging import Call, Judge, Results
from analyzer.conformance.tester import Tester
from analyzer.conformance.trackside.sessions import opening
from analyzer.conformance.trackside.tester import TracksideTester
from analyzer.conformance.train.agenda import Agenda
from analyzer.conformance.train.tester import TrainTester
from analyzer.errors import AnalyzerError
from analyzer.peers.codec import Codec
from analyzer.peers.euroradio import key_of
from analyzer.peers.train import FIRST_ENGINE
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.traffic.network.address import Address
from analyzer.traffic.network.clock import Clock
from analyzer.traffic.network.connection import Connection, Network
from analyzer.traffic.network.controls import Controls
from analyzer.traffic.network.driver import Driver
from analyzer.traffic.network.framing import EURORADIO, UDP
from analyzer.traffic.network.recorder import Recorder
from analyzer.traffic.network.run import LINGER_MS, TICK_SECONDS
from analyzer.traffic.network.sockets import connect, listen, nobody_listens
from analyzer.traffic.sources.simulated import Simulated
from analyzer.traffic.sources.source import Source

MOST_TRAINS = 64  # connections at a time

_APART_SECONDS = 0.05  # between the calls of two cases
_COMMENT = "Recorded by airgap test. The tester breaks rules on purpose, and its SBAS and GNSS data are simulated."


@dataclass(frozen=True, kw_only=True)
class Bench:
    """Where the equipment is, and how its cases run. The recordings go into the `folder`."""

    address: Address
    transport: str
    folder: Path
    is_serial: bool = False
    wait_seconds: float = 0  # for a train to call
    say: Callable[[str], object]


class _Testing:
    def __init__(self, bench: Bench, judge: Judge, cases: Sequence[Case]) -> None:
        self.bench, self.judge, self.cases = bench, judge, cases
        self.clock, self.controls = Clock(), Controls()
        self.network = Network(bench.transport, self.clock, key_of(judge.settings))
        self.calls: list[Call] = []
        self.doubts: list[str] = []
        self._codec = Codec(icd_of(judge.settings))
        self._recorders = 0

    def recorder(self) -> Recorder:
        self._recorders += 1
        return Recorder(self.bench.folder / f"{self._recorders}.pcapng", _COMMENT)

    def drive(self, tester: Tester, connection: Connection, train_address: Address, start: int) -> Driver:
        self.calls.append(Call(tester, str(train_address), start, connection.recorder.path))
        connection.on_closed = tester.disconnect
        return Driver(tester, connection, self._codec)

    async def finish(self, driver: Driver, tester: Tester) -> None:
        """Let the tester come to its end, and close its connection and its recording."""
        connection = driver.connection
        with connection.recorder:
            connection.recorder.begin()
            await driver.until(lambda: tester.is_finished or self.controls.is_stopping)
            driver.act(tester.stop)
            await driver.until(lambda: False, LINGER_MS / 1000)
            connection.close()
        if connection.ignored:
            self.doubts.append("The equipment sent more messages than could be recorded.")

    def tell_of_key(self) -> None:
        if self.bench.transport == EURORADIO and self.network.key is None:
            self.bench.say("There is no key (--kmac), so zeros are sent for MACs, and none is checked.")

    def results(self, unreached: str = "") -> Results:
        """Judge the recordings together, which is far quicker. Several pcapng files in a row make one."""
        judge, joined = self.judge, self.bench.folder / "all.pcapng"
        paths = [call.recording for call in self.calls if call.recording and call.tester.attempts]
        joined.write_bytes(b"".join(map(Path.read_bytes, paths)))
        d = load_under(judge.review, [joined], judge.settings).dissection if paths else None
        if self.controls.is_stopping:
            self.doubts.append(unreached := "The run was stopped.")
        results = judge.results(self.cases, self.calls, d, unreached)
        return replace(results, doubts=list(dict.fromkeys([*self.doubts, *results.doubts])))


def against_trackside(bench: Bench, judge: Judge, cases: Sequence[Case]) -> Results:
    """Raises AnalyzerError if nobody listens."""
    testing = _Testing(bench, judge, cases)
    with testing.controls.taking_signals():
        asyncio.run(_call_trackside(testing))
    return testing.results("Trackside took no connection for this case.")


async def _call_trackside(testing: _Testing) -> None:
    bench, (first, *others) = testing.bench, testing.cases
    driver, tester = await _call(testing, first, 0)
    connection = driver.connection
    if bench.transport == UDP:
        await driver.until(lambda: connection.heard or tester.is_finished or testing.controls.is_stopping)
        if connection.heard is None:
            connection.close()
            connection.recorder.close()
            raise nobody_listens(bench.address, testing.network, connection.reason or "no answer came")
    bench.say(f"Testing the trackside at {connection.remote} over {bench.transport}")
    testing.tell_of_key()
    running = [asyncio.create_task(testing.finish(driver, tester))]
    for place, case in enumerate(others, 1):
        await (running[-1] if bench.is_serial else asyncio.sleep(_APART_SECONDS))
        if not testing.controls.is_stopping:
            running.append(asyncio.create_task(_run(testing, case, place)))
    await asyncio.gather(*running)
    if not testing.controls.is_stopping and not await _is_alive(testing):
        testing.doubts.append("Trackside no longer answers after the cases. With --serial, see which one stops it.")


async def _call(testing: _Testing, case: Case, place: int) -> tuple[Driver, TracksideTester]:
    recorder, start = testing.recorder(), testing.clock.now()
    try:
        connection = await connect(testing.bench.address, testing.network, recorder, FIRST_ENGINE + place)
    except AnalyzerError:
        recorder.close()
        raise
    tester = TracksideTester(testing.judge.settings, case, testing.clock.now(), place)
    return testing.drive(tester, connection, connection.local, start), tester


async def _run(testing: _Testing, case: Case, place: int) -> None:
    try:
        called = await _call(testing, case, place)
    except AnalyzerError:
        return  # the case is not judged
    await testing.finish(*called)


async def _is_alive(testing: _Testing) -> bool:
    """A crash looks like a lawful refusal, as both close the connection. So one more call follows the cases."""
    made = len(testing.calls)
    await _run(testing, opening, len(testing.cases))
    probes, testing.calls = testing.calls[made:], testing.calls[:made]
    return any(call.tester.heard for call in probes)


def against_train(bench: Bench, judge: Judge, cases: Sequence[Case]) -> Results:
    """Raises AnalyzerError if no train calls."""
    testing = _Testing(bench, judge, cases)
    with closing(Simulated(None, seed=1)) as source, testing.controls.taking_signals():
        asyncio.run(_serve_trains(testing, source))
    if not testing.calls:
        raise AnalyzerError(f"no train called over {bench.transport}, so there is nothing to judge")
    return testing.results("The train did not call again, or did not take the stream that the case needs.")


async def _serve_trains(testing: _Testing, source: Source) -> None:
    bench, clock = testing.bench, testing.clock
    agenda = Agenda(testing.cases, clock.now(), int(bench.wait_seconds * 1000), is_serial=bench.is_serial)
    running: dict[asyncio.Task[None], tuple[Driver, TrainTester]] = {}

    def is_awaiting() -> bool:
        is_in_time = agenda.running or clock.now() < agenda.deadline
        return bool(agenda.pending and is_in_time and not testing.controls.is_stopping)

    def accept(connection: Connection) -> None:
        if len(running) >= MOST_TRAINS or not is_awaiting():
            connection.refuse()
            return
        connection.recorder = testing.recorder()
        tester = TrainTester(testing.judge.settings, source.broadcast, agenda, clock.now())
        driver = testing.drive(tester, connection, connection.remote, tester.now)
        running[asyncio.create_task(testing.finish(driver, tester))] = driver, tester
        bench.say(f"{connection.remote} calls")

    with testing.recorder() as unused:  # each connection gets its own
        listener = await listen(bench.address, testing.network, unused, accept)
    with closing(listener):
        bench.say(f"Listening on {listener.address}")
        testing.tell_of_key()
        while running or is_awaiting():
            await asyncio.sleep(TICK_SECONDS)
            if source.refresh(now := clock.now()):
                for driver, tester in running.values():
                    driver.act(partial(tester.wake, now))
            for task in [task for task in running if task.done()]:
                del running[task]
                task.result()
    await asyncio.sleep(0)  # asyncio closes the sockets on its next turn
