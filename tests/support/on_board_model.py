"""A slow, plain on-board that steps through time, written from the ICD and docs/reference/link.md.

It imports none of the product, so that it can be held against it. All times are in ticks of 10 ms.
"""

from dataclasses import dataclass, field
from itertools import groupby

SECOND = 100
T_GAMAXOBTTA = 80
DO_NOT_USE = 60 * SECOND
DEFAULTS = (1200, 520, 100)  # T_NVGAMAXTTA, T_NVGAMAXSYSTTA, T_NVGAMBUR


@dataclass(frozen=True)
class Message:
    """What passes the train's antenna, in either direction."""

    tick: int
    number: int
    stream: int = 0
    sent: int | None = None  # if earlier than `tick`
    beat: int = 0  # T_GAM, which here does not wrap
    sbas_type: int = 63
    q_gamt: int = 0
    damage: str | None = None
    channel: int = 136
    values: tuple = DEFAULTS
    error: int = 0


@dataclass
class Life:
    """One stream, from its allocation or first sign to its end."""

    stream: int
    start: int
    channel: int | None = None
    values: tuple = DEFAULTS
    timeout: int = 0  # T_GATIMEOUT and T_NVGAMBUR, as they were when the timer was last started
    interval: int = 0
    suspended: bool = False
    asked: list | None = None  # `states` as they were at a 176 that awaits its answer
    waiting: bool = True
    silence: int = 0  # since T_GATIMEOUT was last started
    owed: int = 0  # the silence of earlier periods, which brought nothing valid
    timed_out: bool = False  # in those periods
    inherited: list = field(default_factory=list)  # the states of earlier allocations since their last valid message
    fed: int = 0  # the place in `states` of the last valid message
    otherwise: list = field(default_factory=list)  # this period's states, should it recover from an earlier timeout
    maybe_stale: bool = False
    barred_until: int = 0  # by do-not-use
    received: set = field(default_factory=set)
    newest: int | None = None  # T_GAM
    states: list = field(default_factory=list)  # one for each tick

    def start_timer(self):
        max_tta, system_tta, self.interval = self.values
        self.timeout, self.silence = max_tta - (system_tta + T_GAMAXOBTTA), 0

    def allocate(self, message):
        if self.channel not in (None, message.channel):
            self.barred_until = 0
        self.channel, self.values = message.channel, message.values
        self.settle()
        if self.suspended or not self.states:
            self.suspended, self.waiting, self.newest = False, True, None
            self.start_period()

    def unfed(self):
        """The states since the last valid message in which the stream was allocated."""
        return [state for state in self.inherited + self.states[self.fed :] if state != "suspension"]

    def start_period(self):
        self.owed, self.timed_out, self.otherwise = len(self.unfed()), "timeout" in self.unfed(), []
        self.maybe_stale = False
        self.start_timer()

    def settle(self):
        """A 176 counts from when it was sent, unless it is refused."""
        if self.asked is not None:
            self.states = self.asked + ["suspension"] * (len(self.states) - len(self.asked))
            self.suspended, self.asked = True, None

    def receive(self, message):
        content = (message.beat, message.sbas_type, message.q_gamt)
        if message.damage or content in self.received:
            return
        self.received.add(content)
        max_tta, system_tta, _ = self.values
        too_old = message.tick - message.beat > max_tta - (system_tta + T_GAMAXOBTTA)
        if self.suspended or (too_old and self.channel is not None):
            return
        if self.timed_out and 0 < self.silence <= self.timeout:
            self.states[-self.silence :] = self.otherwise
        self.maybe_stale = too_old  # by national values that are only assumed
        self.inherited, self.fed, self.owed, self.timed_out = [], len(self.states), 0, False
        if self.newest is not None and self.silence <= self.timeout:
            self._was_a_gap(min(message.beat - self.newest - self.interval, self.silence))
        self.newest = max(message.beat, self.newest or 0)
        self.waiting = False
        self.start_timer()

    def step(self):
        if self.start + len(self.states) < self.barred_until:
            state = "do_not_use"
        else:
            state = "unknown" if self.maybe_stale else "waiting" if self.waiting else "usable"
        self.otherwise.append(state)
        if self.suspended:
            state = "suspension"
        elif self.silence + self.owed >= self.timeout:
            state = "timeout"
            if self.silence == self.timeout:
                self._was_a_gap(self.timeout - self.interval)
        self.states.append(state)
        self.silence += 1

    def _was_a_gap(self, ticks):
        """That a message was missed, and not merely late, shows only afterwards."""
        for place in range(len(self.states) - ticks, len(self.states)):
            if self.states[place] == "usable":
                self.states[place] = "gap"

    def intervals(self):
        """The state, its first tick, and the tick after its last."""
        tick = self.start
        for state, run in groupby(self.states):
            start, tick = tick, tick + len(list(run))
            yield state, start, tick


class OnBoard:
    """The train's end of one connection. `earlier` are the lives of its streams on other connections."""

    def __init__(self, earlier=()):
        self.earlier = list(earlier)
        self.session = "unseen"
        self.live = {}
        self.lives = []

    def run(self, messages, last_tick):
        """The lives of its streams, in a capture that ends at that tick."""
        due = {}
        for message in messages:
            due.setdefault(message.tick, []).append(message)
        for tick in range(min(due), last_tick + 1):
            for message in due.get(tick, ()):
                self._hear(message)
            if tick < last_tick:
                for life in self.live.values():
                    life.step()
        self._end_streams()
        return self.lives

    def _hear(self, message):
        if message.damage == "malformed":
            return
        match message.number:
            case 170:
                self.session = "initiating" if self.session == "closed" else "reconnecting"
            case 60 if self.session != "established":
                self._end_streams()
                self.session = "established"
            case 173 | 67:
                self._end_streams()
                self.session = "closed"
            case 66 if message.error == 255:
                for life in self.live.values():
                    life.asked = None
            case 61 | 62 | 65 | 176 if self.session != "closed":
                self._hear_of_stream(message)
        # Do-not-use is said of a signal, and so holds whatever becomes of the session.
        if (message.sbas_type == 0 or message.q_gamt == 2) and not message.damage:
            self._latest(message.stream).barred_until = message.tick + DO_NOT_USE

    def _hear_of_stream(self, message):
        if message.stream not in self.live:
            if message.number != 61 and self.session != "unseen":
                return
            self._begin(message.stream, message.tick)
        life = self.live[message.stream]
        match message.number:
            case 61:
                life.allocate(message)
            case 62:
                life.receive(message)
            case 176 if life.asked is None and not life.suspended:
                life.asked = life.states.copy()
            case 65:
                life.settle()
                life.suspended = True

    def _latest(self, stream):
        return next((life for life in reversed(self.lives) if life.stream == stream), Life(stream, 0))

    def _begin(self, stream, tick):
        last = self._latest(stream)
        self.live[stream] = Life(stream, tick, last.channel, barred_until=last.barred_until)
        before = [life for life in self.earlier + self.lives if life.stream == stream]
        if before and before[-1].start + len(before[-1].states) <= tick:
            self.live[stream].inherited = before[-1].unfed()
        self.live[stream].start_period()
        self.lives.append(self.live[stream])

    def _end_streams(self):
        for life in self.live.values():
            life.settle()
        self.live = {}
