"""Find a place for a fault in one train's session. A fault changes the list of messages in place."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from analyzer.errors import AnalyzerError
from analyzer.protocols.airgap import nid
from analyzer.protocols.sbas.frame import BANDS, Band
from analyzer.traffic.session import Sent, acknowledgement

SECOND = 1000
T = TypeVar("T")


class NoPlace(AnalyzerError):
    """The session lacks what a fault would change. The text names that."""


@dataclass(frozen=True)
class Scene:
    """A session, the time from which a fault may look for its place, and the NID_GAMS of its stream."""

    sent: list[Sent]
    time: int
    gams: int = 0

    @property
    def allocation(self) -> Sent:
        return first_of((each for each in self.of(nid.STREAM_ALLOCATED) if self._owns(each)), "a stream")

    @property
    def close(self) -> Sent:
        return self.of(nid.TERMINATE_SESSION)[0]

    @property
    def band(self) -> Band:
        return list(BANDS.values())[self.allocation.fields["NID_GAS"]]

    def on(self, band: Band) -> "Scene":
        scenes = (replace(self, gams=each.fields["NID_GAMS"]) for each in self.of(nid.STREAM_ALLOCATED))
        return first_of((scene for scene in scenes if scene.band is band), f"an {band.name} stream")

    def of(self, kind: int) -> list[Sent]:
        return [each for each in self.sent if each.kind == kind]

    def whole_stream(self) -> list[Sent]:
        return [each for each in self.of(nid.GA_MESSAGE) if self._owns(each) and each.fields["packets"]]

    def stream(self, seconds: int) -> list[Sent]:
        """Return so many seconds of the stream's messages, starting after those that other faults have changed."""
        whole = self.whole_stream()
        free = max([self.time, *(each.time + 1 for each in whole if each.provoked)])
        ahead = [each for each in whole if each.time >= free]
        due = first_of(ahead, "a longer stream" if whole else "a stream").time
        start = self.time if due - self.time < 2 * SECOND else due  # past a hole in the stream
        return [each for each in ahead if each.time - start < seconds * SECOND]

    def next_ga(self) -> Sent:
        """Take the next nominal message."""
        sent = first_of((each for each in self.stream(10**6) if not each.fields["M_ACK"]), "a nominal message 62")
        sent.provoked = True
        return sent

    def urgent(self, urgency: int, acknowledged_after: int | None) -> Sent:
        """Give the next nominal message this Q_GAMT, and make it ask for acknowledgement."""
        sent = self.next_ga()
        sent.packet["Q_GAMT"], sent.fields["M_ACK"] = urgency, 1
        if acknowledged_after is not None:
            self.add(replace(acknowledgement(sent), time=sent.time + acknowledged_after))
        return sent

    def add(self, *messages: Sent) -> None:
        if max(each.time for each in messages) >= self.close.time:
            raise NoPlace("more time before the close")
        self.sent.extend(messages)

    def drop(self, messages: Sequence[Sent]) -> None:
        """Remove these messages and their acknowledgements."""
        gone = set(messages)
        self.sent[:] = [each for each in self.sent if each not in gone and each.echoes not in gone]

    def _owns(self, sent: Sent) -> bool:
        return bool(sent.fields["NID_GAMS"] == self.gams)


Fault = Callable[[Scene], object]


def first_of(candidates: Iterable[T], what: str) -> T:
    for candidate in candidates:
        return candidate
    raise NoPlace(what)


def in_packet(**values: Any) -> Fault:
    return lambda scene: scene.next_ga().packet.update(values)
