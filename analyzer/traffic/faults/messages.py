"""Faults in the form of one message: frame.*, message.*, packet.* and field.*."""

from dataclasses import replace

from analyzer.layout.rows import Row
from analyzer.peers.messages import Message, message, track_packet
from analyzer.peers.trackside import Trackside
from analyzer.peers.train import Train
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import ALLOCATED
from analyzer.traffic.faults.data_sets import REISSUED, in_answer, in_data_set
from analyzer.traffic.faults.fault import Attempt, Fault, from_the_start, of_trackside, of_train
from analyzer.traffic.faults.relaying import in_next, in_packet

_UNKNOWN = 99  # as NID_MESSAGE or NID_PACKET


def _noise(time: int) -> Message:
    return replace(message(time, _UNKNOWN), damage=lambda _: b"\xff\x00\x00 line noise")


def _in_the_file(mishap: str) -> Fault:
    return replace(in_next(lambda sent: setattr(sent, "mishap", mishap)), is_live=False)


def _wrong_length(sent: Message) -> None:
    sent.damage = lambda data: data[:1] + bytes([data[1] - 1]) + data[2:]


def _with_packet(packet: Row) -> Fault:
    return in_next(lambda sent: sent.fields["packets"].append(packet))


def _without_packets(attempt: Attempt[Trackside]) -> None:
    trackside = attempt.peer
    attempt.when(
        "a stream",
        lambda: trackside.dialogue.stream(0).name == ALLOCATED if trackside.broadcast.channels else trackside.is_open,
        lambda: trackside.send(replace(message(trackside.now, nid.GA_MESSAGE, NID_GAMS=0), provoked=True)),
    )


def _position_last(attempt: Attempt[Train]) -> None:
    attempt.once(
        attempt.peer.outgoing,
        "a request",
        lambda sent: sent.kind in (nid.REQUEST_NAVIGATION_DATA, nid.ALLOCATE_STREAM),
        lambda sent: sent.fields["packets"].reverse(),
    )


FAULTS: dict[str, Fault] = {
    "frame.garbage": of_trackside(lambda attempt: attempt.send(_noise)),
    "frame.lost": _in_the_file("snapped"),
    "frame.checksum": _in_the_file("corrupt"),
    "frame.mac": _in_the_file("forged"),
    "message.length": in_next(_wrong_length),
    "message.unknown": of_trackside(lambda attempt: attempt.send(lambda time: message(time, _UNKNOWN))),
    "message.oversize": _with_packet(track_packet(_UNKNOWN, undecoded=bytes(470))),
    "packet.length": in_answer(lambda packet, _: packet.update(N_ITER=len(packet["lnav"]) + 1)),
    "packet.missing": of_trackside(_without_packets),
    "packet.unknown": _with_packet(track_packet(_UNKNOWN, undecoded=bytes(2))),
    "packet.unexpected": _with_packet(track_packet(nid.LNAV_PACKET, lnav=[])),
    "packet.order": of_train(_position_last, from_the_start),
    "field.reserved": in_packet(Q_GAT=7),
    "field.range": in_data_set(M_LNAVE=lambda _: 2**30, M_LNAVSVHEALTH=lambda _: 63, **REISSUED),
}
