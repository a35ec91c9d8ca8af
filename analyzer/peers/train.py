"""The train's end of one connection: it opens a session, takes its streams, and asks for data."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from analyzer.layout.rows import Row
from analyzer.peers.messages import (
    VERSION,
    Message,
    message,
    position_report,
    requests_packet,
    services_packet,
    versions_packet,
)
from analyzer.peers.peer import Peer
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap import procedure as p
from analyzer.protocols.airgap.messages import MESSAGES_0F
from analyzer.protocols.airgap.variables import NATIONAL_DEFAULTS, stream_timeout
from analyzer.settings import Settings

FIRST_ENGINE = 4711
ACKNOWLEDGEMENT_MS = 150
REACTION_MS = 200  # from an answer to the next request

_FIRST_CLOCK = 360_000  # each train has been on an hour longer than the one before
_TRIES = 3  # of a request that gets no answer
_AGAIN_MS = 3000  # before the train resumes a stream that fell silent, or opens a session that trackside ended
_FOR_A_STREAM = (nid.ALLOCATE_STREAM, nid.SUSPEND_STREAM, nid.RESUME_STREAM)
_UNKNOWN_TIME = {"Q_GAT": 15, "T_GAM": 2**32 - 1}


@dataclass(frozen=True)
class Wanted:
    """A stream of one of these services (NID_GAS), from a time on, or else as soon as the session is open."""

    services: Sequence[int]
    start: int = 0


@dataclass(frozen=True)
class Poll:
    """At this time, ask for so many of the latest data sets of a kind, by NID_GSV."""

    time: int
    kind: str
    counts: Mapping[int, int]


@dataclass(frozen=True, kw_only=True)
class Journey:
    """What a train wants, and when. A stream's place among the `streams` is its NID_GAMS."""

    start: int
    place: int = 0  # among the trains; it gives NID_ENGINE and the train's clock
    streams: Sequence[Wanted] = (Wanted([0]), Wanted([1]))
    polls: Iterable[Poll] = ()  # in order of time, and perhaps without end
    asks_for_active_data: bool = True
    recovers: bool = True  # it suspends and resumes a stream that times out, and opens an ended session again


@dataclass(eq=False)
class _Stream:
    timeout: int  # T_GATIMEOUT
    heard: int
    latest: Row = field(default_factory=_UNKNOWN_TIME.copy)  # Q_GAT and T_GAM of its last message


class Train(Peer):
    """It has one request outstanding at a time, as a message 66 does not say which request it refuses."""

    side = p.TRAIN

    def __init__(self, settings: Settings, journey: Journey) -> None:
        super().__init__(settings)
        self.journey, self.now = journey, journey.start
        self.is_closing = False
        self._streams: dict[int, _Stream] = {}
        self._waiting: deque[Callable[[], Message]] = deque()  # requests that have not been sent
        self._asked: Message | None = None
        self._polls = iter(journey.polls)
        self.set_clock(_FIRST_CLOCK * (journey.place + 1))
        self.at(journey.start, self.initiate)
        self._await_poll()

    @property
    def is_finished(self) -> bool:
        """Whether it has closed its session, or given up on it."""
        return self.is_closing and not self._asked and not self._waiting

    def initiate(self) -> None:
        if not self.is_closing:
            self.request(nid.INITIATE_SESSION, versions_packet(VERSION))

    def allocate(self, gams: int) -> None:
        self.request(nid.ALLOCATE_STREAM, services_packet(*self.journey.streams[gams].services), NID_GAMS=gams)

    def suspend(self, gams: int) -> None:
        self.request(nid.SUSPEND_STREAM, NID_GAMS=gams)

    def resume(self, gams: int) -> None:
        if self.dialogue.stream(gams).name == p.SUSPENDED:
            self.request(nid.RESUME_STREAM, NID_GAMS=gams, **self._streams[gams].latest)

    def close(self) -> None:
        if not self.is_closing:
            self._waiting.clear()
            if self.dialogue.session.name != p.CLOSED:
                if not self.is_open:
                    self._asked = None  # it need not wait for the answer to its 170
                self.request(nid.TERMINATE_SESSION)
            self.is_closing = True

    def request(self, kind: int, *packets: Row, **fields: int) -> None:
        """Send a request when those before it have been answered. A position report is added where one belongs."""

        def made() -> Message:
            has_position = any(slot.packets == nid.POSITION_PACKETS for slot in MESSAGES_0F[kind].slots)
            return message(self.now, kind, *[position_report(self.now)] * has_position, *packets, **fields)

        if not self.is_closing:
            self._waiting.append(made)
            self._ask_next()

    def _header(self) -> Row:
        return {"NID_ENGINE": FIRST_ENGINE + self.journey.place}

    def _on_sent(self, sent: Message) -> None:
        """Nothing follows: a request's timer starts when it is made, so that one which is lost is repeated too."""

    def _ask_next(self) -> None:
        while self._waiting and not self._asked:
            make = self._waiting.popleft()
            if self.dialogue.allows(p.PROCEDURE[(asked := make()).kind], asked.gams):
                self._ask(asked, make, _TRIES)

    def _ask(self, asked: Message, make: Callable[[], Message], tries: int) -> None:
        self._asked = asked
        self.send(asked)
        self.at(
            self.now + self.settings.answer_timeout + REACTION_MS, partial(self._unanswered, asked, make, tries - 1)
        )

    def _unanswered(self, asked: Message, make: Callable[[], Message], tries: int) -> None:
        if self._asked is not asked:
            return
        if tries and not self.is_closing:
            self._ask(make(), make, tries)
            return
        self._asked = None
        self.is_closing |= asked.kind == nid.INITIATE_SESSION
        if self.journey.recovers and not self.is_closing and asked.kind in _FOR_A_STREAM:
            self._waiting.append(make)  # the other requests get their turn first
        self._ask_next()

    def _on_received(self, arrived: Message, is_lawful: bool) -> None:
        if arrived.fields["M_ACK"]:
            echo = arrived.fields["T_TRAIN"]
            self.send(message(self.now + ACKNOWLEDGEMENT_MS, nid.ACKNOWLEDGEMENT, T_TRAIN_ECHOED=echo))
        if not is_lawful:
            return
        if arrived.kind == nid.GA_MESSAGE:
            self._hear(arrived)
            return
        asked = self._asked if self._asked and _answers(arrived, self._asked) else None
        if asked or self.dialogue.session.name == p.CLOSED:
            self._asked = None
            self.at(self.now + REACTION_MS, self._ask_next)
        self._follow_up(arrived, asked)

    def _follow_up(self, arrived: Message, asked: Message | None) -> None:
        if arrived.kind == nid.SESSION_ESTABLISHED and asked and arrived.fields["M_GAVER"] != VERSION:
            self._waiting.clear()
            self.request(nid.TERMINATE_SESSION)
        elif arrived.kind == nid.SESSION_ESTABLISHED and asked:
            self._streams.clear()
            for gams, wanted in enumerate(self.journey.streams):
                self.in_this_session(max(wanted.start - self.now, REACTION_MS), partial(self.allocate, gams))
        elif arrived.kind == nid.STREAM_ALLOCATED:
            self._start_stream(arrived)
        elif arrived.kind == nid.SESSION_ERROR and asked and asked.kind == nid.INITIATE_SESSION:
            self.is_closing = True
        elif arrived.kind == nid.SESSION_ERROR and asked and asked.kind == nid.RESUME_STREAM:
            if asked.gams < len(self.journey.streams):
                self.in_this_session(REACTION_MS, partial(self.allocate, asked.gams))
        elif arrived.kind == nid.STREAM_SUSPENDED and self.journey.recovers:
            self.in_this_session(_AGAIN_MS, partial(self.resume, arrived.gams))
        elif arrived.kind == nid.SESSION_TERMINATED and self.journey.recovers:
            self.in_this_session(_AGAIN_MS, self.initiate)

    def _start_stream(self, granted: Message) -> None:
        values = next(iter(granted.packets(nid.NATIONAL_VALUES_PACKET)), NATIONAL_DEFAULTS)
        timeout = stream_timeout(values, self.settings.t_gamaxobtta)
        earlier = self._streams.get(granted.gams)
        stream = self._streams[granted.gams] = _Stream(max(timeout, values["T_NVGAMBUR"]), self.now)
        if earlier:
            stream.latest = earlier.latest
        elif self.journey.asks_for_active_data:
            self.in_this_session(REACTION_MS, partial(self.request, nid.REQUEST_ACTIVE_DATA, NID_GAMS=granted.gams))
        if self.journey.recovers:
            self._watch(granted.gams, stream)

    def _hear(self, arrived: Message) -> None:
        if stream := self._streams.get(arrived.gams):
            for packet in arrived.packets(nid.GA_PACKET):
                stream.heard, stream.latest = self.now, {name: packet[name] for name in _UNKNOWN_TIME}

    def _watch(self, gams: int, stream: _Stream) -> None:
        """Suspend the stream once it has been silent for longer than T_GATIMEOUT."""
        if self._streams.get(gams) is stream and self.dialogue.stream(gams).name == p.ALLOCATED:
            if (left := stream.heard + stream.timeout - self.now) < 0:
                self.suspend(gams)
            else:
                self.in_this_session(left + REACTION_MS, partial(self._watch, gams, stream))

    def _await_poll(self) -> None:
        if poll := next(self._polls, None):
            self.at(poll.time, partial(self._poll, poll))

    def _poll(self, poll: Poll) -> None:
        if not self.is_closing:
            self.request(nid.REQUEST_NAVIGATION_DATA, requests_packet(poll.kind, poll.counts, self.settings.mask_order))
            self._await_poll()


def _answers(arrived: Message, asked: Message) -> bool:
    rule = p.PROCEDURE[asked.kind]
    if arrived.kind == nid.SESSION_ERROR:
        return arrived.fields["M_GAERR"] in rule.refusals
    return arrived.kind == rule.answer and arrived.gams == asked.gams
