"""What a live trackside and live trains have in common: their drivers, the user's commands, and when to stop."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from random import Random

from analyzer.errors import AnalyzerError
from analyzer.peers.codec import Codec
from analyzer.peers.euroradio import key_of
from analyzer.peers.peer import Peer
from analyzer.peers.trackside import Link
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.settings import Settings
from analyzer.traffic.faults import known
from analyzer.traffic.network.address import Address
from analyzer.traffic.network.clock import Clock
from analyzer.traffic.network.commentary import Commentary
from analyzer.traffic.network.connection import MOST_A_SECOND, Connection, Network
from analyzer.traffic.network.controls import Controls
from analyzer.traffic.network.driver import Driver
from analyzer.traffic.network.framing import EURORADIO, UDP
from analyzer.traffic.network.recorder import Recorder
from analyzer.wording import counted

TICK_SECONDS = 0.05
LINGER_MS = 500  # a connection outlasts its session, for the acknowledgements that are on their way

_FIRST_FAULT_MS, _NEXT_FAULT_MS = 4000, 10_000  # the streams flow by then, and one fault does not hide the next


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What the user has asked of either side."""

    address: Address
    transport: str = UDP
    seconds: float | None = None
    faults: Sequence[str] = ()
    link: Link = field(default_factory=Link)
    seed: int = 1
    settings: Settings = field(default_factory=Settings)


def check_fault(kind: str, side: str) -> None:
    if kind not in (kinds := known.kinds_of(side)):
        raise AnalyzerError(f"a live {side} has no fault {kind!r}; choose from {', '.join(kinds)}")


class Run(ABC):
    side: str

    def __init__(self, plan: Plan, clock: Clock, recorder: Recorder, say: Callable[[str], object]) -> None:
        self.plan, self.controls = plan, Controls()
        self.injected: list[str] = []
        self.warnings: list[str] = []
        self.doubts: list[str] = []  # what the recording does not show, and forbids a PASS
        self._clock, self._recorder, self._say = clock, recorder, say
        self._network = Network(plan.transport, clock, key_of(plan.settings))
        self._codec, self._random = Codec(icd_of(plan.settings), plan.seed), Random(plan.seed)
        self._commentary = Commentary(say, clock)
        self._drivers: dict[Driver, str] = {}  # with their names, and the oldest first
        self._faults = list(plan.faults)  # those that wait for a train
        self._ignored = 0

    async def play(self) -> None:
        """Run until the time is up, the user stops it or nothing is left to do, and then close in good order."""
        await self._begin()
        if self.plan.transport == EURORADIO and self._network.key is None:
            self._say("There is no key (--kmac), so zeros are sent for MACs, and none is checked.")
        self._commentary.begin()
        end = None if self.plan.seconds is None else self._clock.now() + self.plan.seconds * 1000
        try:
            while not self.controls.is_stopping and not self._recorder.has_failed and self._tick():
                await asyncio.sleep(TICK_SECONDS)
                self._obey()
                if end is not None and self._clock.now() >= end:
                    break
                if self._commentary.is_period_over:
                    self._commentary.end_period([driver.peer for driver in self._drivers])
        finally:
            await self._finish()
            await asyncio.sleep(0)  # asyncio closes the sockets on its next turn
        self._commentary.end()
        if self._ignored:
            lacking = counted(self._ignored, "datagram")
            self.doubts.append(f"The recording lacks {lacking} beyond the limit of {MOST_A_SECOND} a second.")

    @abstractmethod
    async def _begin(self) -> None:
        """Open the first socket, and say so. Raise AnalyzerError if that fails."""

    @abstractmethod
    def _tick(self) -> bool:
        """Do what is due many times a second, and return whether there is more to do."""

    @abstractmethod
    async def _finish(self) -> None:
        """End every session, and close every socket."""

    def _drive(self, peer: Peer, connection: Connection, name: str) -> Driver:
        driver = Driver(peer, connection, self._codec)
        driver.on_sent = partial(self._commentary.sent, name)
        driver.on_received = partial(self._commentary.received, name)
        driver.on_undecoded = lambda _: self._commentary.event(
            name, "bytes came that do not decode as a message, and were ignored"
        )
        connection.on_closed = partial(self._on_closed, driver)
        self._drivers[driver] = name
        return driver

    def _on_closed(self, driver: Driver) -> None:
        name, connection = self._drivers.pop(driver), driver.connection
        self._ignored += connection.ignored
        if connection.reason:
            self._commentary.event(name, connection.reason)
        if driver.failure and not self.doubts:
            self.doubts.append(f"For {name}, {connection.reason}.")

    def _inject_waiting_faults(self, driver: Driver) -> None:
        for place, kind in enumerate(self._faults):
            self._inject(kind, driver, _FIRST_FAULT_MS + place * _NEXT_FAULT_MS)
        self._faults.clear()

    def _inject(self, kind: str, driver: Driver, delay: int) -> None:
        self.injected.append(kind)
        self._commentary.tell(f"{self._drivers[driver]}: fault {kind}" + f", in {delay // 1000} s" * bool(delay))
        known.inject(kind, driver.peer, self._clock.now() + delay)

    def _obey(self) -> None:
        while self.controls.lines:
            match self.controls.lines.popleft().split():
                case ["stop" | "quit" as word]:
                    self.controls.is_stopping = True
                    self.controls.wants_verdict &= word == "stop"
                case ["fault", kind]:
                    self._add_fault(kind)
                case [word, *_]:
                    self._commentary.tell(f"there is no command {word!r}; write fault KIND, stop or quit")

    def _add_fault(self, kind: str) -> None:
        """It goes into the oldest open session, or else into the next one."""
        try:
            check_fault(kind, self.side)
        except AnalyzerError as error:
            self._commentary.tell(str(error))
            return
        if driver := next((each for each in self._drivers if each.peer.is_open), None):
            driver.act(partial(self._inject, kind, driver, 0))
        else:
            self._faults.append(kind)
