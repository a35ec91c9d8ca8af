"""Faults in a stream and in what it carries: stream.*, sbas.*, alert.* and protection.*."""

from collections.abc import Callable
from dataclasses import replace

from analyzer.peers.broadcast import with_crcs
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import NO_SERVICE
from analyzer.protocols.airgap.variables import WEEK_MS
from analyzer.protocols.sbas import l1
from analyzer.protocols.sbas.frame import CHECKED_BITS, L1, L5, Band
from analyzer.traffic.faults.scene import SECOND, Fault, Scene, first_of, in_packet
from analyzer.traffic.session import (
    ACKNOWLEDGEMENT_MS,
    ANSWER_MS,
    Sent,
    acknowledgement,
    message,
    position_report,
    suspension,
)

_FRAME_BITS = 256  # with its padding
_FAST_CORRECTIONS = (2, 3, 4, 5)
_INTEGRITY = {"L1": (2, 6), "L5": (0, 34, 35)}  # the types that renew it for the first satellites of the mask
_UDREI_BITS, _LAST_UDREI_SHIFT = 4, _FRAME_BITS - CHECKED_BITS  # the UDREIs end a fast correction
_VAGUEST = l1.NOT_MONITORED - 1


def interrupt(scene: Scene, *, silent_for: int, misnamed_by: int = 0) -> None:
    """The stream stops. After so many seconds the train suspends it, and later resumes it after its last message."""
    lost = scene.stream(silent_for + 4)
    start = max(scene.time, lost[0].time - SECOND)
    last = first_of((each for each in reversed(scene.whole_stream()) if each.time < lost[0].time), "a longer stream")
    scene.drop(lost)
    resuming = start + (silent_for + 3) * SECOND
    resumed = replace(scene.allocation, time=resuming + ANSWER_MS)
    named = {"NID_GAMS": scene.gams, "Q_GAT": 0, "T_GAM": (last.packet["T_GAM"] + misnamed_by) % WEEK_MS}
    scene.add(*suspension(start + silent_for * SECOND, scene.gams))
    scene.add(message(resuming, nid.RESUME_STREAM, position_report(resuming), **named))
    scene.add(resumed, acknowledgement(resumed))


def _repeated(scene: Scene) -> None:
    sent = scene.next_ga()
    scene.add(replace(sent, time=sent.time + 300))


def _lagging(scene: Scene) -> list[Sent]:
    """Build up a queue by a second each second, and then empty it. Return its messages, the most delayed first."""
    queue = scene.stream(16)
    start, end = queue[0].time, queue[-1].time
    delays = {sent: min(sent.time - start, (end - sent.time) * 9 // 10) for sent in queue}
    for sent in scene.sent:
        sent.time += delays.get(sent.echoes or sent, 0)
    return sorted(queue, key=delays.__getitem__, reverse=True)


def _late_alert(scene: Scene) -> None:
    replace(scene, time=_lagging(scene)[0].time).urgent(1, ACKNOWLEDGEMENT_MS)


def _type(band: Band, sent: Sent) -> int:
    return int.from_bytes(sent.packet["M_GAM"]) >> (_FRAME_BITS - band.preamble.bits - band.type.bits) & 63


def _reframe(sent: Sent, change: Callable[[int], int]) -> None:
    """Change the SBAS message as one number, and give it the CRC that fits."""
    sent.packet["M_GAM"] = with_crcs([change(int.from_bytes(sent.packet["M_GAM"])).to_bytes(_FRAME_BITS // 8)])[0]


def _empty(band: Band, sent: Sent, sbas_type: int) -> None:
    """Make it an empty message of this type, with the preamble that it had."""
    rest = _FRAME_BITS - band.preamble.bits
    _reframe(sent, lambda frame: frame >> rest << rest | sbas_type << (rest - band.type.bits))


def _do_not_use(urgency: int) -> Fault:
    return lambda scene: _empty(scene.band, scene.urgent(urgency, ACKNOWLEDGEMENT_MS), 0)


def _other_band(scene: Scene) -> None:
    """Trackside relays one null message of the band that it did not grant."""
    other = L5 if scene.band is L1 else L1
    nulls = (each for each in scene.stream(20) if _type(scene.band, each) == 63 and not each.fields["M_ACK"])
    sent = next(nulls, None) or scene.next_ga()
    sent.provoked = True
    preamble = L1.preambles[0] if other is L1 else L5.preambles[2]  # neither can be read as the other band's
    _reframe(sent, lambda _: preamble << (_FRAME_BITS - other.preamble.bits))
    _empty(other, sent, 63)


def _withheld(scene: Scene) -> None:
    """Trackside refuses the first stream, and the train asks for no other."""
    request = first_of(scene.of(nid.ALLOCATE_STREAM), "a stream")
    scene.drop([each for each in scene.sent if "NID_GAMS" in each.fields and each is not request])
    scene.add(message(request.time + ANSWER_MS, nid.SESSION_ERROR, M_GAERR=NO_SERVICE))


def _unmarked(scene: Scene) -> None:
    fast = (each for each in scene.on(L1).stream(60) if _type(L1, each) in _FAST_CORRECTIONS)
    sent = first_of((each for each in fast if not each.fields["M_ACK"]), "fast corrections")
    sent.provoked = True
    _reframe(sent, lambda frame: frame | l1.ALERT << (_FRAME_BITS - 16))  # the IODF follows the type


def _flipped_bit(scene: Scene) -> None:
    packet = scene.next_ga().packet
    packet["M_GAM"] = packet["M_GAM"][:9] + bytes([packet["M_GAM"][9] ^ 1]) + packet["M_GAM"][10:]


def _no_preamble(scene: Scene) -> None:
    _reframe(scene.next_ga(), lambda frame: frame % (1 << (_FRAME_BITS - scene.band.preamble.bits)))


def _without_integrity(scene: Scene, seconds: int) -> None:
    band = scene.band
    for sent in scene.stream(seconds):
        sent.provoked = True
        if _type(band, sent) in _INTEGRITY[band.name]:
            _empty(band, sent, 63)


def _vague(scene: Scene) -> None:
    """For half a minute the service vouches only loosely for its satellites, which is lawful."""

    def raised(frame: int) -> int:
        for shift in range(_LAST_UDREI_SHIFT, _LAST_UDREI_SHIFT + _UDREI_BITS * l1.FAST_BLOCK, _UDREI_BITS):
            frame += max(_VAGUEST - (frame >> shift) % 2**_UDREI_BITS, 0) << shift
        return frame

    for sent in scene.on(L1).stream(30):
        if _type(L1, sent) in _FAST_CORRECTIONS:
            _reframe(sent, raised)


FAULTS: dict[str, Fault] = {
    "alert.late": _late_alert,
    "alert.mislabelled": _do_not_use(1),
    "alert.unmarked": _unmarked,
    "protection.limit": _vague,
    "stream.gap": lambda scene: scene.drop(scene.stream(2)),
    "stream.timeout": lambda scene: scene.drop(scene.stream(8)),
    "stream.silent": lambda scene: interrupt(scene, silent_for=9),
    "stream.repeat": _repeated,
    "stream.latency": _lagging,
    "stream.stale": _lagging,
    "stream.channel": _other_band,
    "stream.withheld": _withheld,
    "sbas.crc": _flipped_bit,
    "sbas.preamble": _no_preamble,
    "sbas.length": in_packet(M_GAM_bits=240),
    "sbas.stale": lambda scene: _without_integrity(scene, 26),
    "sbas.interval": lambda scene: _without_integrity(scene, 6),
    "sbas.alert": lambda scene: scene.urgent(1, ACKNOWLEDGEMENT_MS),
    "sbas.do_not_use": _do_not_use(2),
}
