"""Live trains, each with a connection of its own to one trackside."""

import asyncio
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, cycle

from analyzer.errors import AnalyzerError
from analyzer.peers.messages import DATA_SET_CODES, Message
from analyzer.peers.train import FIRST_ENGINE, Journey, Poll, Train
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap import procedure as p
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.protocols.airgap.variables import SATELLITES
from analyzer.traffic.network.clock import Clock
from analyzer.traffic.network.driver import Driver
from analyzer.traffic.network.framing import UDP
from analyzer.traffic.network.recorder import Recorder
from analyzer.traffic.network.run import LINGER_MS, TICK_SECONDS, Plan, Run
from analyzer.traffic.network.sockets import connect, nobody_listens
from analyzer.wording import counted

_APART_SECONDS = 0.04  # between the calls of two trains, as each asks for much at first
_FIRST_POLL_MS, _POLL_MS = 2500, 30_000
_FIRST_ROUND_MS_A_TRAIN = 40  # between two polls of the first round; many trains must not ask for everything at once
_SYSTEMS = {"lnav": "G", "cnav": "G", "inav": "E", "fnav": "E"}


class Calling(Run):
    """Its clock is the computer's. A link's latency, jitter and loss act on the GA messages that the trains receive."""

    side = p.TRAIN

    def __init__(self, plan: Plan, trains: int, recorder: Recorder, say: Callable[[str], object]) -> None:
        super().__init__(plan, Clock(), recorder, say)
        self._count = trains
        self._trains: dict[Driver, Train] = {}  # those that have not finished
        self._calls: list[asyncio.Task[None]] = []
        self._unconnected = self._cut_off = 0
        self._ga_number = icd_of(plan.settings).message_number(nid.GA_MESSAGE)

    async def _begin(self) -> None:
        """The other trains wait until the first has found somebody there."""
        driver = await self._call(0)
        connection, train = driver.connection, self._trains[driver]
        if self.plan.transport == UDP:
            patience = self.plan.settings.answer_timeout * 2.5 / 1000  # long enough for the train's three tries
            await driver.until(lambda: connection.heard or train.is_finished or self._is_stopped(), patience)
            if connection.heard is None:
                connection.close()
                await asyncio.sleep(0)
                raise nobody_listens(self.plan.address, self._network, connection.reason or "no answer came")
        self._recorder.begin()
        self._say(f"Connected to {connection.remote}")
        apart = min(_APART_SECONDS, (self.plan.seconds or float("inf")) / 2 / self._count)
        self._calls = [asyncio.create_task(self._call_later(place, place * apart)) for place in range(1, self._count)]

    def _is_stopped(self) -> bool:
        self._obey()
        return self.controls.is_stopping

    def _tick(self) -> bool:
        for driver in [driver for driver, train in self._trains.items() if train.is_finished]:
            del self._trains[driver]
            asyncio.get_running_loop().call_later(LINGER_MS / 1000, driver.connection.close)
        return bool(self._drivers) or not all(call.done() for call in self._calls)

    async def _finish(self) -> None:
        for call in self._calls:
            call.cancel()
        for driver in list(self._drivers):
            driver.act(driver.peer.close)
        while self._tick() and not self.controls.is_hurried:
            await asyncio.sleep(TICK_SECONDS)
        for driver in list(self._drivers):
            driver.connection.close()
        if self._unconnected:
            self.doubts.append(f"{counted(self._unconnected, 'train')} of {self._count} got no connection.")
        if self._cut_off:
            self.doubts.append(
                f"{counted(self._cut_off, 'train')} of {self._count} lost the connection in an open session."
            )

    async def _call(self, place: int) -> Driver:
        connection = await connect(self.plan.address, self._network, self._recorder, FIRST_ENGINE + place)
        link, start = self.plan.link, self._clock.now()
        if link.latency_ms or link.jitter_ms or link.loss:
            connection.delay_of = self._delay_of
        train = Train(self.plan.settings, Journey(start=start, place=place, polls=_polls(start, self._count)))
        name = f"train {FIRST_ENGINE + place}"
        driver = self._drive(train, connection, name)
        self._trains[driver] = train
        driver.on_sent = partial(self._on_sent, driver, name)
        return driver

    async def _call_later(self, place: int, seconds: float) -> None:
        await asyncio.sleep(seconds)
        try:
            await self._call(place)
        except AnalyzerError as error:
            self._unconnected += 1
            self._commentary.event(f"train {FIRST_ENGINE + place}", str(error))

    def _on_sent(self, driver: Driver, name: str, sent: Message) -> None:
        self._commentary.sent(name, sent)
        if sent.kind == nid.INITIATE_SESSION:
            self._inject_waiting_faults(driver)

    def _on_closed(self, driver: Driver) -> None:
        super()._on_closed(driver)
        self._trains.pop(driver, None)
        self._cut_off += bool(driver.connection.reason) and driver.peer.is_open

    def _delay_of(self, octets: bytes) -> int | None:
        """As at trackside, an alert or a do-not-use is never lost."""
        link = self.plan.link
        if octets[0] != self._ga_number or not (fields := self._codec.decode(octets)):
            return 0
        is_urgent = any(packet["Q_GAMT"] for packet in Message(0, fields).packets(nid.GA_PACKET))
        if not is_urgent and self._random.random() < link.loss:
            return None
        return link.latency_ms + self._random.randint(0, link.jitter_ms)


def _polls(start: int, trains: int) -> Iterator[Poll]:
    """Ask for each kind of data set in turn, of all satellites. That also shows trackside that the train is alive."""
    time, early = start + _FIRST_POLL_MS, min(max(_FIRST_POLL_MS, trains * _FIRST_ROUND_MS_A_TRAIN), _POLL_MS)
    for number, kind in zip(count(1), cycle(DATA_SET_CODES)):
        yield Poll(time, kind, {slot: 1 for slot, name in SATELLITES.items() if name[0] == _SYSTEMS[kind]})
        time += early if number < len(DATA_SET_CODES) else _POLL_MS
