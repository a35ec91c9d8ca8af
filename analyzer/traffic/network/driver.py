"""Run a peer on a connection, in real time."""

import asyncio
from collections.abc import Callable

from analyzer.peers.codec import Codec
from analyzer.peers.messages import Message
from analyzer.peers.peer import Peer
from analyzer.traffic.network.connection import Connection

_POLL_SECONDS = 0.02


class Driver:
    """The peer runs from now until the connection closes. If it raises an exception, only its connection ends.

    `on_received` is told of each message before the peer is, and `on_sent` once it has left.
    """

    def __init__(self, peer: Peer, connection: Connection, codec: Codec) -> None:
        self.peer, self.connection, self._codec, self._clock = peer, connection, codec, connection.clock
        self.on_received: Callable[[Message], object] = lambda _: None
        self.on_sent: Callable[[Message], object] = lambda _: None
        self.on_undecoded: Callable[[bytes], object] = lambda _: None
        self.failure: Exception | None = None
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None
        self._timer_due = 0
        connection.on_message = self._receive
        self._loop.call_soon(self.act)

    def act(self, action: Callable[[], object] | None = None) -> None:
        """Bring the peer up to the present, do something to it, such as `close`, and send what follows."""
        if self.connection.is_closed:
            return
        try:
            self._advance()
            if action:
                action()
                self._advance()
        except Exception as error:
            self.failure = error
            self.connection.abort(f"a fault of this program ended the connection ({type(error).__name__}: {error})")
            return
        due = self.peer.deadline
        if due is not None and (not self._timer or due < self._timer_due):
            if self._timer:
                self._timer.cancel()
            self._timer, self._timer_due = self._loop.call_later(self._clock.seconds_until(due), self._on_timer), due

    async def until(self, condition: Callable[[], object], seconds: float | None = None) -> bool:
        """Wait until the condition holds, the time is up or the connection closes, and return whether it holds.

        An exception of the peer is raised here.
        """
        end = None if seconds is None else self._loop.time() + seconds
        self.act()
        while not condition() and not self.connection.is_closed and (end is None or self._loop.time() < end):
            await asyncio.sleep(_POLL_SECONDS)
        if self.failure:
            raise self.failure
        return bool(condition())

    def _on_timer(self) -> None:
        self._timer = None
        self.act()

    def _advance(self) -> None:
        for sent in self.peer.advance(self._clock.now()):
            self.connection.send(sent.damaged(self._codec.encode(sent.fields)))
            self.on_sent(sent)

    def _receive(self, octets: bytes) -> None:
        def take() -> None:
            if fields := self._codec.decode(octets):
                self.on_received(arrived := Message(self.peer.now, fields))
                self.peer.receive(arrived)
            else:
                self.on_undecoded(octets)

        self.act(take)
