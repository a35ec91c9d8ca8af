"""What a train and a trackside have in common: timers, the procedure's states, and the stamps of their messages."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import partial
from heapq import heappop, heappush
from itertools import count

from analyzer.layout.rows import Row
from analyzer.peers.messages import Message, message
from analyzer.protocols.airgap import procedure as p
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.protocols.airgap.messages import sender_of
from analyzer.protocols.airgap.states import Dialogue, State, transition
from analyzer.settings import Settings

# Takes a message on its way, and returns those that go on in its place. It may change them, and make them later.
Hook = Callable[[Message], Iterable[Message]]

TICK_MS, TICKS = 10, 2**32  # of T_TRAIN

_ADDED_MESSAGES_MS = 10_000


class Peer(ABC):
    """One end of one connection. A driver calls `receive` for each message, and `advance` at the `deadline`."""

    side: str  # TRAIN or TRACKSIDE

    def __init__(self, settings: Settings) -> None:
        self.settings, self.now = settings, 0
        self.dialogue = Dialogue(State(p.CLOSED, sure=True))
        self.outgoing: list[Hook] = []
        self.incoming: list[Hook] = []
        self._clock = (0, 0)  # a time, and T_TRAIN at that time
        self._latest_stamp: int | None = None
        self._timers: list[tuple[int, int, Callable[[], object]]] = []
        self._order = count()
        self._leaving: list[Message] = []

    @property
    def deadline(self) -> int | None:
        """When `advance` next has something to do."""
        return self._timers[0][0] if self._timers else None

    @property
    def clock(self) -> int:
        """The present time, in ticks of T_TRAIN."""
        since, ticks = self._clock
        return ticks + (self.now - since) // TICK_MS

    @property
    def is_open(self) -> bool:
        return self.dialogue.session.name in p.OPEN

    def advance(self, now: int) -> list[Message]:
        """Do all that is due, and return the messages that leave. Each has the time at which it was due."""
        while self._timers and self._timers[0][0] <= now:
            due, _, action = heappop(self._timers)
            self.now = max(self.now, due)
            action()
        self.now = max(self.now, now)
        leaving, self._leaving = self._leaving, []
        return leaving

    def receive(self, arrived: Message) -> None:
        """Take a message. It is ignored unless the procedure has it come from the other side."""
        self.now = max(self.now, arrived.time)
        for each in _through(self.incoming, arrived):
            if each.time > self.now:
                self.at(each.time, partial(self._take, each))
            else:
                self._take(each)

    def at(self, time: int, action: Callable[[], object]) -> None:
        heappush(self._timers, (time, next(self._order), action))

    def in_this_session(self, delay: int, action: Callable[[], object]) -> None:
        """Act after a delay, unless the session has changed its state by then."""
        session = self.dialogue.session
        self.at(self.now + delay, lambda: self.dialogue.session is session and action())

    def send(self, sent: Message) -> None:
        """Send a message at its time, if the procedure allows it then."""
        for each in _through(self.outgoing, sent):
            self.at(each.time, partial(self._leave, each))

    def set_clock(self, ticks: int) -> None:
        self._clock = (self.now, ticks)

    @abstractmethod
    def close(self) -> None:
        """End the session in good order."""

    @abstractmethod
    def _header(self) -> Row:
        """Return the fields that follow T_TRAIN in this side's header."""

    @abstractmethod
    def _on_received(self, arrived: Message, is_lawful: bool) -> None:
        """React to a message. The states have changed already, if it `is_lawful`."""

    @abstractmethod
    def _on_sent(self, sent: Message) -> None:
        """Follow up a message that has left."""

    def _take(self, arrived: Message) -> None:
        if arrived.kind in p.PROCEDURE and sender_of(arrived.kind) != self.side:
            self._on_received(arrived, self._step(arrived))

    def _leave(self, sent: Message) -> None:
        if (sent.kind in p.PROCEDURE and not self._step(sent)) and not sent.provoked:
            return
        sent.fields = {"T_TRAIN": self._stamp()} | self._header() | sent.fields
        self._leaving.append(sent)
        self._on_sent(sent)

    def _step(self, passing: Message) -> bool:
        """Change the states by a message, and return True, if they allow it."""
        rule = transition(passing.kind, passing.fields.get("M_GAERR"))
        if not self.dialogue.allows(rule, passing.gams):
            return False
        if rule.session_after or rule.stream_after:
            before = self.dialogue.session
            self.dialogue.step(passing.kind, rule, passing.gams)
            if self.dialogue.session is not before and self.dialogue.session.name == p.ESTABLISHED:
                self.in_this_session(1000, self._send_added_messages)
        return True

    def _stamp(self) -> int:
        """Each message needs a later T_TRAIN than the one before."""
        ticks = self.clock
        if self._latest_stamp is not None and (self._latest_stamp - ticks) % TICKS < TICKS // 2:
            ticks = self._latest_stamp + 1
        self._latest_stamp = ticks % TICKS
        return self._latest_stamp

    def _send_added_messages(self) -> None:
        """The messages that a draft adds have no part in the procedure, so each is sent now and then."""
        kinds = [kind for kind in icd_of(self.settings).messages.keys() - p.PROCEDURE if sender_of(kind) == self.side]
        for kind in sorted(kinds):
            self.send(message(self.now, kind))
        if kinds:
            self.in_this_session(_ADDED_MESSAGES_MS, self._send_added_messages)


def _through(hooks: list[Hook], first: Message) -> list[Message]:
    messages = [first]
    for hook in tuple(hooks):  # a hook may remove itself
        messages = [result for each in messages for result in hook(each)]
    return messages
