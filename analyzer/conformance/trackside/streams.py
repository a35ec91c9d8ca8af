"""Allocating, following, suspending and resuming streams."""

from collections.abc import Sequence

from analyzer.conformance.case import NotJudgedError, Script, Steps, case, require
from analyzer.conformance.malformed import FOREIGN_VERSION
from analyzer.conformance.tester import CROSSING_MS, of_kind
from analyzer.conformance.trackside.tester import SERVICES, TracksideTester
from analyzer.peers.messages import Message
from analyzer.protocols.airgap import nid

_SPARE_SERVICE = 30
_FOLLOWED = 20  # messages 62
_UNKNOWN_TIME = {"Q_GAT": 15, "T_GAM": 2**32 - 1}
_PAUSE = ("stream.gap", "sbas.stale")  # what a suspension leaves out


def _offer(t: TracksideTester, services: Sequence[int], gams: int = 0) -> Script:
    """Trackside may lack a service or a second stream. What it grants must flow."""
    yield from t.session()
    reply = yield from t.ask(t.allocation(gams, services))
    if reply.kind == nid.STREAM_ALLOCATED:
        require(reply.fields["NID_GAS"] in services, "The stream has a service that was not offered.")
        yield from t.flows(gams)


def _refused(t: TracksideTester, services: Sequence[int], versions: Sequence[int]) -> Script:
    yield from t.session()
    reply = yield from t.ask(t.allocation(0, services, versions))
    require(reply.kind == nid.SESSION_ERROR, "A stream is allocated with no service in common.")


def _follow(t: TracksideTester) -> Script:
    """The rules judge what comes."""
    yield from t.stream()
    for _ in range(_FOLLOWED):
        if not (yield from t.first(of_kind(nid.GA_MESSAGE), t.timeout_ms(0))):
            raise NotJudgedError("The stream stops before the case is over.")
        if t.now - t.attempts[-1].start > 2 * _FOLLOWED * 1000:
            return


def _suspension(t: TracksideTester, gams: int = 0) -> Message:
    return t.request(nid.SUSPEND_STREAM, NID_GAMS=gams)


def _both(t: TracksideTester) -> Script:
    yield from t.stream()
    yield from t.granted(t.allocation(1, SERVICES[::-1]))


def _suspended(t: TracksideTester) -> Steps[Message]:
    """Return the last message 62 of a stream that is now suspended."""
    yield from t.stream()
    yield from t.granted(_suspension(t))
    return next(filter(of_kind(nid.GA_MESSAGE, gams=0), reversed(t.heard)))


def _resume(t: TracksideTester, stamp: dict[str, int]) -> Script:
    reply = yield from t.ask(t.request(nid.RESUME_STREAM, NID_GAMS=0, **stamp))
    require(reply.fields.get("M_GAERR") != 3, "The refusal names the secondary stream, not the primary.")
    if reply.kind == nid.STREAM_ALLOCATED:
        yield from t.flows(0)


@case(
    "stream-primary", "5.3.6", "Ask for the primary stream", "61 and then 62, or 66", "session.unanswered", deduced=True
)
def primary(t: TracksideTester) -> Script:
    t.wants_stream = True
    yield from _offer(t, SERVICES)


@case(
    "stream-secondary",
    "4.4.2.5",
    "Ask for the secondary stream alone",
    "61 and then 62 on that stream, or 66",
    "session.unanswered",
    deduced=True,
)
def secondary(t: TracksideTester) -> Script:
    yield from _offer(t, SERVICES, gams=1)


@case(
    "stream-l1", "4.4.2.6", "Offer only the L1 service", "61 with that service, or 66", "session.version", deduced=True
)
def l1(t: TracksideTester) -> Script:
    yield from _offer(t, [0])


@case(
    "stream-l5", "4.4.2.6", "Offer only the L5 service", "61 with that service, or 66", "session.version", deduced=True
)
def l5(t: TracksideTester) -> Script:
    yield from _offer(t, [1])


@case("stream-no-service", "4.4.2.13", "Offer only a spare service", "66", "session.version", deduced=True)
def no_service(t: TracksideTester) -> Script:
    yield from _refused(t, [_SPARE_SERVICE], [t.version])


@case("stream-service-version", "4.4.2.11", "Offer services in version 99.99", "66", "session.version", deduced=True)
def service_version(t: TracksideTester) -> Script:
    yield from _refused(t, SERVICES, [FOREIGN_VERSION])


@case("stream-empty-services", "4.3.2", "Offer no service: N_ITER is 0", "66", "session.version", deduced=True)
def empty_services(t: TracksideTester) -> Script:
    yield from _refused(t, [], [])


@case(
    "stream-national-values",
    "5.4.2",
    "Read the message 61",
    "it has a packet 210, with values that a stream can keep",
    *("packet.missing", "session.values"),
)
def national_values(t: TracksideTester) -> Script:
    yield from t.session()
    yield from t.granted(t.allocation())


@case(
    "stream-rate",
    "4.4.2.20",
    "Follow a stream for 20 messages",
    "a 62 every T_NVGAMBUR, and never a wait of T_GATIMEOUT",
    *("stream.silent", "stream.timeout", "stream.gap"),
)
def rate(t: TracksideTester) -> Script:
    yield from _follow(t)


@case(
    "stream-content",
    "4.4.2.14",
    "Read the SBAS messages of a stream",
    "250 bits with a right CRC, from the channel that the 61 names",
    *("sbas.crc", "sbas.length", "stream.channel"),
)
def content(t: TracksideTester) -> Script:
    yield from _follow(t)


@case(
    "stream-stamps",
    "4.4.2.15",
    "Read the T_GAM of a stream",
    "each is later than the last, and fresh",
    *("stream.repeat", "stream.stale"),
)
def stamps(t: TracksideTester) -> Script:
    yield from _follow(t)
    if all(packet["T_GAM"] == _UNKNOWN_TIME["T_GAM"] for each in t.heard for packet in each.packets(nid.GA_PACKET)):
        raise NotJudgedError("Every T_GAM is unknown.")


@case("stream-both", "4.4.2.5", "Take both streams", "62 on each", "stream.silent")
def both(t: TracksideTester) -> Script:
    yield from _both(t)
    for gams in (1, 0, 1, 0):
        yield from t.flows(gams)


@case(
    "stream-repeat",
    "5.3.6",
    "Send the 174 again, as if its 61 were lost",
    "61 or 66",
    "session.unanswered",
    deduced=True,
    excuses=(*_PAUSE, "stream.repeat"),
)
def repeat(t: TracksideTester) -> Script:
    yield from t.stream()
    yield from t.ask(t.allocation())


@case(
    "stream-unacknowledged",
    "5.4.2",
    "Do not acknowledge the 61",
    "it is sent again or not, and the session goes on or ends",
    "session.unanswered",
    deduced=True,
    excuses=("stream", "sbas.stale"),
)
def unacknowledged(t: TracksideTester) -> Script:
    t.withholds = of_kind(nid.STREAM_ALLOCATED)
    yield from t.session()
    if not (yield from t.granted(t.allocation())).fields["M_ACK"]:
        raise NotJudgedError("The message 61 asks for no acknowledgement.")
    yield from t.listen(t.answer_ms)
    t.withholds = of_kind()
    yield from t.still_answers()


@case("suspend", "5.3.8", "Suspend a stream", "65 for that stream, or 66", "session.unanswered", deduced=True)
def suspend(t: TracksideTester) -> Script:
    yield from t.stream()
    yield from t.ask(_suspension(t))


@case("suspend-stops", "5.4.6", "Listen to a suspended stream", "no 62", "session.order", deduced=True)
def suspension_stops(t: TracksideTester) -> Script:
    yield from _suspended(t)
    yield from t.listen(CROSSING_MS)
    found = yield from t.first(of_kind(nid.GA_MESSAGE, nid.STREAM_ALLOCATED, gams=0))
    require(not found or found.kind != nid.GA_MESSAGE, "Message 62 comes on a stream that is suspended.")


@case("suspend-one", "5.3.8", "Suspend one of two streams", "the other goes on", "stream.silent", deduced=True)
def suspend_one(t: TracksideTester) -> Script:
    yield from _both(t)
    yield from t.granted(_suspension(t, 1))
    yield from t.listen(CROSSING_MS)
    yield from t.flows(0)


@case(
    "resume",
    "5.3.7",
    "Resume a stream from its last T_GAM",
    "61 and then 62, or a 66 that does not name the other stream",
    "session.unanswered",
    deduced=True,
    excuses=_PAUSE,
)
def resume(t: TracksideTester) -> Script:
    *_, last = _UNKNOWN_TIME, *(yield from _suspended(t)).packets(nid.GA_PACKET)
    yield from _resume(t, {name: last[name] for name in _UNKNOWN_TIME})


@case(
    "resume-unknown-time",
    "4.4.2.15",
    "Resume a stream with an unknown T_GAM",
    "61 and then 62, or a 66 that does not name the other stream",
    "session.unanswered",
    deduced=True,
    excuses=(*_PAUSE, "stream.repeat"),
)
def resume_unknown_time(t: TracksideTester) -> Script:
    yield from _suspended(t)
    yield from _resume(t, _UNKNOWN_TIME)


@case(
    "resume-unallocated",
    "4.4.2.13",
    "Resume a stream that this session has not had",
    "61 and then 62, or a 66 that does not name the other stream",
    "session.unanswered",
    deduced=True,
)
def resume_unallocated(t: TracksideTester) -> Script:
    yield from t.session()
    yield from _resume(t, _UNKNOWN_TIME)
