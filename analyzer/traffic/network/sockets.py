"""Call a trackside, or wait for trains, over UDP, TCP or Euroradio. Nothing is sent to any other address."""

import asyncio
import socket
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import ip_address
from typing import Any

from analyzer.errors import AnalyzerError
from analyzer.peers.train import FIRST_ENGINE
from analyzer.traffic.network.address import Address, reason_of
from analyzer.traffic.network.connection import Connection, Network, Socket
from analyzer.traffic.network.framing import UDP
from analyzer.traffic.network.recorder import Recorder

CONNECTING_SECONDS = 5

_TRACKSIDE_IDENTITY = 1
_RECEIVE_BUFFER_BYTES = 4 * 2**20  # the system may grant less
_BACKLOG = 1024
_SET_UP_POLL_SECONDS = 0.01

_Opener = Callable[[Socket, Address, Address], Connection]  # takes the local and the remote address


@dataclass(frozen=True)
class Listener:
    """`address` has the port that the system gave. `close` leaves TCP connections open, and silences those on UDP."""

    address: Address
    close: Callable[[], None]


async def connect(address: Address, network: Network, recorder: Recorder, identity: int = FIRST_ENGINE) -> Connection:
    """Call as a train, and raise AnalyzerError if that fails.

    UDP cannot tell yet whether anybody listens. If nobody does, the connection closes with `heard` still None.
    """
    loop, made = asyncio.get_running_loop(), list[Connection]()

    def opener(own: Socket, local: Address, remote: Address) -> Connection:
        made.append(Connection(network, recorder, own, local, remote, is_train=True, identity=identity))
        made[0].opened()
        return made[0]

    try:
        async with asyncio.timeout(CONNECTING_SECONDS):
            if network.transport == UDP:
                await loop.create_datagram_endpoint(lambda: _CallingDatagrams(opener), remote_addr=address)
            else:
                await loop.create_connection(lambda: _Stream(opener), *address)
            while not made[0].is_established and not made[0].is_closed:
                await asyncio.sleep(_SET_UP_POLL_SECONDS)
    except (OSError, UnicodeError) as error:
        if not made:
            raise nobody_listens(address, network, reason_of(error)) from error
        made[0].abort(reason_of(error))
    if made[0].is_closed:
        raise AnalyzerError(f"{address} set up no connection over {network.transport}: {made[0].reason}")
    return made[0]


def nobody_listens(address: Address, network: Network, reason: str) -> AnalyzerError:
    return AnalyzerError(f"nobody is listening on {address} over {network.transport}: {reason}")


async def listen(
    address: Address, network: Network, recorder: Recorder, accept: Callable[[Connection], object]
) -> Listener:
    """Wait as a trackside. `accept` gets each connection before its first byte, and may give it another `recorder`.

    On UDP a connection begins with the first datagram from an address.
    """
    loop = asyncio.get_running_loop()

    def opener(own: Socket, local: Address, remote: Address) -> Connection:
        connection = Connection(network, recorder, own, local, remote, is_train=False, identity=_TRACKSIDE_IDENTITY)
        accept(connection)
        if not connection.is_closed:
            connection.opened()
        return connection

    try:
        host = str((await loop.getaddrinfo(*address, type=socket.SOCK_STREAM))[0][4][0])  # one, so that it has one port
        if network.transport == UDP:
            shared, _ = await loop.create_datagram_endpoint(lambda: _CalledDatagrams(opener), (host, address.port))
            return Listener(_end(shared, "sockname"), shared.close)
        server = await loop.create_server(lambda: _Stream(opener), host, address.port, backlog=_BACKLOG)
        return Listener(Address(*server.sockets[0].getsockname()[:2]), server.close)
    except (OSError, UnicodeError) as error:
        raise AnalyzerError(f"cannot listen on {address} over {network.transport}: {reason_of(error)}") from error


def _end(transport: asyncio.BaseTransport, name: str) -> Address:
    return Address(*transport.get_extra_info(name)[:2])


class _Stream(asyncio.Protocol):
    def __init__(self, opener: _Opener) -> None:
        self._opener = opener
        self._connection: Connection | None = None

    def connection_made(self, transport: Any) -> None:
        if transport.get_extra_info("peername"):
            self._connection = self._opener(transport, _end(transport, "sockname"), _end(transport, "peername"))
        else:  # the caller has left already
            transport.abort()

    def data_received(self, data: bytes) -> None:
        if self._connection:
            self._connection.received(data)

    def connection_lost(self, error: Exception | None) -> None:
        if self._connection:
            reason = reason_of(error) if error else "the other side closed the connection"
            self._connection.lost(reason, is_orderly=not error)


@dataclass
class _DatagramsTo:
    """A UDP socket as one connection sees it."""

    transport: asyncio.DatagramTransport
    remote: Any
    on_closed: Callable[[], object]

    def write(self, data: bytes) -> None:
        self.transport.sendto(data, self.remote)

    def get_write_buffer_size(self) -> int:
        size: int = self.transport.get_write_buffer_size()  # type: ignore[attr-defined]
        return size

    def close(self) -> None:
        self.on_closed()

    abort = close


class _CallingDatagrams(asyncio.DatagramProtocol):
    """The socket is connected, so the system passes on only what comes from the address that was called."""

    def __init__(self, opener: _Opener) -> None:
        self._opener = opener

    def connection_made(self, transport: Any) -> None:
        own = _DatagramsTo(transport, None, transport.close)
        self._connection = self._opener(own, _end(transport, "sockname"), _end(transport, "peername"))

    def datagram_received(self, data: bytes, _: Any) -> None:
        self._connection.received(data)

    def error_received(self, error: Exception) -> None:
        self._connection.lost(reason_of(error))


class _CalledDatagrams(asyncio.DatagramProtocol):
    """One socket serves all callers."""

    def __init__(self, opener: _Opener) -> None:
        self._opener = opener
        self._connections: dict[Any, Connection] = {}

    def connection_made(self, transport: Any) -> None:
        self._transport = transport
        with suppress(OSError):
            transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)

    def datagram_received(self, data: bytes, remote: Any) -> None:
        if not (connection := self._connections.get(remote)):
            own = _DatagramsTo(self._transport, remote, lambda: self._connections.pop(remote, None))
            connection = self._opener(own, self._local_for(remote), Address(*remote[:2]))
            if not connection.is_closed:
                self._connections[remote] = connection
        connection.received(data)

    def _local_for(self, remote: Any) -> Address:
        """A socket that listens on every address answers from the one that the system routes by."""
        local = _end(self._transport, "sockname")
        if ip_address(local.host).is_unspecified:
            family = self._transport.get_extra_info("socket").family
            with suppress(OSError), socket.socket(family, socket.SOCK_DGRAM) as probe:
                probe.connect(remote)  # this sends nothing
                return Address(probe.getsockname()[0], local.port)
        return local
