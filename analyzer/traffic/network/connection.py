"""One connection to another peer, on any transport: it frames the messages, records them, and keeps to its limits."""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from analyzer.peers import euroradio
from analyzer.readers.records import Flow
from analyzer.traffic.network import framing
from analyzer.traffic.network.address import Address
from analyzer.traffic.network.clock import Clock
from analyzer.traffic.network.framing import EURORADIO, UDP
from analyzer.traffic.network.recorder import Frame, Recorder

MOST_A_SECOND = 500  # units that one connection may bring; a stream needs one
MOST_UNSENT_BYTES = 256 * 2**10
MOST_DELAYED = 4096

_FIN, _SYN, _RESET, _PUSH, _ACK = 0x01, 0x02, 0x04, 0x08, 0x10
_LONGEST_SEGMENT = 60_000


@dataclass(frozen=True)
class Network:
    """What all connections of a run have in common. The `key` is Euroradio's KMAC."""

    transport: str
    clock: Clock
    key: bytes | None = None


class Socket(Protocol):
    """What a connection needs of an asyncio transport."""

    def write(self, data: bytes) -> None: ...
    def get_write_buffer_size(self) -> int: ...
    def close(self) -> None: ...
    def abort(self) -> None: ...


class Connection:
    """Its user sets `on_message` and `on_closed`, and calls `send` and `close`. `sockets.py` calls the rest."""

    def __init__(
        self,
        network: Network,
        recorder: Recorder,
        socket: Socket,
        local: Address,
        remote: Address,
        *,
        is_train: bool,
        identity: int,
    ) -> None:
        self.clock, self.recorder, self.local, self.remote = network.clock, recorder, local, remote
        self.on_message: Callable[[bytes], object] = lambda _: None
        self.on_closed: Callable[[], object] = lambda: None
        # Gives the ms by which a message is delayed before it is recorded and passed on, or None if it is lost.
        self.delay_of: Callable[[bytes], int | None] | None = None
        self.heard: int | None = None  # when the other side last sent anything
        self.ignored = 0  # datagrams beyond the limit
        self.is_closed = False
        self.reason = ""  # why it closed, unless this side chose to
        self._socket, self._is_train, self._is_udp = socket, is_train, network.transport == UDP
        is_safe = network.transport == EURORADIO
        self._layer = euroradio.Connection(is_train, identity, network.key) if is_safe else framing.Bare()
        self._length_of = framing.packet_length if is_safe else framing.message_length
        self._rest = b""
        self._second = self._units = 0
        self._delayed = deque[tuple[int, Callable[[], object]]]()
        self._is_reading = True
        # By whether this side sends: the flow, and its next TCP sequence number.
        name = "UDP" if self._is_udp else "TCP"
        self._flows = Flow(0, name, str(remote), str(local)), Flow(0, name, str(local), str(remote))
        self._sequences = [self.clock.nanoseconds() // 4000 % 2**32] * 2  # as in RFC 793, for a port may be used again

    @property
    def is_established(self) -> bool:
        return self._layer.is_established and not self.is_closed

    def send(self, message: bytes) -> None:
        if self.is_established:
            self.write(self._layer.wrap(message))

    def write(self, octets: bytes) -> None:
        """Send bytes as they are, outside any Euroradio packet."""
        if self.is_closed:
            return
        if self._socket.get_write_buffer_size() > MOST_UNSENT_BYTES:
            self.abort("the other side does not read what is sent")
            return
        self._record(True, octets)
        self._socket.write(octets)

    def close(self, reason: str = "") -> None:
        """Close in good order."""
        if release := self._layer.closing():
            self.write(release)
        self._end(reason, _FIN)

    def abort(self, reason: str) -> None:
        self._end(reason, _RESET)

    def refuse(self) -> None:
        """Close a new connection without a trace, also in the recording."""
        self._end("", 0)

    def opened(self) -> None:
        if not self._is_udp:
            self._record(self._is_train, b"", _SYN)
            self._record(not self._is_train, b"", _SYN | _ACK)
            self._record(self._is_train, b"", _ACK)
        if self._is_train and (first := self._layer.opening()):
            self.write(first)

    def received(self, octets: bytes) -> None:
        if not self._is_reading:
            return
        self.heard = self.clock.now()
        if self.heard // 1000 != self._second:
            self._second, self._units = self.heard // 1000, 0
        units, self._rest = ([octets], b"") if self._is_udp else framing.split(self._rest + octets, self._length_of)
        for unit in units:
            if self._is_reading:
                self._read(unit)
        if self._is_reading and framing.has_lost_step(self._rest, self._length_of):
            self._give_up(self._rest, "what came has an impossible length, so no later message can be found")

    def lost(self, reason: str, *, is_orderly: bool = False) -> None:
        """The other side, or the network, has ended the connection."""

        def end() -> None:
            if self._rest:
                self._record(False, self._rest)
            if not self._is_udp:
                self._record(False, b"", (_FIN if is_orderly else _RESET) | _ACK)
            self._end(reason, _FIN if is_orderly else 0)

        if self._is_reading:
            self._is_reading = False
            self._in_turn(0, end)

    def _read(self, unit: bytes) -> None:
        if self._units >= MOST_A_SECOND or len(self._delayed) >= MOST_DELAYED:
            if self._is_udp:
                self.ignored += 1
            else:
                self.abort(f"more than {MOST_A_SECOND} messages came in a second, or {MOST_DELAYED} were waiting")
            return
        try:
            messages, reply = self._layer.feed(unit)
        except ValueError as error:
            self._give_up(unit, str(error))
            return
        self._units += len(messages) or 1
        self._is_reading = not self._layer.is_closed
        delay = self.delay_of(messages[0]) if self.delay_of and messages else 0
        if delay is not None:
            self._in_turn(delay, partial(self._deliver, unit, messages[:MOST_A_SECOND], reply, self._layer.is_closed))

    def _deliver(self, unit: bytes, messages: list[bytes], reply: bytes, is_last: bool) -> None:
        self._record(False, unit)
        if reply:
            self.write(reply)
        for message in messages:
            if not self.is_closed:
                self.on_message(message)
        if is_last:
            self._end("the other side released the connection", _FIN)

    def _give_up(self, octets: bytes, reason: str) -> None:
        self._is_reading = False
        self._in_turn(0, partial(self._record, False, octets))
        self._in_turn(0, partial(self.close, reason))

    def _in_turn(self, delay: int, action: Callable[[], object]) -> None:
        """Act after a delay, and after all that came earlier, as a link does not reorder."""
        if delay or self._delayed:
            self._delayed.append((self.clock.now() + delay, action))
            if len(self._delayed) == 1:
                self._release()
        elif not self.is_closed:
            action()

    def _release(self) -> None:
        while self._delayed and (seconds := self.clock.seconds_until(self._delayed[0][0])) <= 0:
            self._delayed.popleft()[1]()
        if self._delayed:
            asyncio.get_running_loop().call_later(seconds, self._release)

    def _end(self, reason: str, flag: int) -> None:
        if self.is_closed:
            return
        if flag and not self._is_udp:
            self._record(True, b"", flag | _ACK)
        self.is_closed, self._is_reading, self.reason = True, False, reason
        self._delayed.clear()
        if flag == _FIN and not self._socket.get_write_buffer_size():
            self._socket.close()
        else:
            self._socket.abort()
        self.on_closed()

    def _record(self, is_sent: bool, payload: bytes, flags: int = _PUSH | _ACK) -> None:
        time, flow, numbers = self.clock.nanoseconds(), self._flows[is_sent], self._sequences
        if self._is_udp:
            self.recorder.note(Frame(time, flow, payload))
            return
        for at in range(0, len(payload) or 1, _LONGEST_SEGMENT):
            part, acknowledged = payload[at : at + _LONGEST_SEGMENT], numbers[not is_sent] if flags & _ACK else 0
            self.recorder.note(Frame(time, flow, part, numbers[is_sent], acknowledged, flags))
            numbers[is_sent] += len(part) + bool(flags & (_SYN | _FIN))
