"""Messages that are out of state, unknown or malformed. Trackside may ignore or refuse each, and must live on."""

from collections.abc import Callable
from functools import partial

from analyzer.conformance import malformed
from analyzer.conformance.case import Case, Script, case
from analyzer.conformance.tester import of_kind
from analyzer.conformance.trackside.tester import TracksideTester
from analyzer.peers.messages import VERSION, Message, message
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import TRAIN

_SPARE_DATA_TYPE = 200  # Q_GNSSNDT


def _bad(
    name: str, clause: str, title: str, *forbidden: int, in_session: bool = True
) -> Callable[[Callable[[TracksideTester], Message]], Case]:
    """Declare a case that sends the decorated function's message. The `forbidden` messages would be acting on it."""
    lawful = "ignored or refused" if forbidden else "any reply, or none"
    codes = ("session.order",) * bool(forbidden) or ("session.unanswered",)
    declared = case(
        name, clause, title, f"{lawful}; trackside still answers", *codes, deduced=True, excuses=("session.unanswered",)
    )

    def script(make: Callable[[TracksideTester], Message], t: TracksideTester) -> Script:
        if in_session:
            yield from t.session()
        t.provoke(make(t))
        with t.may_disconnect():
            yield from t.forbid(of_kind(*forbidden), "where the request must be ignored or refused")
            yield from t.still_answers()

    return lambda make: declared(partial(script, make))


_GRANT = (nid.STREAM_ALLOCATED, nid.GA_MESSAGE)


@_bad("state-allocate", "5.3.6", "Ask for a stream with no session", *_GRANT, in_session=False)
def allocate_early(t: TracksideTester) -> Message:
    return t.allocation()


@_bad("state-navigation", "5.3.4", "Ask for navigation data with no session", nid.NAVIGATION_DATA, in_session=False)
def navigation_early(t: TracksideTester) -> Message:
    return t.navigation_request("lnav")


@_bad("state-terminate", "5.3.5", "End a session that was never opened", in_session=False)
def terminate_early(t: TracksideTester) -> Message:
    return t.request(nid.TERMINATE_SESSION)


@_bad("state-active", "5.3.3", "Ask for the active data of a stream that is not allocated", nid.ACTIVE_DATA)
def active_early(t: TracksideTester) -> Message:
    return t.request(nid.REQUEST_ACTIVE_DATA, NID_GAMS=0)


@_bad("state-suspend", "5.3.8", "Suspend a stream that is not allocated", nid.STREAM_SUSPENDED)
def suspend_early(t: TracksideTester) -> Message:
    return t.request(nid.SUSPEND_STREAM, NID_GAMS=0)


@_bad("state-acknowledge", "5.3.1", "Acknowledge a message that was never sent")
def stray_acknowledgement(t: TracksideTester) -> Message:
    return message(t.now, nid.ACKNOWLEDGEMENT, T_TRAIN_ECHOED=1)


@_bad("bad-unknown-message", "5.2.1", "Send a message with an unknown number")
def unknown_message(t: TracksideTester) -> Message:
    return message(t.now, malformed.unknown_number(t.icd, TRAIN))


@_bad("bad-direction", "5.2.2", "Send a message 60 to trackside")
def direction(t: TracksideTester) -> Message:
    sent = message(t.now, nid.SESSION_ESTABLISHED, M_GAVER=VERSION, NID_LRBG=0)
    sent.misdirected = True
    return sent


@_bad("bad-unknown-packet", "5.1.3", "Add an unknown packet to a 172")
def unknown_packet(t: TracksideTester) -> Message:
    asked = t.navigation_request("lnav", satellites=1)
    asked.fields["packets"].append(malformed.unknown_packet(t.icd))
    return asked


@_bad("bad-missing-packet", "5.3.6", "Send a 174 with no packet 51", *_GRANT)
def missing_packet(t: TracksideTester) -> Message:
    return t.request(nid.ALLOCATE_STREAM, NID_GAMS=0)


@_bad("bad-short-message", "4.4.1.3", "Send a 174 that ends inside its packet 51", *_GRANT)
def short_message(t: TracksideTester) -> Message:
    return malformed.cut_short(t.allocation())


@_bad("bad-packet-length", "4.3.2", "Send a 174 whose L_PACKET reaches beyond the message", *_GRANT)
def packet_length(t: TracksideTester) -> Message:
    return malformed.with_overlong_packet(t.allocation())


@_bad("bad-spare-stream", "4.4.2.5", "Ask for a stream with a spare NID_GAMS", *_GRANT)
def spare_stream(t: TracksideTester) -> Message:
    return t.allocation(malformed.SPARE_STREAM)


@_bad("bad-spare-data-type", "4.4.2.4", "Ask for navigation data of a spare type")
def spare_data_type(t: TracksideTester) -> Message:
    asked = t.navigation_request("lnav")
    asked.fields["packets"][-1]["requests"][0]["Q_GNSSNDT"] = _SPARE_DATA_TYPE
    return asked
