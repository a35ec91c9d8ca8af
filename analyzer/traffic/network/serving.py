"""A live trackside, which serves many trains at once."""

import asyncio
from collections.abc import Callable
from functools import partial

from analyzer.peers.messages import Message
from analyzer.peers.trackside import Trackside
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap import procedure as p
from analyzer.traffic.network.clock import Clock
from analyzer.traffic.network.connection import Connection
from analyzer.traffic.network.driver import Driver
from analyzer.traffic.network.recorder import Recorder
from analyzer.traffic.network.run import LINGER_MS, Plan, Run
from analyzer.traffic.network.sockets import listen
from analyzer.traffic.sources.source import Source

MOST_CONNECTIONS = 1000  # most systems let a process have 1024 open files

_LEAD_MS = 120  # all trains' messages are due at once, so only the sending is left until then


class Serving(Run):
    """Its clock is the source's, so the recording of a replay has the times of the broadcast."""

    side = p.TRACKSIDE

    def __init__(
        self, plan: Plan, source: Source, idle_seconds: int, recorder: Recorder, say: Callable[[str], object]
    ) -> None:
        super().__init__(plan, Clock(source.gps_time), recorder, say)
        self._source, self._idle_seconds = source, idle_seconds
        self._callers: dict[Driver, tuple[Trackside, int]] = {}  # with the time at which each called
        self._swept, self._first_warnings = 0, source.warnings
        self._is_closing = False

    async def _begin(self) -> None:
        self._source.refresh(self._clock.now())
        self._listener = await listen(self.plan.address, self._network, self._recorder, self._accept)
        self._recorder.begin()
        self._say(f"Listening on {self._listener.address}")
        self._say(self._source.description)

    def _tick(self) -> bool:
        now, link = self._clock.now(), self.plan.link
        if self._source.refresh(now):
            for driver, (trackside, _) in list(self._callers.items()):
                driver.act(partial(trackside.wake, now))
        if now - self._swept >= 1000:
            self._swept = now
            self._drop_idle(now)
        if is_over := self._source.is_over(now - link.latency_ms - link.jitter_ms):
            self._commentary.tell("the source has ended")
        return not is_over

    async def _finish(self) -> None:
        self._is_closing = True
        for driver in list(self._drivers):
            driver.act(driver.peer.close)
        if self._drivers:
            await asyncio.sleep(LINGER_MS / 1000)
        for driver in list(self._drivers):
            driver.connection.close()
        self._listener.close()
        self.warnings += [each for each in self._source.warnings if each not in self._first_warnings]

    def _accept(self, connection: Connection) -> None:
        """When all places are taken, the oldest caller with no session makes room."""
        name = str(connection.remote)
        is_full = len(self._drivers) >= MOST_CONNECTIONS
        if is_full and (oldest := next(filter(_has_no_session, self._drivers), None)):
            oldest.connection.abort("closed to make room, as it has no session")
        elif is_full:
            self._commentary.event(name, f"refused, as there are {MOST_CONNECTIONS} sessions already")
        if self._is_closing or len(self._drivers) >= MOST_CONNECTIONS:
            connection.refuse()
            return
        trackside = Trackside(self.plan.settings, self._source.broadcast, self.plan.link, self._random)
        trackside.lead_ms = _LEAD_MS
        driver = self._drive(trackside, connection, name)
        driver.on_received = partial(self._on_received, driver, name)
        self._callers[driver] = trackside, self._clock.now()

    def _on_received(self, driver: Driver, name: str, arrived: Message) -> None:
        self._commentary.received(name, arrived)
        if arrived.kind == nid.INITIATE_SESSION:
            self._commentary.event(name, f"train {arrived.fields.get('NID_ENGINE')} calls")
            self._inject_waiting_faults(driver)

    def _on_closed(self, driver: Driver) -> None:
        super()._on_closed(driver)
        del self._callers[driver]

    def _drop_idle(self, now: int) -> None:
        for driver, (_, called) in list(self._callers.items()):
            if now - (driver.connection.heard or called) > self._idle_seconds * 1000:
                driver.act(driver.peer.close)
                driver.connection.close(f"closed, as nothing has come for {self._idle_seconds} s")


def _has_no_session(driver: Driver) -> bool:
    return driver.peer.dialogue.session.name == p.CLOSED
