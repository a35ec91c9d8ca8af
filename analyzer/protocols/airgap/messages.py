"""The radio messages of version 0f (clause 5), and the header that they share with ETCS."""

from collections.abc import Collection
from dataclasses import dataclass

from analyzer.layout.vocabulary import Group, Layout, span
from analyzer.protocols.airgap import etcs, nid
from analyzer.protocols.airgap import variables as ga
from analyzer.protocols.airgap.procedure import TRACKSIDE, TRAIN


@dataclass(frozen=True)
class Slot:
    """A place in a message for one of these packets, which go by their numbers in 0f."""

    packets: Collection[int]
    wording: str
    many: bool = False
    optional: bool = False


@dataclass(frozen=True)
class MessageType:
    name: str
    clause: str
    fields: Layout = ()  # between the header and the packets
    slots: tuple[Slot, ...] = ()
    table: str = ""  # if the fields make a row of a table of their own

    @property
    def body(self) -> Layout:
        return (Group(self.table, self.fields),) if self.table else self.fields


_POSITION = Slot(nid.POSITION_PACKETS, "packet 0 or 1")
_GA_PACKETS = Slot((nid.GA_PACKET,), "packet 212", many=True)


def _one(packet: int) -> Slot:
    return Slot((packet,), f"packet {packet}")


MESSAGES_0F = {
    nid.SESSION_ESTABLISHED: MessageType("GA Session Established", "5.4.1", (ga.M_GAVER,)),
    nid.STREAM_ALLOCATED: MessageType(
        "GA Message Stream Allocated / Resumed",
        "5.4.2",
        (ga.NID_GAMS, ga.NID_GAP, ga.NID_GAS, ga.NID_GAC, ga.M_GASVER),
        (_one(nid.NATIONAL_VALUES_PACKET),),
    ),
    nid.GA_MESSAGE: MessageType("GA Message", "5.4.3", (ga.NID_GAMS,), (_GA_PACKETS,)),
    nid.ACTIVE_DATA: MessageType("GA Active Data Set", "5.4.4", (ga.NID_GAMS,), (_GA_PACKETS,)),
    nid.NAVIGATION_DATA: MessageType(
        "GNSS Navigation Data Set",
        "5.4.5",
        (),
        (Slot(span(nid.LNAV_PACKET, nid.LAST_NAVIGATION_PACKET), "a packet from 215 to 239", many=True),),
    ),
    nid.STREAM_SUSPENDED: MessageType("GA Message Stream Suspended", "5.4.6", (ga.NID_GAMS,)),
    nid.SESSION_ERROR: MessageType("GA Session Error", "5.4.7", (ga.M_GAERR,)),
    nid.SESSION_TERMINATED: MessageType("GA Session Terminated", "5.4.8"),
    nid.ACKNOWLEDGEMENT: MessageType("Acknowledgement", "5.3.1", (etcs.T_TRAIN_ECHOED,)),
    nid.INITIATE_SESSION: MessageType("Initiate GA Session", "5.3.2", (), (_one(nid.VERSIONS_PACKET),)),
    nid.REQUEST_ACTIVE_DATA: MessageType("GA Active Data Request", "5.3.3", (ga.NID_GAMS,), (_POSITION,)),
    nid.REQUEST_NAVIGATION_DATA: MessageType(
        "GNSS Navigation Data Request", "5.3.4", (), (_POSITION, _one(nid.REQUESTS_PACKET))
    ),
    nid.TERMINATE_SESSION: MessageType("Terminate GA Session", "5.3.5"),
    nid.ALLOCATE_STREAM: MessageType(
        "Allocate GA Message Stream", "5.3.6", (ga.NID_GAMS,), (_POSITION, _one(nid.SERVICES_PACKET))
    ),
    nid.RESUME_STREAM: MessageType(
        "Resume GA Message Stream", "5.3.7", (ga.NID_GAMS, ga.Q_GAT, ga.T_GAM), (_POSITION,)
    ),
    nid.SUSPEND_STREAM: MessageType("Suspend GA Message Stream", "5.3.8", (ga.NID_GAMS,), (_POSITION,)),
}

FIRST_FROM_TRAIN = 128

# Where the fields of the header begin, in bits. The header is ETCS's, so no definitions move them.
L_MESSAGE_BIT = etcs.NID_BITS
T_TRAIN_BIT = L_MESSAGE_BIT + etcs.L_MESSAGE.bits
M_ACK_BIT = NID_ENGINE_BIT = T_TRAIN_BIT + etcs.T_TRAIN.bits
TRACK_HEADER_BITS = M_ACK_BIT + etcs.M_ACK.bits + etcs.NID_LRBG.bits
TRAIN_HEADER_BITS = NID_ENGINE_BIT + etcs.NID_ENGINE.bits
MIN_MESSAGE_BYTES = (TRAIN_HEADER_BITS + 7) // 8


def sender_of(number: int) -> str:
    return TRACKSIDE if number < FIRST_FROM_TRAIN else TRAIN


def header_bits(number: int) -> int:
    return TRACK_HEADER_BITS if number < FIRST_FROM_TRAIN else TRAIN_HEADER_BITS
