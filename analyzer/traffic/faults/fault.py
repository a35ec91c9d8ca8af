"""What a fault is, and how it waits for its chance while a peer runs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from analyzer.peers.messages import Message
from analyzer.peers.peer import Hook, Peer
from analyzer.peers.trackside import Trackside
from analyzer.peers.train import Train

SECOND = 1000
P = TypeVar("P", bound=Peer)


@dataclass(eq=False)
class Attempt(Generic[P]):
    """One peer's attempt to commit a fault, at its first chance from this `time` on."""

    peer: P
    time: int
    lacks: str | None = None  # what it is still waiting for
    then: Callable[[], object] = lambda: None  # is called when the chance has come

    def succeed(self) -> None:
        self.lacks = None
        self.then()

    def add(self, hooks: list[Hook], hook: Hook) -> None:
        self.peer.at(self.time, lambda: hooks.append(hook))

    def once(
        self, hooks: list[Hook], what: str, fits: Callable[[Message], object], change: Callable[[Message], object]
    ) -> None:
        """Change the first message that fits. If `change` returns a list, those messages go on in its place."""

        def hook(passing: Message) -> Iterable[Message]:
            if hook not in hooks or not fits(passing):
                return [passing]
            hooks.remove(hook)
            instead = change(passing)
            self.succeed()
            return instead if isinstance(instead, list) else [passing]

        self.lacks = what
        self.add(hooks, hook)

    def when(self, what: str, holds: Callable[[], object], action: Callable[[], object]) -> None:
        """Act as soon as a condition holds. It is tried once a second."""

        def look() -> None:
            if holds():
                action()
                self.succeed()
            else:
                self.peer.at(self.peer.now + SECOND, look)

        self.lacks = what
        self.peer.at(self.time, look)

    def send(self, make: Callable[[int], Message]) -> None:
        """Add a message to the open session. `make` takes its time."""
        self.when("an open session", lambda: self.peer.is_open, lambda: self.peer.send(make(self.peer.now)))


@dataclass
class Simulation:
    """Both peers of a session that has not begun, and the time after which the train will close it."""

    train: Train
    trackside: Trackside
    end: int
    spoiled: set[int] = field(default_factory=set)  # NID_GSV of the data sets that faults will change


Preparation = Callable[[Simulation, Attempt[Any]], object]


@dataclass(frozen=True)
class Fault:
    """The peer of this `side` does what `commit` sets up.

    A live peer has to wait for its chance. In a simulation `prepare` sees to it that the chance comes: it may move the
    attempt's time, and give either peer a part to play.
    """

    side: str
    commit: Callable[[Attempt[Any]], object]
    prepare: Preparation | None = None
    is_live: bool = True  # False if it takes the writer of the file to show it


def of_trackside(commit: Callable[[Attempt[Trackside]], object], prepare: Preparation | None = None) -> Fault:
    return Fault(Trackside.side, commit, prepare)


def of_train(commit: Callable[[Attempt[Train]], object], prepare: Preparation | None = None) -> Fault:
    return Fault(Train.side, commit, prepare)


def from_the_start(simulation: Simulation, attempt: Attempt[Any]) -> None:
    attempt.time = simulation.train.journey.start - 1
