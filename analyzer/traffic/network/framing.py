"""How each transport carries messages. A unit is a datagram, a bare message on TCP, or a Euroradio packet."""

from collections.abc import Callable

from analyzer.protocols import euroradio as ale
from analyzer.protocols.airgap.etcs import L_MESSAGE
from analyzer.protocols.airgap.messages import L_MESSAGE_BIT, MIN_MESSAGE_BYTES

TRANSPORTS = UDP, TCP, EURORADIO = "udp", "tcp", "euroradio"

_LENGTH_BYTES = (L_MESSAGE_BIT + L_MESSAGE.bits + 7) // 8


class Bare:
    """Messages with nothing around them. It stands where a Euroradio connection otherwise does."""

    is_established, is_closed = True, False

    def opening(self) -> bytes:
        return b""

    def feed(self, octets: bytes) -> tuple[list[bytes], bytes]:
        """A datagram may hold several messages. What is left over is passed on as one more, which will not decode."""
        messages, rest = split(octets, message_length)
        return messages + [rest] * bool(rest), b""

    def wrap(self, message: bytes) -> bytes:
        return message

    def closing(self) -> bytes:
        return b""


def split(octets: bytes, length_of: Callable[[bytes], int]) -> tuple[list[bytes], bytes]:
    """Return the whole units, and the rest. `length_of` reads a unit's first bytes, and gives 0 for no length."""
    units, at = [], 0
    while len(octets) - at >= _LENGTH_BYTES and (size := length_of(octets[at : at + _LENGTH_BYTES])) > 0:
        if at + size > len(octets):
            break
        units.append(octets[at : at + size])
        at += size
    return units, octets[at:]


def has_lost_step(rest: bytes, length_of: Callable[[bytes], int]) -> bool:
    """Whether a stream goes on with an impossible length, so that no later unit can be found."""
    return len(rest) >= _LENGTH_BYTES and not length_of(rest[:_LENGTH_BYTES])


def message_length(first: bytes) -> int:
    length = int.from_bytes(first) >> _LENGTH_BYTES * 8 - L_MESSAGE_BIT - L_MESSAGE.bits & 2**L_MESSAGE.bits - 1
    return length if length >= MIN_MESSAGE_BYTES else 0


def packet_length(first: bytes) -> int:
    length = 2 + int.from_bytes(first[:2])
    return length if ale.HEADER_BYTES <= length <= ale.LONGEST_PACKET else 0
