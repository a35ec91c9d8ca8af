"""Euroradio over TCP: the ALE packet (SUBSET-098) and the safety PDU in it (SUBSET-037)."""

from typing import Any

from analyzer.layout.crc import Crc
from analyzer.layout.vocabulary import Bits, Field, Group, Notation, Switch

_ALE, _SAFETY = "SUBSET-098", "SUBSET-037"

HEADER_BYTES = 10
SEQUENCE_AT = 4
PACKET_TYPE_AT = 7
CHECKED_BITS = 64
CHECKSUM = Crc(16, 0x1021, initial=0xFFFF)
MAC_BYTES = 8
IDENTITY_BYTES = 3
RANDOM_BYTES = 8
MESSAGE_AT = HEADER_BYTES + 1
LONGEST_PACKET = 2048

CONNECT, CONFIRM, DATA, DISCONNECT = 1, 2, 3, 4
PACKET_TYPES = {
    CONNECT: "Connect request",
    CONFIRM: "Connect confirm",
    DATA: "Data",
    DISCONNECT: "Disconnect",
    251: "Switch to the redundant link",
    253: "Switch to the normal link",
    254: "Keep-alive on the idle link",
    255: "Keep-alive on the active link",
}
AU1, AU2, AU3, DT, DI, AR = 1, 2, 3, 5, 8, 9  # MTI
PDU_TYPES = {AU1: "AU1", AU2: "AU2", AU3: "AU3", DT: "DT", DI: "DI", AR: "AR"}
CARRIED_IN = {AU1: CONNECT, AU2: CONFIRM, AU3: DATA, AR: DATA, DT: DATA, DI: DISCONNECT}
SET_UP_BYTES = {AU1: 13, AU2: 21, AU3: 9, AR: 9}
# Where the safety PDU begins in each type of packet that has one.
PDU_AT = {CONNECT: HEADER_BYTES + 9, CONFIRM: HEADER_BYTES + 4, DATA: HEADER_BYTES, DISCONNECT: HEADER_BYTES}
RBC, ENGINE = 1, 2  # ETY
NORMAL_RELEASE, BAD_MAC, WRONG_DIRECTION, BAD_FIELD, WRONG_ORDER, BAD_LENGTH = 0, 4, 6, 8, 9, 10  # reasons in a DI

_APPLICATIONS = {
    0x10: "ETCS level 2 or 3",
    0x11: "ETCS level 1",
    0x1A: "RBC to interlocking",
    0x1B: "RBC to RBC",
    0x30: "ATO",
}
_SENDERS = {RBC: "RBC", ENGINE: "Engine", 5: "Key management", 6: "Interlocking"}
REASONS = {
    NORMAL_RELEASE: "Normal release",
    1: "No transport",
    3: "Missing or bad parameter or key",
    BAD_MAC: "Bad MAC",
    5: "Authentication repeated",
    WRONG_DIRECTION: "Wrong direction flag",
    7: "Set-up timed out",
    BAD_FIELD: "Bad field",
    WRONG_ORDER: "Wrong order of set-up",
    BAD_LENGTH: "Bad length",
    127: "Unknown",
}

_MAC = Bits("mac", 8 * MAC_BYTES, "MAC, unchecked", _SAFETY, note="Checking it needs the key, given with --kmac.")
_CHALLENGE = (
    Field("etcs_id", 24, "Sender's identity", _SAFETY),
    Field("safety_feature", 8, "Safety feature", _SAFETY),
    Bits("random", 64, "Random number", _SAFETY),
)
_RELEASE = (Field("reason", 8, "Reason", _SAFETY, names=REASONS), Field("sub_reason", 8, "Sub-reason", _SAFETY))

_SAFETY_PDU = Group(
    "sapdu",
    label="Safety PDU: {mti.meaning}",
    body=(
        Field("ety", 3, "Sender's type", _SAFETY, names=_SENDERS),
        Field("mti", 4, "PDU type", _SAFETY, names=PDU_TYPES),
        Field("df", 1, "Direction", _SAFETY, names={0: "From the caller", 1: "To the caller"}),
        Switch("mti", {AU1: _CHALLENGE, AU2: (*_CHALLENGE, _MAC), AU3: (_MAC,), AR: (_MAC,), DI: _RELEASE}),
    ),
)


def _party(role: str) -> tuple[Field, Field]:
    kind = Field(f"{role}_type", 8, f"Type of the {role} side", _ALE, names=_SENDERS)
    return kind, Field(f"{role}_id", 24, f"Identity of the {role} side", _ALE)


_PAYLOADS = {
    CONNECT: (*_party("calling"), *_party("called"), Field("service_class", 8, "Class of service", _ALE), _SAFETY_PDU),
    CONFIRM: (*_party("responding"), _SAFETY_PDU),
    DATA: (_SAFETY_PDU,),
    DISCONNECT: (_SAFETY_PDU,),
}

# A data packet is decoded up to its message. The MAC after the message is `TRAILER`.
PACKET = Group(
    "ale",
    label="Euroradio: {packet_type.meaning}, sequence number {sequence.raw}",
    body=(
        Field("length", 16, "Length after this field", _ALE, unit="byte"),
        Field("version", 8, "Version", _ALE),
        Field("application_type", 8, "Application type", _ALE, names=_APPLICATIONS),
        Field("sequence", 16, "Sequence number", _ALE),
        Field("nr_flag", 8, "Link", _ALE, names={0: "Redundant", 1: "Normal"}),
        Field("packet_type", 8, "Packet type", _ALE, names=PACKET_TYPES),
        Field("checksum", 16, "Header checksum", _ALE, notation=Notation.HEX),
        Switch("packet_type", _PAYLOADS),
    ),
)
TRAILER = Group("trailer", (_MAC,))


def pdu_type(first_byte: Any) -> Any:
    """Return the MTI in the first byte of a safety PDU, or in an array of them."""
    return first_byte >> 1 & 15


def header_words(size: Any, count: Any, packet_type: Any) -> tuple[Any, ...]:
    """Return the four 16-bit words before the checksum, for a packet or for arrays of them.

    `size` is of the whole packet, and `count` is how many its sender has sent before it on the connection.
    """
    version_and_application, normal_link = 0x0110, 0x0100
    return size - 2, version_and_application, count % 2**16, normal_link | packet_type
