"""The radio messages (clause 5), and the one layout that decodes them all."""

from collections.abc import Collection
from dataclasses import dataclass

from analyzer.layout.buffer import Buffer, Ints
from analyzer.layout.decoded import Decoded
from analyzer.layout.decoder import decode
from analyzer.layout.vocabulary import Field, Group, Layout, Sized, Switch, When, span
from analyzer.protocols.airgap import etcs, nid, packets
from analyzer.protocols.airgap import variables as ga


@dataclass(frozen=True)
class Slot:
    """A place that a message must fill with one of these packets."""

    packets: Collection[int]
    wording: str
    many: bool = False


@dataclass(frozen=True)
class MessageType:
    name: str
    clause: str
    fields: Layout = ()  # between the header and the packets
    slots: tuple[Slot, ...] = ()


_POSITION = Slot((nid.POSITION_PACKET, nid.TWO_GROUP_POSITION_PACKET), "packet 0 or 1")
_GA_PACKETS = Slot((nid.GA_PACKET,), "packet 212", many=True)


def _one(packet: int) -> Slot:
    return Slot((packet,), f"packet {packet}")


GA_MESSAGES = {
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
TRACK_HEADER_BITS, TRAIN_HEADER_BITS = 75, 74
MIN_MESSAGE_BYTES = 10

KNOWN_NAMES = {
    **{number: f"ETCS {name}" for number, name in etcs.MESSAGE_NAMES.items()},
    **{number: message.name for number, message in GA_MESSAGES.items()},
}
NID_MESSAGE = Field(
    "NID_MESSAGE",
    8,
    "Message identifier",
    "4.4.1.2",
    names={number: KNOWN_NAMES.get(number, "Unknown") for number in range(256)},
)


def _content(number: int) -> Layout:
    if number in GA_MESSAGES:
        return *GA_MESSAGES[number].fields, packets.FROM_TRACK if number < FIRST_FROM_TRAIN else packets.FROM_TRAIN
    rest = packets.FROM_TRAIN_ETCS if number in etcs.WITH_POSITION else packets.UNDECODED
    return *etcs.MESSAGE_FIELDS.get(number, ()), rest


_AFTER_LENGTH = (
    etcs.T_TRAIN,
    When("NID_MESSAGE", range(FIRST_FROM_TRAIN), (etcs.M_ACK, etcs.NID_LRBG), otherwise=(etcs.NID_ENGINE,)),
    Switch("NID_MESSAGE", {number: _content(number) for number in KNOWN_NAMES}, otherwise=(packets.UNDECODED,)),
)

MESSAGE = Group(
    "messages",
    (Sized((NID_MESSAGE,), etcs.L_MESSAGE, _AFTER_LENGTH, unit=8),),
    label="Message {NID_MESSAGE.raw}: {NID_MESSAGE.meaning}",
)


def decode_messages(
    buffer: Buffer, starts: Ints, lengths: Ints, *, mask_reversed: bool = False, trace: bool = False
) -> Decoded:
    """Decode the messages at these byte offsets."""
    ends = starts + lengths.clip(max=1 << etcs.L_MESSAGE.bits)
    return decode(MESSAGE, buffer, starts * 8, ends * 8, given={"mask_reversed": mask_reversed}, trace=trace)
