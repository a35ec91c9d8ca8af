"""Faults in a stream and in what it carries: stream.*, sbas.*, alert.* and protection.*."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from analyzer.peers.broadcast import with_crcs
from analyzer.peers.messages import Message, message
from analyzer.peers.trackside import Trackside
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import NO_SERVICE
from analyzer.protocols.sbas import l1
from analyzer.protocols.sbas.frame import CHECKED_BITS, L1, L5, Band
from analyzer.traffic.faults.fault import SECOND, Attempt, Fault, Simulation, of_trackside
from analyzer.traffic.faults.relaying import band_of, change_for, change_next, in_next, in_packet, make_urgent

_FRAME_BITS = 256  # with its padding
_FAST_CORRECTIONS = (2, 3, 4, 5)
_NULL = 63
_INTEGRITY = {"L1": (2, 6), "L5": (0, 34, 35)}  # the types that renew it for the first satellites of the mask
_UDREI_BITS, _LAST_UDREI_SHIFT = 4, _FRAME_BITS - CHECKED_BITS  # the UDREIs end a fast correction
_VAGUEST = l1.NOT_MONITORED - 1
_QUEUE_SECONDS, _QUEUE_FULL_MS = 16, 6500
_NULL_WAIT_MS = 10 * SECOND
_SILENT_MS, _SUSPENDED_MS = 9 * SECOND, 3 * SECOND


def _dropped(seconds: int) -> Fault:
    return of_trackside(lambda attempt: change_for(attempt, seconds, lambda *_: []))


def _silent(attempt: Attempt[Trackside]) -> None:
    """The stream stops, until trackside grants it again."""
    hooks = attempt.peer.outgoing

    def stop(first: Message) -> list[Message]:
        def hook(sent: Message) -> list[Message]:
            if sent.gams == first.gams and sent.kind == nid.STREAM_ALLOCATED:
                hooks.remove(hook)
            return [] if sent.gams == first.gams and sent.kind == nid.GA_MESSAGE else [sent]

        hooks.insert(0, hook)  # so that no other fault spends itself on a message that is dropped
        return []

    change_next(attempt, stop)


def _train_recovers(simulation: Simulation, attempt: Attempt[Any]) -> None:
    def recover() -> None:
        train, suspending = simulation.train, simulation.trackside.now + _SILENT_MS - SECOND // 2
        train.at(suspending, partial(train.suspend, 0))
        train.at(suspending + _SUSPENDED_MS, partial(train.resume, 0))

    attempt.then = recover


def _lagging(attempt: Attempt[Trackside], *, with_alert: bool = False) -> None:
    """A queue builds up by a second each second, and then empties. The alert is its most delayed message."""

    def delay(sent: Message, since: int) -> list[Message]:
        nonlocal with_alert
        if with_alert and since >= _QUEUE_FULL_MS:
            make_urgent(sent, sent.packet["Q_GAMT"] or 1)
            with_alert = False
        sent.time += max(min(since, ((_QUEUE_SECONDS - 1) * SECOND - since) * 9 // 10), 0)
        return [sent]

    change_for(attempt, _QUEUE_SECONDS, delay)


def _type(band: Band, sent: Message) -> int:
    return int.from_bytes(sent.packet["M_GAM"]) >> (_FRAME_BITS - band.preamble.bits - band.type.bits) & 63


def _reframe(sent: Message, change: Callable[[int], int]) -> None:
    """Change the SBAS message as one number, and give it the CRC that fits."""
    sent.packet["M_GAM"] = with_crcs([change(int.from_bytes(sent.packet["M_GAM"])).to_bytes(_FRAME_BITS // 8)])[0]


def _empty(band: Band, sent: Message, sbas_type: int) -> None:
    """Make it an empty message of this type, with the preamble that it had."""
    rest = _FRAME_BITS - band.preamble.bits
    _reframe(sent, lambda frame: frame >> rest << rest | sbas_type << (rest - band.type.bits))


def _in_frame(change: Callable[[Band, Message], object]) -> Fault:
    return of_trackside(lambda attempt: change_next(attempt, lambda sent: change(band_of(attempt.peer, sent), sent)))


def _do_not_use(urgency: int) -> Fault:
    def change(band: Band, sent: Message) -> None:
        make_urgent(sent, urgency)
        _empty(band, sent, 0)

    return _in_frame(change)


def _other_band(attempt: Attempt[Trackside]) -> None:
    """Trackside relays one null message of the band that it did not grant, if it can in place of a null message."""

    def is_dispensable(sent: Message) -> bool:
        band = band_of(attempt.peer, sent)
        if sent.time < attempt.time + _NULL_WAIT_MS:
            return _type(band, sent) == _NULL
        return _type(band, sent) not in (*_FAST_CORRECTIONS, *_INTEGRITY[band.name][1:])

    def change(sent: Message) -> None:
        other = L5 if band_of(attempt.peer, sent) is L1 else L1
        preamble = L1.preambles[0] if other is L1 else L5.preambles[2]  # neither can be read as the other band's
        _reframe(sent, lambda _: preamble << (_FRAME_BITS - other.preamble.bits))
        _empty(other, sent, _NULL)

    change_next(attempt, change, is_dispensable)


def _withheld(attempt: Attempt[Trackside]) -> None:
    """Trackside refuses every stream. It begins at once, as a single message 62 would undo the fault."""

    def hook(sent: Message) -> list[Message]:
        if sent.kind != nid.STREAM_ALLOCATED:
            return [sent]
        attempt.succeed()
        return [message(sent.time, nid.SESSION_ERROR, M_GAERR=NO_SERVICE)]

    attempt.lacks = "a stream"
    attempt.peer.outgoing.append(hook)


def _unmarked(attempt: Attempt[Trackside]) -> None:
    def raise_alert(sent: Message) -> None:
        _reframe(sent, lambda frame: frame | l1.ALERT << (_FRAME_BITS - 16))  # the IODF follows the type

    change_next(attempt, raise_alert, lambda sent: _type(L1, sent) in _FAST_CORRECTIONS, L1)


def _flipped_bit(sent: Message) -> None:
    frame = sent.packet["M_GAM"]
    sent.packet["M_GAM"] = frame[:9] + bytes([frame[9] ^ 1]) + frame[10:]


def _no_preamble(band: Band, sent: Message) -> None:
    _reframe(sent, lambda frame: frame % (1 << (_FRAME_BITS - band.preamble.bits)))


def _without_integrity(attempt: Attempt[Trackside], seconds: int) -> None:
    def change(sent: Message, _: int) -> list[Message]:
        band = band_of(attempt.peer, sent)
        if _type(band, sent) in _INTEGRITY[band.name]:
            _empty(band, sent, _NULL)
        return [sent]

    change_for(attempt, seconds, change)


def _vague(attempt: Attempt[Trackside]) -> None:
    """For half a minute the service vouches only loosely for its satellites, which is lawful."""

    def raised(frame: int) -> int:
        for shift in range(_LAST_UDREI_SHIFT, _LAST_UDREI_SHIFT + _UDREI_BITS * l1.FAST_BLOCK, _UDREI_BITS):
            frame += max(_VAGUEST - (frame >> shift) % 2**_UDREI_BITS, 0) << shift
        return frame

    def change(sent: Message, _: int) -> list[Message]:
        if _type(L1, sent) in _FAST_CORRECTIONS:
            _reframe(sent, raised)
        return [sent]

    change_for(attempt, 30, change, L1, takes=False)


FAULTS: dict[str, Fault] = {
    "alert.late": of_trackside(partial(_lagging, with_alert=True)),
    "alert.mislabelled": _do_not_use(1),
    "alert.unmarked": of_trackside(_unmarked),
    "protection.limit": of_trackside(_vague),
    "stream.gap": _dropped(2),
    "stream.timeout": _dropped(8),
    "stream.silent": of_trackside(_silent, _train_recovers),
    "stream.repeat": in_next(lambda sent: [sent, replace(sent, time=sent.time + 300)]),
    "stream.latency": of_trackside(_lagging),
    "stream.stale": of_trackside(_lagging),
    "stream.channel": of_trackside(_other_band),
    "stream.withheld": of_trackside(_withheld),
    "sbas.crc": in_next(_flipped_bit),
    "sbas.preamble": _in_frame(_no_preamble),
    "sbas.length": in_packet(M_GAM_bits=240),
    "sbas.stale": of_trackside(partial(_without_integrity, seconds=26)),
    "sbas.interval": of_trackside(partial(_without_integrity, seconds=6)),
    "sbas.alert": in_next(make_urgent),
    "sbas.do_not_use": _do_not_use(2),
}
