"""A peer that follows a script, and the steps that the scripts of both sides share."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass

from analyzer.conformance.case import BreachError, Case, NotJudgedError, Script, Steps
from analyzer.peers.messages import Message
from analyzer.peers.peer import Peer
from analyzer.protocols.airgap import procedure as p
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.protocols.airgap.messages import sender_of
from analyzer.settings import Settings

Test = Callable[[Message], object]

CROSSING_MS = p.CROSSING_SECONDS * 1000


class DisconnectedError(Exception):
    """The connection has gone, so nothing more can come."""


@dataclass
class Attempt:
    """One run of a case. If its script had neither a `breach` nor a reason why it is `not_judged`, it passed."""

    case: Case
    start: int
    excuses: tuple[str, ...]
    end: int = 0
    breach: str = ""
    not_judged: str = "The run was stopped."


def of_kind(*kinds: int, gams: int | None = None) -> Test:
    return lambda each: each.kind in kinds and gams in (None, each.gams)


class Tester(Peer):
    """Its driver runs it until it `is_finished`, and calls `disconnect` if the connection goes before that."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.icd = icd_of(settings)
        self.answer_ms = settings.answer_timeout + settings.retry_tolerance
        self.heard: list[Message] = []  # the equipment's messages of the procedure
        self.sent: list[Message] = []
        self.attempts: list[Attempt] = []
        self.wants_stream = self.has_streamed = False
        self.is_finished = self.is_disconnected = False
        self._script: Script | None = None
        self._due = 0

    def receive(self, arrived: Message) -> None:
        if arrived.kind in p.PROCEDURE and sender_of(arrived.kind) != self.side:
            self.heard.append(arrived)
        super().receive(arrived)
        self.at(self.now, self._go_on)

    def disconnect(self) -> None:
        self.is_disconnected = True
        self._go_on()

    def stop(self) -> None:
        """Give up the script, and end the session in good order."""
        if not self.is_finished:
            self.is_finished = True
            self.close()

    def provoke(self, sent: Message) -> None:
        """Send what no lawful peer would."""
        sent.provoked = True
        self.send(sent)

    def may_disconnect(self) -> AbstractContextManager[None]:
        """Within this block, to close the connection is a lawful reply."""
        return suppress(DisconnectedError)

    def excuse(self, code: str) -> None:
        """Hold no finding of this code against the equipment in the present case."""
        self.attempts[-1].excuses += (code,)

    def until(self, condition: Callable[[], object], within: int) -> Steps[bool]:
        """Wait until a condition holds, and return whether it did in time."""
        end = self.now + within
        while not condition():
            if self.is_disconnected:
                raise DisconnectedError
            if self.now >= end:
                return False
            yield end
        return True

    def first(self, test: Test, within: int | None = None, since: int | None = None) -> Steps[Message | None]:
        """Wait for such a message, by default as long as for an answer. `since` is a place in `heard`."""
        place = len(self.heard) if since is None else since

        def has_come() -> bool:
            nonlocal place
            while place < len(self.heard) and not test(self.heard[place]):
                place += 1
            return place < len(self.heard)

        is_found = yield from self.until(has_come, self.answer_ms if within is None else within)
        return self.heard[place] if is_found else None

    def listen(self, duration: int) -> Steps[list[Message]]:
        place = len(self.heard)
        yield from self.until(lambda: False, duration)
        return self.heard[place:]

    def forbid(self, test: Test, why: str, within: int | None = None) -> Script:
        if found := (yield from self.first(test, within)):
            raise BreachError(f"Message {found.kind} comes {why}.")

    def _play(self, script: Script) -> None:
        self._script = script
        self._go_on()

    def _attempt(self, case: Case) -> Script:
        attempt = Attempt(case, self.now, case.excuses)
        self.attempts.append(attempt)
        try:
            yield from case.script(self)
            attempt.not_judged = ""
        except BreachError as breach:
            attempt.breach, attempt.not_judged = str(breach), ""
        except NotJudgedError as reason:
            attempt.not_judged = str(reason)
        except DisconnectedError:
            attempt.not_judged = "The connection closed before the case was over."
        attempt.end = self.now

    def _leave(self, sent: Message) -> None:
        super()._leave(sent)
        if self._leaving and self._leaving[-1] is sent:
            self.sent.append(sent)
            self.at(self.now, self._go_on)

    def _go_on(self) -> None:
        if self._script and not self.is_finished:
            try:
                due = next(self._script)
            except (StopIteration, DisconnectedError):
                self.is_finished = True
                return
            if due != self._due:
                self._due = due
                self.at(due, self._go_on)
