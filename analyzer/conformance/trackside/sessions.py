"""Opening and ending a session, and the choice of its version."""

from analyzer.conformance.case import Script, case, require
from analyzer.conformance.malformed import FOREIGN_VERSION
from analyzer.conformance.tester import CROSSING_MS, of_kind
from analyzer.conformance.trackside.tester import VERSIONS, TracksideTester
from analyzer.protocols.airgap import nid

_STREAMED = of_kind(nid.GA_MESSAGE)


@case(
    "session-open", "5.4.1", "Open a session", "60 with an offered version, or 66", "session.unanswered", deduced=True
)
def opening(t: TracksideTester) -> Script:
    yield from t.ask(t.initiation())


@case(
    "session-version-choice",
    "4.3.1",
    "Offer an unknown version before the known ones",
    "60 with a known version",
    "session.version",
    deduced=True,
)
def version_choice(t: TracksideTester) -> Script:
    reply = yield from t.ask(t.initiation([FOREIGN_VERSION, *VERSIONS]))
    if reply.kind == nid.SESSION_ERROR:
        yield from t.session()
    require(reply.fields.get("M_GAVER") in VERSIONS, "Trackside does not choose the known version from the list.")


@case("session-no-version", "4.4.2.13", "Offer only version 99.99", "66", "session.version", deduced=True)
def no_version(t: TracksideTester) -> Script:
    reply = yield from t.ask(t.initiation([FOREIGN_VERSION]))
    require(reply.kind == nid.SESSION_ERROR, "A session opens with no version in common.")


@case("session-empty-versions", "4.3.1", "Offer no version: N_ITER is 0", "66", "session.version", deduced=True)
def empty_versions(t: TracksideTester) -> Script:
    reply = yield from t.ask(t.initiation([]))
    require(reply.kind == nid.SESSION_ERROR, "A session opens, though no version was offered.")


@case("session-after-refusal", "5.3.2", "Call again after a refusal", "60 or 66", "session.unanswered", deduced=True)
def after_refusal(t: TracksideTester) -> Script:
    yield from t.ask(t.initiation([FOREIGN_VERSION]))
    yield from t.ask(t.initiation())


@case(
    "session-repeat",
    "5.3.2",
    "Send the 170 again, as if its 60 were lost",
    "60 or 66, or the session ends",
    "session.unanswered",
    deduced=True,
)
def repeat(t: TracksideTester) -> Script:
    yield from t.session()
    t.send(t.initiation())
    reply = yield from t.first(of_kind(nid.SESSION_ESTABLISHED, nid.SESSION_ERROR, nid.SESSION_TERMINATED))
    require(reply, "The second message 170 gets no answer.")


@case("session-idle", "5.3.6", "Open a session, and ask for no stream", "no 62", "session.order", deduced=True)
def idle(t: TracksideTester) -> Script:
    yield from t.session()
    yield from t.forbid(lambda each: _STREAMED(each) and not t.dialogue.streams, "though no stream is allocated")


@case("session-end", "5.3.5", "End the session", "67", "session.unanswered", deduced=True)
def ending(t: TracksideTester) -> Script:
    yield from t.session()
    yield from t.ask(t.request(nid.TERMINATE_SESSION))


@case(
    "session-end-stream",
    "5.4.8",
    "End a session that has a stream",
    "no 62 after the 67",
    "session.order",
    deduced=True,
)
def ending_with_a_stream(t: TracksideTester) -> Script:
    yield from t.stream()
    yield from t.granted(t.request(nid.TERMINATE_SESSION))
    with t.may_disconnect():
        yield from t.listen(CROSSING_MS)
        yield from t.forbid(_STREAMED, "after the session has ended")


@case(
    "session-reopen",
    "5.3.2",
    "End a session, and open another on the same connection",
    "60 or 66",
    "session.unanswered",
    deduced=True,
)
def reopening(t: TracksideTester) -> Script:
    yield from t.session()
    yield from t.granted(t.request(nid.TERMINATE_SESSION))
    yield from t.ask(t.initiation())


@case(
    "clock-stamps",
    "SUBSET-026-3 3.16.3",
    "Follow a stream with a clock that has run for a day",
    "each T_TRAIN is later than the last, and none is ahead of the train's",
    *("clock.order", "clock.ahead", "clock.drift"),
)
def stamps(t: TracksideTester) -> Script:
    yield from t.stream()
    for _ in range(3):
        yield from t.listen(t.answer_ms)
        yield from t.ask(t.navigation_request(satellites=1))  # it shows the train's clock
