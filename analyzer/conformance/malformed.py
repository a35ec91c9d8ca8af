"""Messages that are wrong on purpose. Each keeps a true L_MESSAGE, so that a byte stream stays in step."""

from analyzer.layout.rows import Row
from analyzer.peers.messages import Message, track_packet
from analyzer.protocols.airgap import etcs
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN, T_TRAIN_BIT
from analyzer.protocols.airgap.procedure import TRAIN

SPARE_STREAM = 5  # NID_GAMS
FOREIGN_VERSION = 0x6363  # 99.99

_CUT_BYTES = 3
_LONGEST_PACKET = 2**13 - 1


def unknown_number(icd: Icd, sender: str) -> int:
    """Return a NID_MESSAGE of this side that neither the ICD in force nor ETCS uses."""
    used = {*icd.messages, *map(icd.message_number, icd.messages)}
    last = FIRST_FROM_TRAIN * (2 if sender == TRAIN else 1) - 2
    return next(number for number in range(last, 0, -1) if number not in used)


def unknown_packet(icd: Icd) -> Row:
    used = {*icd.packets, *map(icd.packet_number, icd.packets)}
    return track_packet(next(number for number in range(199, 0, -1) if number not in used), undecoded=b"\x5a\xa5")


def cut_short(whole: Message) -> Message:
    """Make the message end inside its last packet."""

    def cut(octets: bytes) -> bytes:
        kept = octets[:-_CUT_BYTES]
        shift = len(kept) * 8 - T_TRAIN_BIT
        others = int.from_bytes(kept) & ~(2**etcs.L_MESSAGE.bits - 1 << shift)
        return (others | len(kept) << shift).to_bytes(len(kept))

    whole.damage = cut
    return whole


def with_overlong_packet(whole: Message) -> Message:
    """Make the last packet's L_PACKET reach far beyond the message."""
    *others, last = whole.fields["packets"]
    whole.fields["packets"] = [*others, last | {"L_PACKET": _LONGEST_PACKET}]
    return whole
