"""Choose the messages 62 that a fault changes as trackside relays them. They are those of the first stream."""

from collections.abc import Callable, Iterable
from typing import Any

from analyzer.peers.messages import Message
from analyzer.peers.trackside import Trackside
from analyzer.protocols.airgap import nid
from analyzer.protocols.sbas.frame import BANDS, Band
from analyzer.traffic.faults.fault import SECOND, Attempt, Fault, of_trackside


def band_of(trackside: Trackside, sent: Message) -> Band:
    return BANDS[trackside.granted[sent.gams].band]


def is_relayed(trackside: Trackside, sent: Message, band: Band | None = None) -> bool:
    """Whether it is a message of the first stream, or of the first with that band."""
    streams = (gams for gams, channel in trackside.granted.items() if not band or channel.band == band.name)
    return sent.kind == nid.GA_MESSAGE and bool(sent.fields["packets"]) and sent.gams == min(streams, default=None)


def is_free(trackside: Trackside, sent: Message, band: Band | None = None) -> bool:
    """Whether it is also nominal, and no other fault has taken it."""
    return is_relayed(trackside, sent, band) and not (sent.taken or sent.fields["M_ACK"])


def change_next(
    attempt: Attempt[Trackside],
    change: Callable[[Message], object],
    fits: Callable[[Message], bool] = lambda _: True,
    band: Band | None = None,
) -> None:
    def take(sent: Message) -> object:
        sent.taken = True
        return change(sent)

    trackside = attempt.peer
    attempt.once(
        trackside.outgoing, _needed(trackside, band), lambda sent: is_free(trackside, sent, band) and fits(sent), take
    )


def change_for(
    attempt: Attempt[Trackside],
    seconds: int,
    change: Callable[[Message, int], Iterable[Message]],
    band: Band | None = None,
    *,
    takes: bool = True,
) -> None:
    """Replace so many seconds of the stream. `change` also gets the ms since the first of these messages.

    If it `takes` them, other faults wait until it is over.
    """
    trackside, start = attempt.peer, None

    def hook(sent: Message) -> Iterable[Message]:
        nonlocal start
        if start is None and is_free(trackside, sent, band):
            start = sent.time
            attempt.succeed()
            trackside.at(start + seconds * SECOND - SECOND // 2, lambda: trackside.outgoing.remove(hook))
        if start is None or not is_relayed(trackside, sent, band):
            return [sent]
        sent.taken |= takes
        return change(sent, sent.time - start)

    attempt.lacks = _needed(trackside, band)
    attempt.add(trackside.outgoing, hook)


def in_next(change: Callable[[Message], object]) -> Fault:
    return of_trackside(lambda attempt: change_next(attempt, change))


def in_packet(**values: Any) -> Fault:
    return in_next(lambda sent: sent.packet.update(values))


def make_urgent(sent: Message, urgency: int = 1) -> None:
    """Give it this Q_GAMT, and make it ask for acknowledgement."""
    sent.packet["Q_GAMT"], sent.fields["M_ACK"] = urgency, 1


def _needed(trackside: Trackside, band: Band | None) -> str:
    if any(not band or channel.band == band.name for channel in trackside.broadcast.channels):
        return "a longer stream"
    return f"an {band.name} stream" if band else "a stream"
