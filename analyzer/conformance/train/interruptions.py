"""Silence, suspension, ending and refusal. A train need not come back from these, so they run last."""

from collections.abc import Iterator

from analyzer.conformance.case import CALL, SESSION, NotJudgedError, Script, case, require
from analyzer.conformance.malformed import FOREIGN_VERSION
from analyzer.conformance.tester import CROSSING_MS, of_kind
from analyzer.conformance.train.tester import TrainTester
from analyzer.peers.broadcast import with_crcs
from analyzer.peers.messages import Message, message
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap import procedure as p
from analyzer.protocols.airgap.variables import stream_timeout

_DO_NOT_USE = 2  # Q_GAMT
_OF_A_STREAM = (nid.REQUEST_ACTIVE_DATA, nid.SUSPEND_STREAM)
_OF_A_SESSION = (*_OF_A_STREAM, nid.ALLOCATE_STREAM, nid.RESUME_STREAM, nid.REQUEST_NAVIGATION_DATA)


def _timeout_ms(t: TrainTester) -> int:
    return int(stream_timeout(t.national_values, t.settings.t_gamaxobtta))


def _stays_out(t: TrainTester, why: str) -> Script:
    """The train asks for nothing until it calls again. A request that crossed our last message does not count."""
    with t.may_disconnect():
        yield from t.until(lambda: t.call, CROSSING_MS)
        if not t.call and (found := (yield from t.first(of_kind(nid.INITIATE_SESSION, *_OF_A_SESSION)))):
            require(found.kind == nid.INITIATE_SESSION, f"Message {found.kind} comes {why}.")


@case(
    "stream-gap",
    "4.4.2.16",
    "Send no 62 for half of T_GATIMEOUT",
    "the train keeps its stream",
    "stream.timeout",
    deduced=True,
)
def gap(t: TrainTester) -> Script:
    yield from t.alter(lambda _: None)
    heard = yield from t.hold_streams(_timeout_ms(t) // 2)
    require(not any(map(of_kind(nid.SUSPEND_STREAM, nid.RESUME_STREAM), heard)), "The train times out too early.")
    yield from t.alter(lambda _: None)


@case("ack-do-not-use", "4.4.2.21", "Send an SBAS message of type 0, marked do-not-use", "146", "ack.missing")
def do_not_use(t: TrainTester) -> Script:
    def as_type_0(each: Message) -> None:
        preamble = each.packet["M_GAM"][0] & (0xFF if t.granted[each.gams].band == "L1" else 0xF0)
        each.packet.update(Q_GAMT=_DO_NOT_USE, M_GAM=with_crcs([bytes([preamble])])[0])
        each.fields["M_ACK"] = 1

    yield from t.acknowledged((yield from t.alter(as_type_0)))


@case(
    "stream-silence",
    "4.4.2.16",
    "Send no 62 for longer than T_GATIMEOUT",
    "the train suspends, resumes or ends; or it waits, and still acknowledges",
    "ack.missing",
    deduced=True,
)
def silence(t: TrainTester) -> Script:
    yield from t.alter(lambda _: None)
    with t.may_disconnect():
        yield from t.hold_streams(_timeout_ms(t) + CROSSING_MS)
        yield from t.still_answers()


@case("ack-suspension", "5.4.6", "Suspend a stream with a 65 that has M_ACK", "146", "ack.missing", deduced=True)
def suspension(t: TrainTester) -> Script:
    yield from t.acknowledged(
        (yield from t.deliver(message(t.now, nid.STREAM_SUSPENDED, M_ACK=1, NID_GAMS=t.flowing[-1])))
    )


@case(
    "resume",
    "5.3.7",
    "Suspend a stream, and read the 175",
    "it has the T_GAM of the last 62 that the train got, or the unknown value",
    "session.resume",
    throughout=True,
)
def resume(t: TrainTester) -> Script:
    if not any(map(of_kind(nid.RESUME_STREAM), t.heard)):
        yield from t.deliver(message(t.now, nid.STREAM_SUSPENDED, NID_GAMS=t.flowing[-1]))
        if not (yield from t.first(of_kind(nid.RESUME_STREAM), 2 * t.answer_ms)):
            raise NotJudgedError("The train sends no message 175.")


@case(
    "session-end",
    "5.4.8",
    "End the session with a 67",
    "no more requests, but a new 170",
    "session.order",
    needs=SESSION,
    deduced=True,
)
def ending(t: TrainTester) -> Script:
    yield from t.deliver(message(t.now, nid.SESSION_TERMINATED))
    yield from _stays_out(t, "after the session has ended")


@case("ack-establishment", "5.4.1", "Answer the 170 with a 60 that has M_ACK", "146", "ack.missing", needs=CALL)
def establishment(t: TrainTester) -> Script:
    yield from t.acknowledged((yield from t.accept(M_ACK=1)))


@case(
    "session-slow",
    "5.4.1",
    "Answer the 170 only after 3 s",
    "no request before the 60",
    "session.order",
    needs=CALL,
    deduced=True,
)
def slow(t: TrainTester) -> Script:
    yield from t.forbid(of_kind(*_OF_A_SESSION), "before the session is established", CROSSING_MS + 1000)
    if t.call:
        yield from t.accept()


@case(
    "stream-refused",
    "4.4.2.13",
    "Refuse every 174 with a 66",
    "no 171 or 176, as there is no stream",
    "session.order",
    needs=CALL,
    deduced=True,
)
def stream_refused(t: TrainTester) -> Script:
    def refuse(each: Message) -> Iterator[Message]:
        yield message(each.time, nid.SESSION_ERROR, M_GAERR=p.NO_SERVICE) if each.kind == nid.STREAM_ALLOCATED else each

    t.outgoing.append(refuse)
    try:
        yield from t.accept()
        if not (yield from t.first(of_kind(nid.ALLOCATE_STREAM))):
            raise NotJudgedError("The train sends no message 174.")
        with t.may_disconnect():
            yield from t.forbid(of_kind(*_OF_A_STREAM), "though its stream was refused")
    finally:
        t.outgoing.remove(refuse)


@case(
    "session-foreign-version",
    "4.4.2.10",
    "Answer the 170 with version 99.99",
    "the train asks for no stream and no data",
    "session.version",
    needs=CALL,
    deduced=True,
)
def foreign_version(t: TrainTester) -> Script:
    yield from t.accept(M_GAVER=FOREIGN_VERSION)
    with t.may_disconnect():
        found = yield from t.first(of_kind(nid.INITIATE_SESSION, nid.TERMINATE_SESSION, *_OF_A_SESSION))
        require(not found or found.kind not in _OF_A_SESSION, "The train goes on in a version that it did not offer.")


@case(
    "session-refused",
    "4.4.2.13",
    "Refuse the 170 with a 66",
    "no requests, but a new 170",
    "session.order",
    needs=CALL,
    deduced=True,
)
def refused(t: TrainTester) -> Script:
    yield from t.deliver(message(t.now, nid.SESSION_ERROR, M_GAERR=p.NO_VERSION))
    yield from _stays_out(t, "though the session was refused")
