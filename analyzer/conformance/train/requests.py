"""What the train sends of its own accord. These cases change nothing, so they run first."""

from analyzer.conformance.case import SESSION, NotJudgedError, Script, Steps, case, require
from analyzer.conformance.tester import of_kind
from analyzer.conformance.train.tester import TrainTester
from analyzer.peers.messages import Message
from analyzer.protocols.airgap import nid


def _request(t: TrainTester, kind: int) -> Steps[Message]:
    """Return the train's first such request on this connection."""
    if found := (yield from t.first(of_kind(kind), since=0)):
        return found
    raise NotJudgedError(f"The train sends no message {kind}.")


@case(
    "session-open",
    "5.3.2",
    "Read the 170",
    "its packet 50 offers a version",
    "session.version",
    needs=SESSION,
    deduced=True,
)
def opening(t: TrainTester) -> Script:
    call = yield from _request(t, nid.INITIATE_SESSION)
    require(any(each["versions"] for each in call.packets(nid.VERSIONS_PACKET)), "The message 170 offers no version.")


@case(
    "message-format",
    "5.1.3",
    "Read every message",
    "each has the length, the packets and the values that the ICD gives it",
    *("message.length", "packet.length", "packet.missing", "packet.order", "packet.unexpected", "field.reserved"),
    needs=SESSION,
    throughout=True,
)
def message_format(t: TrainTester) -> Script:
    yield from _request(t, nid.INITIATE_SESSION)


@case(
    "stream-request",
    "5.3.6",
    "Read the 174",
    "its packet 51 offers a service, under the agreed version",
    "session.version",
    needs=SESSION,
    deduced=True,
)
def stream_request(t: TrainTester) -> Script:
    asked = yield from _request(t, nid.ALLOCATE_STREAM)
    require(any(each["services"] for each in asked.packets(nid.SERVICES_PACKET)), "The message 174 offers no service.")


@case(
    "clock-stamps",
    "SUBSET-026-3 3.16.3",
    "Read every T_TRAIN",
    "each is later than the last",
    *("clock.order", "clock.drift"),
    throughout=True,
)
def stamps(t: TrainTester) -> Script:
    yield from _request(t, nid.ALLOCATE_STREAM)


@case("active-request", "5.3.3", "Read the 171", "it names a stream that was allocated", "session.order", deduced=True)
def active_request(t: TrainTester) -> Script:
    asked = yield from _request(t, nid.REQUEST_ACTIVE_DATA)
    grants = filter(of_kind(nid.STREAM_ALLOCATED, gams=asked.gams), t.sent)
    require(any(grants), f"The message 171 names stream {asked.gams}, which was never allocated.")


@case("navigation-request", "5.3.4", "Read the 172", "it has a packet 52 with defined types", "packet.missing")
def navigation_request(t: TrainTester) -> Script:
    asked = yield from _request(t, nid.REQUEST_NAVIGATION_DATA)
    require(asked.packets(nid.REQUESTS_PACKET), "The message 172 has no packet 52.")
