"""Faults in the form of one message: frame.*, message.*, packet.* and field.*."""

from collections.abc import Callable
from typing import Any

from analyzer.protocols.airgap import nid
from analyzer.traffic.faults.data_sets import REISSUED, data_set
from analyzer.traffic.faults.scene import Fault, Scene, first_of, in_packet
from analyzer.traffic.session import Sent, message, track_packet


def _damaged(sent: Sent, damage: Callable[[bytes], bytes]) -> Sent:
    sent.damage = damage
    return sent


def _on_the_wire(mishap: str) -> Fault:
    return lambda scene: setattr(scene.next_ga(), "mishap", mishap)


def _with_packet(packet: dict[str, Any]) -> Fault:
    return lambda scene: scene.next_ga().fields["packets"].append(packet)


def _position_last(scene: Scene) -> None:
    requests = scene.of(nid.REQUEST_NAVIGATION_DATA) + scene.of(nid.ALLOCATE_STREAM)
    first_of(requests, "a request").fields["packets"].reverse()


FAULTS: dict[str, Fault] = {
    "frame.garbage": lambda scene: scene.add(
        _damaged(message(scene.time, nid.SESSION_TERMINATED), lambda _: b"\xff\x00\x00 line noise")
    ),
    "frame.lost": _on_the_wire("snapped"),
    "frame.checksum": _on_the_wire("corrupt"),
    "message.length": lambda scene: _damaged(scene.next_ga(), lambda data: data[:1] + bytes([data[1] - 1]) + data[2:]),
    "message.unknown": lambda scene: scene.add(message(scene.time, 99)),
    "message.oversize": _with_packet(track_packet(99, undecoded=bytes(470))),
    "packet.length": lambda scene: data_set(scene).packet.update(N_ITER=2),
    "packet.missing": lambda scene: scene.add(message(scene.time, nid.GA_MESSAGE, NID_GAMS=0)),
    "packet.unknown": _with_packet(track_packet(99, undecoded=bytes(2))),
    "packet.unexpected": _with_packet(track_packet(nid.LNAV_PACKET, lnav=[])),
    "packet.order": _position_last,
    "field.reserved": in_packet(Q_GAT=7),
    "field.range": lambda scene: data_set(scene, M_LNAVE=lambda _: 2**30, M_LNAVSVHEALTH=lambda _: 63, **REISSUED),
}
