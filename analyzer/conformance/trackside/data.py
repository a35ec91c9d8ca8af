"""Alerts, active data and navigation data, with their acknowledgement and retransmission."""

from collections.abc import Callable

from analyzer.conformance.case import Case, NotJudgedError, Script, Steps, case
from analyzer.conformance.tester import Test, of_kind
from analyzer.conformance.trackside.tester import TracksideTester
from analyzer.peers.messages import Message, message
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import PROCEDURE

_ALERT_WATCH_MS = 30_000
_RESENT = ("retry.missing", "retry.timing")
_HELD_UP = ("stream", "sbas.stale")  # trackside may hold a stream back until it has the acknowledgement (4.4.2.16)

Fetch = Callable[[TracksideTester], Steps[Message]]


def _is_urgent(each: Message) -> bool:
    return each.kind == nid.GA_MESSAGE and any(packet["Q_GAMT"] in (1, 2) for packet in each.packets(nid.GA_PACKET))


def _alert(t: TracksideTester) -> Steps[Message]:
    yield from t.stream()
    if found := (yield from t.first(_is_urgent, _ALERT_WATCH_MS, since=0)):
        return found
    raise NotJudgedError(f"No alert or do-not-use message comes within {_ALERT_WATCH_MS // 1000} s.")


def _active_data(t: TracksideTester) -> Steps[Message]:
    yield from t.stream()
    return (yield from t.granted(t.request(nid.REQUEST_ACTIVE_DATA, NID_GAMS=0)))


def _navigation_data(t: TracksideTester) -> Steps[Message]:
    """Trackside may hold only some kinds, and refuse a request that names another."""
    yield from t.session()
    reply = yield from t.ask(t.navigation_request("lnav"))
    if reply.kind == nid.NAVIGATION_DATA:
        return reply
    return (yield from t.granted(t.navigation_request("fnav")))


def _copies_of(original: Message) -> Test:
    content = (original.kind, original.gams, original.fields["packets"])
    return lambda each: (each.kind, each.gams, each.fields["packets"]) == content


def _timer_ms(t: TracksideTester, kind: int) -> int:
    """Return the latest time at which a message is sent again, and a margin in which the rules see it late."""
    timer = PROCEDURE[kind].timer
    assert timer
    return int(getattr(t.settings, timer.name.lower())) + 3 * t.settings.retry_tolerance


def _most_retries(t: TracksideTester, kind: int) -> int | None:
    limit = PROCEDURE[kind].retries
    return getattr(t.settings, limit.name.lower()) if limit else None


def _asking(found: Message) -> Message:
    if not found.fields["M_ACK"]:
        raise NotJudgedError(f"The message {found.kind} asks for no acknowledgement.")
    return found


def _unacknowledged(t: TracksideTester, fetch: Fetch, test: Test) -> Steps[Message]:
    """Leave the first such message unacknowledged, and its copies too."""

    def withhold_first(each: Message) -> object:
        if test(each):
            t.withholds = _copies_of(each)
        return test(each)

    t.withholds = withhold_first
    return _asking((yield from fetch(t)))


def _resent(t: TracksideTester, original: Message) -> Script:
    if _most_retries(t, original.kind) == 0:
        raise NotJudgedError("The settings allow no retransmission.")
    copy = yield from t.first(_copies_of(original), _timer_ms(t, original.kind), since=t.heard.index(original) + 1)
    t.expected(copy, f"The unacknowledged message {original.kind} is not sent again.")


def _given_up(t: TracksideTester, original: Message) -> Script:
    """Wait for one copy more than the limit allows. The rules count them."""
    for _ in range((_most_retries(t, original.kind) or 0) + 1):
        if not (yield from t.first(_copies_of(original), _timer_ms(t, original.kind))):
            return


def _settled(t: TracksideTester, fetch: Fetch) -> Script:
    original = _asking((yield from fetch(t)))
    yield from t.forbid(_copies_of(original), "again, though it was acknowledged", _timer_ms(t, original.kind))


@case(
    "alert-marked",
    "4.4.2.21",
    "Wait for an alert or a do-not-use message",
    "it has M_ACK, and comes within its budget",
    *("ack.not_asked", "alert.late", "alert.mislabelled"),
)
def alert_marked(t: TracksideTester) -> Script:
    yield from _alert(t)


@case(
    "alert-resent",
    "4.4.2.21",
    "Do not acknowledge an alert",
    "it comes again after T_GAMRTIMEOUT",
    *_RESENT,
    excuses=_HELD_UP,
)
def alert_resent(t: TracksideTester) -> Script:
    yield from _resent(t, (yield from _unacknowledged(t, _alert, _is_urgent)))


@case("alert-acknowledged", "4.4.2.21", "Acknowledge an alert", "it does not come again", "retry.limit", deduced=True)
def alert_acknowledged(t: TracksideTester) -> Script:
    yield from _settled(t, _alert)


@case(
    "active-data",
    "5.3.3",
    "Ask for active data",
    "63 for that stream with data that still holds, or 66",
    *("session.unanswered", "answer.content"),
    deduced=True,
)
def active_data(t: TracksideTester) -> Script:
    yield from t.stream()
    yield from t.ask(t.request(nid.REQUEST_ACTIVE_DATA, NID_GAMS=0))
    yield from t.listen(t.answer_ms)


@case(
    "active-resent",
    "4.4.2.22",
    "Do not acknowledge a 63",
    "it comes again after T_GAADSRTIMEOUT",
    *_RESENT,
    excuses=_HELD_UP,
)
def active_resent(t: TracksideTester) -> Script:
    yield from _resent(t, (yield from _unacknowledged(t, _active_data, of_kind(nid.ACTIVE_DATA))))


@case(
    "active-limit",
    "4.4.2.24",
    "Never acknowledge a 63",
    "at most N_GAADSMAXRETRIES copies",
    "retry.limit",
    excuses=_HELD_UP,
)
def active_limit(t: TracksideTester) -> Script:
    yield from _given_up(t, (yield from _unacknowledged(t, _active_data, of_kind(nid.ACTIVE_DATA))))


@case("active-acknowledged", "4.4.2.22", "Acknowledge a 63", "it does not come again", "retry.limit", deduced=True)
def active_acknowledged(t: TracksideTester) -> Script:
    yield from _settled(t, _active_data)


def _of_one_kind(kind: str, title: str) -> Case:
    @case(
        f"navigation-{kind}",
        "4.4.2.4",
        f"Ask for the {title} data sets of all satellites",
        "64 with no other kind, or 66",
        *("answer.content", "session.unanswered"),
        deduced=True,
    )
    def script(t: TracksideTester) -> Script:
        yield from t.session()
        yield from t.ask(t.navigation_request(kind))
        yield from t.listen(t.answer_ms)

    return script


lnav, cnav = _of_one_kind("lnav", "GPS LNAV"), _of_one_kind("cnav", "GPS CNAV")
inav, fnav = _of_one_kind("inav", "Galileo I/NAV"), _of_one_kind("fnav", "Galileo F/NAV")


@case(
    "navigation-mask",
    "4.4.2.12",
    "Ask for one data set each of G01 to G08",
    "64 with no other satellite and no more sets, or 66",
    *("answer.content", "session.unanswered"),
    deduced=True,
)
def mask(t: TracksideTester) -> Script:
    yield from t.session()
    yield from t.ask(t.navigation_request("lnav", satellites=8))
    yield from t.listen(t.answer_ms)


@case("navigation-resent", "4.4.2.23", "Do not acknowledge a 64", "it comes again after T_GNSSNDSRTIMEOUT", *_RESENT)
def navigation_resent(t: TracksideTester) -> Script:
    yield from _resent(t, (yield from _unacknowledged(t, _navigation_data, of_kind(nid.NAVIGATION_DATA))))


@case("navigation-limit", "4.4.2.25", "Never acknowledge a 64", "at most N_GNSSNDSMAXRETRIES copies", "retry.limit")
def navigation_limit(t: TracksideTester) -> Script:
    yield from _given_up(t, (yield from _unacknowledged(t, _navigation_data, of_kind(nid.NAVIGATION_DATA))))


@case("navigation-acknowledged", "4.4.2.23", "Acknowledge a 64", "it does not come again", "retry.limit", deduced=True)
def navigation_acknowledged(t: TracksideTester) -> Script:
    yield from _settled(t, _navigation_data)


@case(
    "navigation-wrong-echo",
    "5.3.1",
    "Answer a 64 with a 146 that echoes another time",
    "the 64 comes again",
    "retry.missing",
)
def wrong_echo(t: TracksideTester) -> Script:
    original = yield from _unacknowledged(t, _navigation_data, of_kind(nid.NAVIGATION_DATA))
    t.provoke(message(t.now, nid.ACKNOWLEDGEMENT, T_TRAIN_ECHOED=original.fields["T_TRAIN"] // 2))
    yield from _resent(t, original)
