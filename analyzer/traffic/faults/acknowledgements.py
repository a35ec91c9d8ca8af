"""Faults in acknowledgement and retransmission: ack.* and retry.*."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from analyzer.peers.messages import Message, message
from analyzer.peers.peer import TICK_MS, Peer
from analyzer.peers.trackside import Trackside
from analyzer.peers.train import ACKNOWLEDGEMENT_MS, Train
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import PROCEDURE
from analyzer.traffic.faults.data_sets import ask_again
from analyzer.traffic.faults.fault import SECOND, Attempt, Fault, Preparation, Simulation, of_trackside, of_train
from analyzer.traffic.faults.relaying import in_packet, is_free, make_urgent

_ALERTS = (nid.GA_MESSAGE,)
_DATA = (nid.ACTIVE_DATA, nid.NAVIGATION_DATA)
_EARLY_MS = 600
_LATE_MS = 6 * SECOND + ACKNOWLEDGEMENT_MS  # past the time to alert


def _timer(peer: Peer, kind: int) -> int:
    timer = PROCEDURE[kind].timer
    return getattr(peer.settings, timer.name.lower()) if timer else 0


def _after_the_last_retry(peer: Peer, kind: int) -> int:
    retries = PROCEDURE[kind].retries
    return _timer(peer, kind) * (1 + (getattr(peer.settings, retries.name.lower()) if retries else 0))


def _withhold(attempt: Attempt[Train], kinds: Sequence[int], delay: int | None) -> None:
    """The train acknowledges neither a message nor its copies. After the `delay`, it acknowledges the latest copy."""
    train, latest = attempt.peer, None

    def hook(arrived: Message) -> list[Message]:
        nonlocal latest
        if arrived.kind not in kinds or not arrived.fields["M_ACK"]:
            return [arrived]
        if not latest and not arrived.taken:
            arrived.taken = True
            attempt.succeed()
            if delay is not None:
                train.at(train.now + delay, acknowledge)
        elif not latest or (arrived.gams, arrived.fields["packets"]) != (latest.gams, latest.fields["packets"]):
            return [arrived]
        latest = arrived
        return [replace(arrived, fields=arrived.fields | {"M_ACK": 0})]

    def acknowledge() -> None:
        train.incoming.remove(hook)
        if latest:
            train.send(message(train.now, nid.ACKNOWLEDGEMENT, T_TRAIN_ECHOED=latest.fields["T_TRAIN"]))

    attempt.lacks = "a longer stream" if train.journey.streams else "a stream"
    attempt.add(train.incoming, hook)


def _never_acknowledged(attempt: Attempt[Train]) -> None:
    """Alerts are rare, so if none comes soon the train asks for active data."""
    train = attempt.peer

    def ask() -> None:
        if attempt.lacks:
            train.request(nid.REQUEST_ACTIVE_DATA, NID_GAMS=0)

    _withhold(attempt, (nid.GA_MESSAGE, nid.ACTIVE_DATA), None)
    train.at(attempt.time + 3 * SECOND, ask)


def _if_unacknowledged(
    attempt: Attempt[Trackside], kinds: Sequence[int], after: Callable[[int], int], action: Callable[[Message], object]
) -> None:
    """Act on the first message that is still not acknowledged `after` a time, which depends on its kind."""
    trackside = attempt.peer

    def hook(sent: Message) -> list[Message]:
        if sent.kind in kinds and sent.fields["M_ACK"]:
            trackside.at(sent.time + after(sent.kind), partial(look, sent))
        return [sent]

    def look(sent: Message) -> None:
        if attempt.lacks and trackside.awaits_acknowledgement(sent):
            trackside.outgoing.remove(hook)
            action(sent)
            attempt.succeed()

    attempt.lacks = "more time before the close" if trackside.broadcast.channels or kinds == _DATA else "a stream"
    attempt.add(trackside.outgoing, hook)


def _not_repeated(attempt: Attempt[Trackside]) -> None:
    trackside = attempt.peer
    _if_unacknowledged(
        attempt,
        _ALERTS + _DATA,
        lambda kind: _timer(trackside, kind) - TICK_MS,
        lambda sent: trackside.forget(sent.fields["T_TRAIN"]),
    )


def _repeated_early(attempt: Attempt[Trackside]) -> None:
    _if_unacknowledged(attempt, _ALERTS + _DATA, lambda _: _EARLY_MS, attempt.peer.repeat)


def _repeated_too_often(attempt: Attempt[Trackside]) -> None:
    _if_unacknowledged(attempt, _DATA, partial(_after_the_last_retry, attempt.peer), attempt.peer.repeat)


def _alert(simulation: Simulation, attempt: Attempt[Any]) -> None:
    """Trackside marks a message as an alert, and leaves it for the train's part to take."""
    trackside = simulation.trackside
    Attempt(trackside, attempt.time).once(trackside.outgoing, "", partial(is_free, trackside), make_urgent)


def _alert_sent_once(simulation: Simulation, attempt: Attempt[Any]) -> None:
    """An alert has no limit of retries, so its copies would fill the rest of the session."""
    _alert(simulation, attempt)
    _not_repeated(Attempt(simulation.trackside, attempt.time))


def _alert_acknowledged_after(delay: int) -> Preparation:
    def prepare(simulation: Simulation, attempt: Attempt[Any]) -> None:
        _alert(simulation, attempt)
        _withhold(Attempt(simulation.train, attempt.time), _ALERTS, delay)

    return prepare


def _data_acknowledged_late(simulation: Simulation, attempt: Attempt[Any]) -> None:
    delay = _after_the_last_retry(simulation.trackside, nid.NAVIGATION_DATA) + ACKNOWLEDGEMENT_MS
    attempt.time = min(attempt.time, simulation.end - delay - SECOND)
    ask_again(simulation, attempt)
    _withhold(Attempt(simulation.train, attempt.time), _DATA, delay)


def _unmatched(attempt: Attempt[Train]) -> None:
    attempt.send(lambda time: message(time, nid.ACKNOWLEDGEMENT, T_TRAIN_ECHOED=12_345))


FAULTS: dict[str, Fault] = {
    "ack.missing": of_train(_never_acknowledged, _alert_sent_once),
    "ack.unmatched": of_train(_unmatched),
    "ack.not_asked": in_packet(Q_GAMT=1),
    "ack.late": of_train(lambda attempt: _withhold(attempt, _ALERTS, _LATE_MS), _alert),
    "retry.missing": of_trackside(_not_repeated, _alert_acknowledged_after(4 * SECOND)),
    "retry.timing": of_trackside(_repeated_early, _alert_acknowledged_after(_EARLY_MS + ACKNOWLEDGEMENT_MS)),
    "retry.limit": of_trackside(_repeated_too_often, _data_acknowledged_late),
}
