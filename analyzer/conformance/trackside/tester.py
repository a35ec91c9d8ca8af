"""The tester as a train: it runs one case, and then ends its session."""

from collections.abc import Iterator, Sequence

from analyzer.conformance.case import BreachError, Case, NotJudgedError, Script, Steps
from analyzer.conformance.tester import Test, Tester, of_kind
from analyzer.layout.rows import Row
from analyzer.peers.messages import (
    DATA_SET_CODES,
    VERSION,
    Message,
    message,
    position_report,
    requests_packet,
    versions_packet,
)
from analyzer.peers.peer import TICK_MS
from analyzer.peers.train import FIRST_ENGINE
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap import procedure as p
from analyzer.protocols.airgap.messages import MESSAGES_0F
from analyzer.protocols.airgap.variables import NATIONAL_DEFAULTS, SATELLITES, stream_timeout
from analyzer.settings import Settings

# The ICD gives itself no version number, so the tester offers 1.0, 0.1 and 0.15 (for 0f), of GA and of each service.
VERSIONS = (VERSION, 0x0001, 0x000F)
SERVICES = (0, 1)

_REACTION_MS = 100
_CLOCK = 8_640_000  # T_TRAIN of a train that has been on for a day
_CONSTELLATIONS = {"lnav": "G", "cnav": "G", "inav": "E", "fnav": "E"}


class TracksideTester(Tester):
    """It acknowledges all that asks for it, except what it `withholds`. Its `place` gives its NID_ENGINE."""

    side = p.TRAIN

    def __init__(self, settings: Settings, case: Case, start: int, place: int) -> None:
        super().__init__(settings)
        self.now, self.engine, self.version = start, FIRST_ENGINE + place, VERSION
        self.withholds: Test = lambda _: False
        self._is_stopped = False  # trackside has ended the session, or suspended a stream, unasked
        self._latest_sending = start
        self.outgoing.append(self._paced)
        self.set_clock(_CLOCK)
        self._play(self._whole(case))

    def close(self) -> None:
        if self.is_open:
            self.send(self.request(nid.TERMINATE_SESSION))

    def request(self, kind: int, *packets: Row, **fields: int) -> Message:
        """Make a request, with a position report where one belongs."""
        has_position = any(slot.packets == nid.POSITION_PACKETS for slot in MESSAGES_0F[kind].slots)
        return message(self.now, kind, *[position_report(self.now)] * has_position, *packets, **fields)

    def initiation(self, versions: Sequence[int] = VERSIONS) -> Message:
        return self.request(nid.INITIATE_SESSION, versions_packet(*versions))

    def allocation(
        self, gams: int = 0, services: Sequence[int] = SERVICES, versions: Sequence[int] = VERSIONS
    ) -> Message:
        offered = [{"NID_GAS": each, "service_versions": [{"M_GASVER": v} for v in versions]} for each in services]
        packet = {"NID_PACKET": nid.SERVICES_PACKET, "M_GAVER": self.version, "services": offered}
        return self.request(nid.ALLOCATE_STREAM, packet, NID_GAMS=gams)

    def navigation_request(self, *kinds: str, satellites: int | None = None) -> Message:
        """Ask for the latest data set of these kinds, or of every kind, for the first so many satellites or all."""
        requests = []
        for kind in kinds or DATA_SET_CODES:
            slots = [slot for slot, name in SATELLITES.items() if name[0] == _CONSTELLATIONS[kind]]
            requests += requests_packet(kind, dict.fromkeys(slots[:satellites], 1), self.settings.mask_order)[
                "requests"
            ]
        return self.request(nid.REQUEST_NAVIGATION_DATA, {"NID_PACKET": nid.REQUESTS_PACKET, "requests": requests})

    def ask(self, asked: Message) -> Steps[Message]:
        """Send a request, and return its answer or the message 66 that refuses it."""
        rule = p.PROCEDURE[asked.kind]
        self.send(asked)
        reply = yield from self.first(
            lambda each: each.kind == nid.SESSION_ERROR or (each.kind == rule.answer and each.gams == asked.gams)
        )
        reply = self.expected(reply, f"Message {asked.kind} gets neither a message {rule.answer} nor a message 66.")
        if reply.kind == nid.SESSION_ERROR and (error := reply.fields["M_GAERR"]) not in rule.refusals:
            raise BreachError(f"Message {asked.kind} is refused with M_GAERR {error}, which does not fit it.")
        return reply

    def expected(self, found: Message | None, otherwise: str) -> Message:
        """Its absence is a breach, unless trackside has stopped the service, as it may at any time."""
        if found:
            return found
        if self._is_stopped:
            raise NotJudgedError("Trackside ended the session or suspended the stream before the case was over.")
        raise BreachError(otherwise)

    def granted(self, asked: Message) -> Steps[Message]:
        """Return the answer to a request that the case needs, and is not about."""
        try:
            reply = yield from self.ask(asked)
        except BreachError as breach:
            raise NotJudgedError(str(breach)) from None
        if reply.kind == nid.SESSION_ERROR:
            raise NotJudgedError(f"Trackside refuses message {asked.kind}, with M_GAERR {reply.fields['M_GAERR']}.")
        return reply

    def session(self) -> Script:
        yield from self.granted(self.initiation())

    def stream(self) -> Steps[Message]:
        """Open a session and the primary stream, and return its first message 62."""
        self.wants_stream = True
        yield from self.session()
        yield from self.granted(self.allocation())
        if first := (yield from self.first(of_kind(nid.GA_MESSAGE, gams=0), self.timeout_ms(0))):
            return first
        raise NotJudgedError("The stream does not begin.")

    def timeout_ms(self, gams: int) -> int:
        """Return how long to wait for a message 62: T_GATIMEOUT (4.4.2.16), and the tolerance."""
        grants = filter(of_kind(nid.STREAM_ALLOCATED, gams=gams), self.heard)
        *_, values = (
            NATIONAL_DEFAULTS,
            *(each for grant in grants for each in grant.packets(nid.NATIONAL_VALUES_PACKET)),
        )
        timeout: int = stream_timeout(values, self.settings.t_gamaxobtta)
        return max(timeout, NATIONAL_DEFAULTS["T_NVGAMBUR"]) + self.settings.retry_tolerance

    def flows(self, gams: int) -> Script:
        found = yield from self.first(of_kind(nid.GA_MESSAGE, gams=gams), self.timeout_ms(gams))
        self.expected(found, f"No message 62 comes on stream {gams} within T_GATIMEOUT.")

    def still_answers(self) -> Script:
        """Trackside has ended the session, or else it still answers a lawful request."""
        if not self._is_stopped:
            yield from self.ask(self.allocation() if self.is_open else self.initiation())

    def _whole(self, case: Case) -> Script:
        yield from self._attempt(case)
        self.withholds = lambda _: False
        if self.is_open:
            self.close()
            yield from self.first(of_kind(nid.SESSION_TERMINATED))
        yield from self.listen(self._latest_sending - self.now + 1)  # a last acknowledgement leaves

    def _paced(self, sent: Message) -> Iterator[Message]:
        """Each message needs a tick of its own. A quicker exchange would drive trackside's stamps ahead."""
        sent.time = self._latest_sending = max(sent.time + _REACTION_MS, self._latest_sending + 2 * TICK_MS)
        yield sent

    def _header(self) -> Row:
        return {"NID_ENGINE": self.engine}

    def _take(self, arrived: Message) -> None:
        is_asked = (
            self.dialogue.session.name == p.TERMINATING or self.dialogue.stream(arrived.gams).name == p.SUSPENDING
        )
        self._is_stopped |= arrived.kind in (nid.SESSION_TERMINATED, nid.STREAM_SUSPENDED) and not is_asked
        super()._take(arrived)

    def _on_received(self, arrived: Message, is_lawful: bool) -> None:
        self.has_streamed |= is_lawful and arrived.kind == nid.GA_MESSAGE
        if arrived.kind == nid.SESSION_ESTABLISHED:
            self.version = arrived.fields["M_GAVER"]
        if arrived.fields["M_ACK"] and not self.withholds(arrived):
            self.send(message(self.now, nid.ACKNOWLEDGEMENT, T_TRAIN_ECHOED=arrived.fields["T_TRAIN"]))

    def _on_sent(self, sent: Message) -> None:
        """The script follows up its own messages."""
