"""Tell what happens in a run, in a few lines however many trains there are."""

from collections import Counter
from collections.abc import Callable, Collection
from itertools import accumulate

from analyzer.peers.messages import Message
from analyzer.peers.peer import Peer
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap import procedure as p
from analyzer.protocols.airgap.variables import M_GAERR
from analyzer.traffic.network.clock import Clock
from analyzer.wording import counted

_PERIOD_MS = 10_000
_LINES_A_PERIOD = 12
_LATEST_MS = 10_000  # a later message counts as this late

_EVENTS = {
    nid.SESSION_ESTABLISHED: "session established",
    nid.STREAM_ALLOCATED: "stream {NID_GAMS} allocated, on channel {NID_GAC}",
    nid.STREAM_SUSPENDED: "stream {NID_GAMS} suspended",
    nid.SESSION_ERROR: "session error {M_GAERR}",
    nid.SESSION_TERMINATED: "session terminated",
}


class Commentary:
    """Each period has so many lines for single connections, and ends with a line of totals."""

    def __init__(self, say: Callable[[str], object], clock: Clock) -> None:
        self._say, self._clock = say, clock
        self._start = self._period = clock.now()
        self._told = set[str]()
        self._untold = self._received = 0
        self._held: list[str] | None = []
        self._sent = Counter[int]()  # by how many ms they were late

    def tell(self, text: str) -> None:
        line = f"{(self._clock.now() - self._start) / 1000:7.1f} s  {text}"
        if self._held is None:
            self._say(line)
        else:
            self._held.append(line)

    def begin(self) -> None:
        """Nothing is told before this, so that a run that cannot start ends with its one line."""
        held, self._held = self._held, None
        for line in held or ():
            self._say(line)

    def event(self, name: str, text: str) -> None:
        """A connection that repeats itself must not use up the lines of the others."""
        if (line := f"{name}: {text}") in self._told or len(self._told) >= _LINES_A_PERIOD:
            self._untold += 1
        else:
            self._told.add(line)
            self.tell(line)

    def sent(self, name: str, message: Message) -> None:
        self._sent[min(self._clock.now() - message.time, _LATEST_MS)] += 1
        self._passed(name, message)

    def received(self, name: str, message: Message) -> None:
        self._received += 1
        if message.kind not in p.PROCEDURE:
            self.event(name, "a message came whose NID_MESSAGE has no part in the procedure, and was ignored")
        self._passed(name, message)

    @property
    def is_period_over(self) -> bool:
        return self._clock.now() - self._period >= _PERIOD_MS

    def end_period(self, peers: Collection[Peer]) -> None:
        dialogues = [peer.dialogue for peer in peers if peer.is_open]
        streams = sum(state.name == p.ALLOCATED for each in dialogues for state in each.streams.values())
        text = f"{counted(len(dialogues), 'session')}, {counted(streams, 'stream')}; "
        text += f"{counted(self._sent.total(), 'message')} sent, {self._received:,} received"
        self.tell(text + f"; {counted(self._untold, 'event')} not shown" * bool(self._untold))
        self._period, self._told, self._untold = self._clock.now(), set(), 0

    def end(self) -> None:
        self.end_period(())
        if total := self._sent.total():
            delays = sorted(self._sent)
            so_far = accumulate(self._sent[delay] for delay in delays)
            usual = next(delay for delay, count in zip(delays, so_far, strict=True) if count >= 0.99 * total)
            self.tell(f"99 % of the messages were sent within {usual + 1} ms of when they were due")

    def _passed(self, name: str, message: Message) -> None:
        if message.kind in _EVENTS:
            text = _EVENTS[message.kind].format_map(Counter(message.fields))  # a draft may lack a field
            meaning = M_GAERR.names.get(message.fields.get("M_GAERR", -1))
            self.event(name, f"{text}: {meaning[0].lower()}{meaning[1:]}" if meaning else text)
