"""Faults in navigation data: cei.* and answer.content."""

from collections.abc import Callable, Iterator
from functools import partial
from operator import itemgetter
from typing import Any

from analyzer.layout.rows import Row
from analyzer.peers.messages import Message, message, position_report, requests_packet, track_packet
from analyzer.peers.trackside import ANSWER_MS, Trackside
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.variables import SATELLITES, WEEK_MS
from analyzer.traffic.faults.fault import SECOND, Attempt, Fault, Simulation, of_trackside

_E01 = next(slot for slot, name in SATELLITES.items() if name == "E01")
_FRESH_MS = 600 * SECOND
_EXCHANGE_MS = 1500
_HEALTHY_SET = "a healthy LNAV data set"


def ask(simulation: Simulation, time: int, slot: int) -> None:
    """Make the train ask for a satellite's latest LNAV set, whatever else it is waiting for."""
    wanted = requests_packet("lnav", {slot: 1}, simulation.train.settings.mask_order)
    request = message(time, nid.REQUEST_NAVIGATION_DATA, position_report(time), wanted)
    simulation.train.at(time + 1, lambda: simulation.train.send(request))  # once trackside has begun its attempt


def ask_again(simulation: Simulation, attempt: Attempt[Any]) -> None:
    """Make the train ask for a healthy LNAV set that it has already, at a time when that set is fresh."""
    chances = _chances(simulation, min(attempt.time, simulation.end - _EXCHANGE_MS))
    if not (first := next(chances, None)):
        attempt.lacks = _HEALTHY_SET
        return
    # Two changes to one satellite would together break further rules.
    unspoiled = (chance for each in ([first], chances) for chance in each if chance[1] not in simulation.spoiled)
    attempt.time, slot = next(unspoiled, first)
    simulation.spoiled.add(slot)
    simulation.end = max(simulation.end, attempt.time)
    ask(simulation, attempt.time, slot)


def _chances(simulation: Simulation, wanted: int) -> Iterator[tuple[int, int]]:
    """Yield a time and NID_GSV, the nearest first. A recording's data sets need not lie where its stream does."""
    polls = [poll for poll in simulation.train.journey.polls if poll.kind == "lnav"]
    earlier = [poll for poll in polls if poll.time < wanted]
    for poll in (*reversed(earlier), *polls[len(earlier) :]):
        time = min(max(wanted, poll.time + _EXCHANGE_MS), poll.time + _FRESH_MS)
        latest = _latest(simulation.trackside, time + 1)
        for slot in poll.counts:
            if latest[slot]["received"] <= poll.time and not latest[slot]["M_LNAVSVHEALTH"]:
                yield time, slot


def _latest(trackside: Trackside, time: int) -> dict[int, Row]:
    return {each["NID_GSV"]: each for each in trackside.broadcast.data_sets.get("lnav", ()) if each["received"] <= time}


def _push(attempt: Attempt[Trackside]) -> None:
    """Send the newest healthy set unasked, which is lawful, until the fault has had its chance."""
    trackside = attempt.peer
    if attempt.lacks:
        healthy = [each for each in _latest(trackside, trackside.now).values() if not each["M_LNAVSVHEALTH"]]
        if healthy and trackside.is_open:
            packet = track_packet(nid.LNAV_PACKET, lnav=[max(healthy, key=itemgetter("received"))])
            trackside.send(message(trackside.now, nid.NAVIGATION_DATA, packet, M_ACK=1))
        trackside.at(trackside.now + _EXCHANGE_MS, partial(_push, attempt))


def in_answer(change: Callable[[Row, int], object], *, given_before: bool = False, pushes: bool = True) -> Fault:
    """Change a packet of LNAV sets. `change` also takes the place of a healthy set in it.

    Some faults show only beside the true set, which trackside must then have `given_before`. If it `pushes`, it does
    not wait long for a request.
    """

    def commit(attempt: Attempt[Trackside]) -> None:
        hooks, given = attempt.peer.outgoing, dict[int, Row]()

        def hook(sent: Message) -> list[Message]:
            is_due = sent.time >= attempt.time + ANSWER_MS and not sent.taken
            for packet in sent.packets(nid.LNAV_PACKET) if sent.kind == nid.NAVIGATION_DATA else ():
                for place, each in enumerate(packet["lnav"]):
                    is_known = given.get(each["NID_GSV"]) == each
                    if is_due and not each["M_LNAVSVHEALTH"] and (is_known or not given_before):
                        hooks.remove(hook)
                        sent.taken = True
                        change(packet, place)
                        attempt.succeed()
                        return [sent]
                    given[each["NID_GSV"]] = each
            return [sent]

        attempt.lacks = _HEALTHY_SET
        hooks.append(hook)
        if pushes:
            attempt.peer.at(attempt.time + _EXCHANGE_MS, partial(_push, attempt))

    return of_trackside(commit, ask_again)


def in_data_set(*, given_before: bool = False, **changes: Callable[[int], int]) -> Fault:
    def change(packet: Row, place: int) -> None:
        true = packet["lnav"][place]
        packet["lnav"][place] = true | {name: changed(true[name]) for name, changed in changes.items()}

    return in_answer(change, given_before=given_before)


def _other_issue(issue: int) -> int:
    return (issue + 100) % 256


def _next_epoch(epoch: int) -> int:
    return (epoch + 1) % (WEEK_MS // 16_000)


def _weeks_on(weeks: int) -> Fault:
    return in_data_set(N_LNAVWN=lambda week: (week + weeks) % 1024)


REISSUED: dict[str, Any] = {"NID_LNAVIODC": _other_issue, "NID_LNAVIODE": _other_issue}

FAULTS: dict[str, Fault] = {
    "answer.content": in_answer(lambda packet, place: packet["lnav"].append(packet["lnav"][place]), pushes=False),
    "cei.iod": in_data_set(NID_LNAVIODC=_other_issue),
    "cei.satellite": in_data_set(NID_GSV=lambda _: _E01),
    "cei.epoch": in_data_set(T_LNAVTOC=_next_epoch, **REISSUED),
    "cei.reused": in_data_set(given_before=True, M_LNAVAF0=lambda bias: bias ^ 1),
    "cei.expired": _weeks_on(-2),
    "cei.future": _weeks_on(2),
    "cei.orbit": in_data_set(given_before=True, M_LNAVM0=lambda anomaly: anomaly ^ 2**16, **REISSUED),
}
