"""The tester as a trackside: it serves the train lawfully, and runs one case after another on the connection."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from random import Random

from analyzer.conformance.case import CALL, SESSION, STREAM, BreachError, Case, NotJudgedError, Script, Steps
from analyzer.conformance.tester import Test, Tester, of_kind
from analyzer.conformance.train.agenda import Agenda
from analyzer.peers.broadcast import Broadcast
from analyzer.peers.messages import VERSION, Message, message, services_packet
from analyzer.peers.trackside import Link, Trackside
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap import procedure as p
from analyzer.settings import Settings

_LOOK_MS = 250  # how often a tester with no case looks at the agenda, which others change


class TrainTester(Trackside, Tester):
    """It takes any version that the train offers. A message 170 waits in `call` until a script answers it."""

    def __init__(self, settings: Settings, broadcast: Broadcast, agenda: Agenda, start: int) -> None:
        super().__init__(settings, broadcast, Link(jitter_ms=0), Random(0))
        self.now = start
        self.call: Message | None = None
        self._agenda = agenda
        self._session = self.dialogue.session  # the one in which the case began
        self._service_versions: dict[int, int] = {}
        self.outgoing.append(self._in_offered_version)
        self._play(self._whole())

    @property
    def flowing(self) -> list[int]:
        """The NID_GAMS of each stream that is allocated."""
        return [gams for gams, state in self.dialogue.streams.items() if state.name == p.ALLOCATED]

    @property
    def is_left(self) -> bool:
        """Whether the train has ended the session of the case, or asked for a new one."""
        return self.dialogue.session is not self._session

    def accept(self, **fields: int) -> Steps[Message]:
        """Answer the call with a message 60, and return that."""
        call, self.call = self.call, None
        assert call
        offered = [each["M_GAVER"] for packet in call.packets(nid.VERSIONS_PACKET) for each in packet["versions"]]
        version = VERSION if VERSION in offered or not offered else offered[0]
        self.granted.clear()
        sent = yield from self.deliver(message(self.now, nid.SESSION_ESTABLISHED, **{"M_GAVER": version} | fields))
        self._session = self.dialogue.session
        return sent

    def deliver(self, sent: Message) -> Steps[Message]:
        self.send(sent)
        if not (yield from self.until(lambda: "T_TRAIN" in sent.fields, 1)):
            raise NotJudgedError("The train ended the session or the stream before the case was over.")
        return sent

    def alter(self, change: Callable[[Message], object]) -> Steps[Message]:
        """Change the next message 62 before it leaves, and return it once it has left."""
        altered: list[Message] = []

        def hook(each: Message) -> Iterator[Message]:
            if each.kind == nid.GA_MESSAGE and not altered and each.gams in self.flowing:
                change(each)
                altered.append(each)
            yield each

        self.outgoing.append(hook)
        try:
            yield from self.until(lambda: self.is_left or (altered and "T_TRAIN" in altered[0].fields), self.answer_ms)
        finally:
            self.outgoing.remove(hook)
        if not altered or "T_TRAIN" not in altered[0].fields:
            raise NotJudgedError("The train ended the session or the stream before the case was over.")
        return altered[0]

    def hold_streams(self, duration: int) -> Steps[list[Message]]:
        """Send no message 62 for so long, and return what the train says meanwhile."""

        def hook(each: Message) -> list[Message]:
            return [each] * (each.kind != nid.GA_MESSAGE)

        self.outgoing.append(hook)
        try:
            return (yield from self.listen(duration))
        finally:
            self.outgoing.remove(hook)

    def echo_of(self, sent: Message) -> Test:
        stamp = sent.fields["T_TRAIN"]
        return lambda each: each.kind == nid.ACKNOWLEDGEMENT and each.fields["T_TRAIN_ECHOED"] == stamp

    def acknowledged(self, sent: Message) -> Script:
        """The train acknowledges the message, unless it leaves the session first."""
        if not (yield from self.first(self.echo_of(sent), since=0)):
            if self.is_left and sent.kind != nid.SESSION_TERMINATED:
                raise NotJudgedError("The train ended the session before the acknowledgement was due.")
            raise BreachError(f"No message 146 echoes the T_TRAIN of a message {sent.kind} that has M_ACK.")

    def still_answers(self) -> Script:
        """The train has given up its session or its streams, or else it still acknowledges a message 62."""
        try:
            yield from self.acknowledged((yield from self.alter(lambda each: each.fields.update(M_ACK=1))))
        except NotJudgedError:
            return

    def _whole(self) -> Script:
        agenda, idle_since = self._agenda, self.now
        while agenda.pending and not self.is_disconnected:
            case = agenda.pending[0]
            self.wants_stream |= case.needs == STREAM
            if agenda.is_free and self._is_ready_for(case):
                self._session = self.dialogue.session
                yield from self._attempt(agenda.take())
                agenda.finish(idle_since := self.now)
                continue
            if not agenda.is_free:
                idle_since = self.now
            elif self.now - idle_since > (agenda.wait_ms if self.is_open else 2 * self.answer_ms):
                if not (self.is_open and case.needs == STREAM and agenda.postpone_streams()):
                    break  # some trains call again only when their connection has closed
                idle_since = self.now
            yield from self._prepare(case)
        if self.dialogue.session.name == p.ESTABLISHED:
            yield from self.listen(self.settings.retry_tolerance)
        self.close()
        yield from self.listen(1)

    def _is_ready_for(self, case: Case) -> bool:
        is_established = self.dialogue.session.name == p.ESTABLISHED
        ready = {CALL: self.call, SESSION: is_established, STREAM: is_established and self.flowing}
        return bool(ready[case.needs])

    def _prepare(self, case: Case) -> Script:
        """Take a step towards what the case needs."""
        if self.call:
            with suppress(NotJudgedError):
                yield from self.accept()
        elif case.needs == CALL and self._agenda.is_free and self.is_open:
            self.close()
        yield from self.first(of_kind(nid.INITIATE_SESSION), _LOOK_MS)

    def _establish(self, asked: Message) -> None:
        self.call = asked

    def _allocate(self, asked: Message) -> None:
        offers = [each for packet in asked.packets(nid.SERVICES_PACKET) for each in packet["services"]]
        self._service_versions |= {
            each["NID_GAS"]: each["service_versions"][0]["M_GASVER"] for each in offers if each["service_versions"]
        }
        usual = services_packet(*(each["NID_GAS"] for each in offers if each["service_versions"]))
        super()._allocate(Message(asked.time, asked.fields | {"packets": [usual]}))

    def _in_offered_version(self, sent: Message) -> Iterator[Message]:
        if sent.kind == nid.STREAM_ALLOCATED:
            sent.fields["M_GASVER"] = self._service_versions.get(sent.fields["NID_GAS"], VERSION)
        yield sent

    def _on_sent(self, sent: Message) -> None:
        self.has_streamed |= sent.kind == nid.GA_MESSAGE
        if self.dialogue.session.name not in (p.INITIATING, p.RECONNECTING):
            self.call = None
        super()._on_sent(sent)

    def _on_received(self, arrived: Message, is_lawful: bool) -> None:
        if arrived.kind == nid.TERMINATE_SESSION:
            self.call = None
        super()._on_received(arrived, is_lawful)
