"""One end of a Euroradio connection, with no socket: bytes go in, and messages and bytes to send come out."""

import secrets
import struct
from binascii import crc_hqx

from analyzer.protocols import euroradio as ale
from analyzer.protocols import safe_connection
from analyzer.protocols.mac import Party, SessionKey
from analyzer.settings import Settings

_CALLED = (1).to_bytes(ale.IDENTITY_BYTES)  # a train calls this trackside, and accepts whichever answers


def key_of(settings: Settings) -> bytes | None:
    """Return the key that --kmac names, or None. Raises AnalyzerError if the file holds none."""
    return settings.key()


class Connection:
    """The train calls, and the trackside answers. With no key it sends zeros for MACs, and checks none."""

    def __init__(self, is_train: bool, identity: int, key: bytes | None) -> None:
        random = bytes(ale.RANDOM_BYTES) if key is None else secrets.token_bytes(ale.RANDOM_BYTES)
        self.is_closed = False
        self._is_train, self._kmac, self._own = is_train, key, Party(identity.to_bytes(ale.IDENTITY_BYTES), random)
        self._key = SessionKey(None, self._own, self._own)  # until the set-up gives the real one
        self._awaited = ale.AU2 if is_train else ale.AU1
        self._unread, self._sent = bytearray(), 0
        self._reason: int | None = ale.NORMAL_RELEASE  # for the release that is still to be sent

    @property
    def is_established(self) -> bool:
        """Whether the set-up is complete, so that messages may be sent."""
        return self._awaited == ale.DT and not self.is_closed

    def opening(self) -> bytes:
        """Return the train's first bytes. The trackside has none."""
        return self._framed(safe_connection.request(self._own, _CALLED)) if self._is_train else b""

    def feed(self, octets: bytes) -> tuple[list[bytes], bytes]:
        """Take bytes as they come, and return the messages that they complete and the bytes to send back.

        Raises ValueError for a broken stream, a wrong MAC or a refused set-up. `closing` then gives the reason.
        """
        messages, replies = [], b""
        if not self.is_closed:
            self._unread += octets
        while not self.is_closed and (packet := self._next_packet()):
            if (kind := packet[ale.PACKET_TYPE_AT]) not in ale.PDU_AT:
                continue  # a keep-alive
            pdu = packet[ale.PDU_AT[kind] :]
            if kind == ale.DISCONNECT:
                self._take_release(pdu)
            elif self._checked(kind, pdu) == ale.DT:
                messages.append(pdu[1 : -ale.MAC_BYTES])
            else:
                replies += self._set_up(pdu)
        return messages, replies

    def wrap(self, message: bytes) -> bytes:
        """Return the packet that carries a message."""
        return self._sealed(ale.DT, message)

    def closing(self) -> bytes:
        """Return the packet that releases the connection, or nothing if either side has released it."""
        reason, self._reason, self.is_closed = self._reason, None, True
        return b"" if reason is None else self._framed(safe_connection.release(reason, from_train=self._is_train))

    def _next_packet(self) -> bytes:
        if len(header := self._unread[: ale.HEADER_BYTES]) < ale.HEADER_BYTES:
            return b""
        size = int.from_bytes(header[:2]) + 2
        if _checksum(bytes(header)) or header[ale.PACKET_TYPE_AT] not in ale.PACKET_TYPES:
            raise self._broken(ale.BAD_FIELD, "the bytes are no Euroradio header, or its checksum fails")
        if not ale.HEADER_BYTES <= size <= ale.LONGEST_PACKET:
            raise self._broken(ale.BAD_LENGTH, f"a Euroradio packet claims {size} bytes")
        if len(self._unread) < size:
            return b""
        packet = bytes(self._unread[:size])
        del self._unread[:size]
        return packet

    def _checked(self, kind: int, pdu: bytes) -> int:
        """Return the PDU's type, if it is the one that is due and has the right size and direction."""
        awaited, name = self._awaited, ale.PDU_TYPES[self._awaited]
        if not pdu or ale.pdu_type(pdu[0]) != awaited or kind != ale.CARRIED_IN[awaited]:
            raise self._broken(ale.WRONG_ORDER, f"another Euroradio packet came where {name} was due")
        if len(pdu) <= 1 + ale.MAC_BYTES if awaited == ale.DT else len(pdu) != ale.SET_UP_BYTES[awaited]:
            raise self._broken(ale.BAD_LENGTH, f"Euroradio's {name} has {len(pdu)} bytes")
        if pdu[0] & 1 != self._is_train:
            raise self._broken(ale.WRONG_DIRECTION, f"Euroradio's {name} has the wrong direction flag")
        if awaited in (ale.AU1, ale.AU2):
            parties = (self._own, Party.of(pdu)) if self._is_train else (Party.of(pdu), self._own)
            self._key = SessionKey(self._kmac, *parties)
        if self._kmac is not None and awaited != ale.AU1:
            right = self._key.mac(pdu[: -ale.MAC_BYTES], from_caller=not self._is_train)
            if not secrets.compare_digest(right, pdu[-ale.MAC_BYTES :]):
                hint = "" if awaited == ale.DT else ": the other side has another key, or none"
                raise self._broken(ale.BAD_MAC, f"the MAC of Euroradio's {name} is wrong{hint}")
        return awaited

    def _set_up(self, pdu: bytes) -> bytes:
        """Go one step on in the order AU1, AU2, AU3, AR, and return the answer to this PDU."""
        kind = ale.pdu_type(pdu[0])
        self._awaited = {ale.AU1: ale.AU3, ale.AU2: ale.AR}.get(kind, ale.DT)
        if kind == ale.AU1:
            return self._framed(safe_connection.confirmation(self._key, self._own))
        return b"" if kind == ale.AR else self._sealed(ale.AU3 if kind == ale.AU2 else ale.AR)

    def _take_release(self, pdu: bytes) -> None:
        self.is_closed, self._reason = True, None
        if self._awaited != ale.DT and len(pdu) > 1 and pdu[1] != ale.NORMAL_RELEASE:
            raise ValueError(f"the other side refused the Euroradio set-up: {ale.REASONS.get(pdu[1], pdu[1])}")

    def _broken(self, reason: int, text: str) -> ValueError:
        self.is_closed, self._reason = True, reason
        return ValueError(text)

    def _sealed(self, kind: int, content: bytes = b"") -> bytes:
        return self._framed(safe_connection.sealed(self._key, kind, content, from_train=self._is_train))

    def _framed(self, packet: safe_connection.Packet) -> bytes:
        kind, payload = packet
        header = struct.pack(">4H", *ale.header_words(ale.HEADER_BYTES + len(payload), self._sent, kind))
        self._sent += 1
        return header + _checksum(header).to_bytes(2) + payload


def _checksum(header: bytes) -> int:
    """The standard library has ALE's CRC, and is quicker than `ale.CHECKSUM` on a single header."""
    return crc_hqx(header, ale.CHECKSUM.initial)
