"""The states of one connection, and the step by which a message changes them.

The analyzer steps through a capture with this, and the peers follow their own traffic with it.
"""

from dataclasses import dataclass, field

from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap import procedure as p


@dataclass(frozen=True)
class State:
    """The last known state of a session or stream, and the number of the message `since` which it has held.

    A message can only breach a state that is `sure`.
    """

    name: str
    sure: bool = False
    since: int = 0


@dataclass
class Dialogue:
    session: State = State(p.CLOSED)
    streams: dict[int, State] = field(default_factory=dict)
    other_streams: State = State(p.NOT_ALLOCATED)

    def stream(self, key: int) -> State:
        return self.streams.get(key, self.other_streams)

    def allows(self, rule: p.Transition, stream: int) -> bool:
        return self.session.name in rule.session and self.stream(stream).name in rule.stream

    def step(self, kind: int, rule: p.Transition, stream: int, number: int = 0) -> None:
        """Change the states as the message of this `number` does."""
        before = self.session
        if before.name in rule.session_after:
            self.session = _moved(before, rule.session_after[before.name], number)
            if self.session != before and self.session.name in (p.CLOSED, p.ESTABLISHED):
                self.streams, self.other_streams = {}, State(p.NOT_ALLOCATED, True, number)
        elif kind == nid.SESSION_ESTABLISHED and not before.sure:
            # It repeats a 60, or answers a 170 that was not seen. The streams may go on, or have ended.
            self.streams, self.other_streams = {}, State(p.NOT_ALLOCATED)
        for key in list(self.streams) if kind == nid.SESSION_ERROR else [stream]:
            if (state := self.stream(key)).name in rule.stream_after:
                self.streams[key] = _moved(state, rule.stream_after[state.name], number)


def transition(kind: int, error: int | None) -> p.Transition:
    """Return the procedure's entry for a message. `error` is the M_GAERR of a message 66."""
    return p.PROCEDURE[kind] if error is None else p.ERRORS.get(error, p.PROCEDURE[kind])


def _moved(state: State, name: str, number: int) -> State:
    return state if state.sure and state.name == name else State(name, True, number)
