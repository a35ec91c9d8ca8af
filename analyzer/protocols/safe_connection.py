"""Compose the Euroradio packets that open and release a connection, for live peers and for written captures."""

from analyzer.protocols import euroradio as ale
from analyzer.protocols.mac import Party, SessionKey

Packet = tuple[int, bytes]  # the ALE packet type, and all that follows the ALE header

_CLASS_D = b"\x03"
_SAFETY_FEATURE = b"\x01"


def first_byte(kind: int, *, from_train: bool) -> bytes:
    """Return the byte that begins a safety PDU. The train is always the caller."""
    sender = {ale.AU1: ale.ENGINE, ale.AU2: ale.RBC}.get(kind, 0)
    return bytes([sender << 5 | kind << 1 | (not from_train)])


def request(train: Party, called: bytes) -> Packet:
    """The train's first packet, with AU1."""
    addresses = bytes([ale.ENGINE]) + train.identity + bytes([ale.RBC]) + called + _CLASS_D
    return ale.CONNECT, addresses + first_byte(ale.AU1, from_train=True) + _challenge(train)


def confirmation(key: SessionKey, trackside: Party) -> Packet:
    """The trackside's answer, with AU2."""
    _, pdu = sealed(key, ale.AU2, _challenge(trackside), from_train=False)
    return ale.CONFIRM, bytes([ale.RBC]) + trackside.identity + pdu


def sealed(key: SessionKey, kind: int, content: bytes = b"", *, from_train: bool) -> Packet:
    """A data packet whose safety PDU ends with its MAC: AU3, AR, or DT with a message."""
    pdu = first_byte(kind, from_train=from_train) + content
    return ale.DATA, pdu + key.mac(pdu, from_caller=from_train)


def release(reason: int = ale.NORMAL_RELEASE, *, from_train: bool) -> Packet:
    """The last packet, with DI. It has no MAC."""
    return ale.DISCONNECT, first_byte(ale.DI, from_train=from_train) + bytes([reason, 0])


def _challenge(party: Party) -> bytes:
    return party.identity + _SAFETY_FEATURE + party.random
