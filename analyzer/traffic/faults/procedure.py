"""Faults in the dialogue of train and trackside: session.* and their clocks."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from analyzer.peers.messages import VERSION, Message, message, position_report
from analyzer.peers.peer import TICK_MS, TICKS
from analyzer.peers.trackside import ANSWER_MS, UNKNOWN_BALISE_GROUP, Trackside
from analyzer.peers.train import Train
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap import procedure as p
from analyzer.protocols.airgap.variables import WEEK_MS
from analyzer.traffic.faults.data_sets import ask
from analyzer.traffic.faults.fault import SECOND, Attempt, Fault, Simulation, from_the_start, of_trackside, of_train
from analyzer.traffic.faults.relaying import in_next, is_free

_REQUESTS_FOR_DATA = (nid.REQUEST_ACTIVE_DATA, nid.REQUEST_NAVIGATION_DATA)
_ASKING_AGAIN_MS = 60 * SECOND  # a train has given up on a request by then
_SUSPENDED_MS = 3 * SECOND


def _trackside_clock(ahead_by: int) -> Fault:
    """Trackside misreads the train's clock. Its stamps never step back, so one that is set back stands nearly still."""
    ticks = ahead_by // TICK_MS

    def misread(arrived: Message) -> list[Message]:
        return [replace(arrived, fields=arrived.fields | {"T_TRAIN": (arrived.fields["T_TRAIN"] + ticks) % TICKS})]

    def commit(attempt: Attempt[Trackside]) -> None:
        trackside = attempt.peer
        attempt.add(trackside.incoming, misread)
        trackside.at(attempt.time, lambda: trackside.set_clock(trackside.clock + ticks))

    return of_trackside(commit, from_the_start)


def _out_of_order(attempt: Attempt[Trackside]) -> None:
    """Trackside suspends a stream before it is allocated. If it is too late for that, it goes on after suspending."""

    def change(sent: Message) -> list[Message]:
        if sent.kind == nid.GA_MESSAGE:
            suspended = message(sent.time, nid.STREAM_SUSPENDED, NID_GAMS=sent.gams)
            return [suspended, replace(sent, time=sent.time + ANSWER_MS, provoked=True, taken=True)]
        return [sent, replace(message(sent.time + ANSWER_MS // 2, nid.STREAM_SUSPENDED, NID_GAMS=0), provoked=True)]

    trackside = attempt.peer
    attempt.once(
        trackside.outgoing,
        "an open session",
        lambda sent: sent.kind == nid.SESSION_ESTABLISHED or is_free(trackside, sent),
        change,
    )


def _of_the_other_side(time: int) -> Message:
    sent = message(time, nid.SESSION_ESTABLISHED, M_GAVER=VERSION, NID_LRBG=UNKNOWN_BALISE_GROUP)
    return replace(sent, misdirected=True)


def _in_allocation(change: Callable[[Message], object]) -> Fault:
    """Change the next message 61. If none comes within a second, trackside sends one for its last stream unasked."""

    def commit(attempt: Attempt[Trackside]) -> None:
        trackside = attempt.peer

        def grant_again() -> None:
            if attempt.lacks and trackside.granted:
                trackside.grant(max(trackside.granted))

        attempt.once(trackside.outgoing, "a stream", lambda sent: sent.kind == nid.STREAM_ALLOCATED, change)
        trackside.at(attempt.time + SECOND, grant_again)

    return of_trackside(commit, _at_the_last_stream)


def _at_the_last_stream(simulation: Simulation, attempt: Attempt[Any]) -> None:
    """The first stream has the other faults, and can then still be judged."""
    for wanted in simulation.train.journey.streams[-1:]:
        attempt.time = wanted.start - 1


def _impossible_values(sent: Message) -> None:
    sent.packet["T_NVGAMAXTTA"] = sent.packet["T_NVGAMAXSYSTTA"] - 200


def _misnamed(attempt: Attempt[Train]) -> None:
    """The train suspends its first stream, and resumes it after a message that was never sent."""
    train = attempt.peer

    def is_first_stream(arrived: Message) -> bool:
        return bool(arrived.packets(nid.GA_PACKET)) and arrived.kind == nid.GA_MESSAGE and not arrived.gams

    def suspend(_: Message) -> None:
        train.suspend(0)
        if not train.journey.recovers:
            train.at(train.now + _SUSPENDED_MS, partial(train.resume, 0))

    Attempt(train, attempt.time).once(
        train.incoming, "", lambda each: is_first_stream(each) and not each.taken, suspend
    )
    attempt.once(
        train.outgoing,
        "a longer stream" if train.journey.streams else "a stream",
        lambda sent: sent.kind == nid.RESUME_STREAM,
        lambda sent: sent.fields.update(T_GAM=(sent.fields["T_GAM"] - SECOND // 2) % WEEK_MS),
    )


def _refused(attempt: Attempt[Trackside]) -> None:
    trackside = attempt.peer

    def refuse(_: Message) -> list[Message]:
        trackside.send(message(trackside.now + ANSWER_MS, nid.SESSION_ERROR, M_GAERR=p.UNKNOWN_ERROR))
        return []

    attempt.once(trackside.incoming, "a request for data", lambda asked: asked.kind in _REQUESTS_FOR_DATA, refuse)


def _unanswered(attempt: Attempt[Trackside]) -> None:
    """Trackside overhears a request for data, also when the train repeats it."""
    trackside = attempt.peer

    def content(asked: Message) -> object:
        return asked.kind, asked.gams, asked.packets(nid.REQUESTS_PACKET)

    def overhear(first: Message) -> list[Message]:
        def hook(arrived: Message) -> list[Message]:
            return [] if content(arrived) == content(first) else [arrived]

        trackside.incoming.append(hook)
        trackside.at(trackside.now + _ASKING_AGAIN_MS, partial(trackside.incoming.remove, hook))
        return []

    what = "a request for data" if trackside.broadcast.channels else "a stream"
    attempt.once(trackside.incoming, what, lambda asked: asked.kind in _REQUESTS_FOR_DATA, overhear)


def _ask_for_active_data(simulation: Simulation, attempt: Attempt[Any]) -> None:
    """The request bypasses the train's queue, so it is not repeated and holds up no other."""
    time = attempt.time + 1
    simulation.train.send(message(time, nid.REQUEST_ACTIVE_DATA, position_report(time), NID_GAMS=0))
    if not simulation.train.journey.streams:
        attempt.lacks = "a stream"


FAULTS: dict[str, Fault] = {
    "clock.order": in_next(lambda sent: sent.fields.update(T_TRAIN=1)),
    "clock.ahead": _trackside_clock(60 * SECOND),
    "clock.drift": _trackside_clock(-600 * SECOND),
    "session.order": of_trackside(_out_of_order, from_the_start),
    "session.direction": of_train(lambda attempt: attempt.send(_of_the_other_side)),
    "session.values": _in_allocation(_impossible_values),
    "session.resume": of_train(_misnamed),
    "session.version": _in_allocation(lambda sent: sent.fields.update(M_GASVER=0x0200)),
    "session.unanswered": of_trackside(_unanswered, _ask_for_active_data),
    "session.error": of_trackside(_refused, lambda simulation, attempt: ask(simulation, attempt.time, 0)),
}
