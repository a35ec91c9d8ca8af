"""Every message with M_ACK gets a message 146 that echoes its T_TRAIN."""

from collections.abc import Iterator

from analyzer.conformance.case import BreachError, NotJudgedError, Script, case, require
from analyzer.conformance.tester import of_kind
from analyzer.conformance.train.tester import TrainTester
from analyzer.peers import answers
from analyzer.peers.messages import Message, message, requests_packet
from analyzer.protocols.airgap import nid

_ALERT = 1  # Q_GAMT
_QUIET_MS = 3000


def _with_ack(each: Message) -> None:
    each.fields["M_ACK"] = 1


def _as_alert(each: Message) -> None:
    each.fields["M_ACK"], each.packet["Q_GAMT"] = 1, _ALERT


def _data(t: TrainTester, unasked: Message) -> Script:
    """Judge the answer to the train's own request. A train that has not asked may ignore what comes `unasked`."""
    if answer := next(filter(of_kind(unasked.kind), t.sent), None):
        yield from t.acknowledged(answer)
        return
    try:
        yield from t.acknowledged((yield from t.deliver(unasked)))
    except BreachError:
        t.excuse("ack.missing")
        raise NotJudgedError(
            f"The train asks for no message {unasked.kind}, and ignores one that comes unasked."
        ) from None


@case("ack-allocation", "5.3.1", "Send a 61 with M_ACK", "146", "ack.missing", throughout=True)
def allocation(t: TrainTester) -> Script:
    yield from t.acknowledged(next(filter(of_kind(nid.STREAM_ALLOCATED), t.sent)))


@case("ack-nominal", "5.1.2", "Set M_ACK in a nominal 62", "146", "ack.missing")
def nominal(t: TrainTester) -> Script:
    yield from t.acknowledged((yield from t.alter(_with_ack)))


@case("ack-alert", "4.4.2.21", "Send a 62 that is marked as an alert", "146", "ack.missing")
def alert(t: TrainTester) -> Script:
    yield from t.acknowledged((yield from t.alter(_as_alert)))


@case("ack-alert-sequence", "4.4.2.21", "Send four alerts in a row", "a 146 for each", "ack.missing")
def alert_sequence(t: TrainTester) -> Script:
    alerts = []
    for _ in range(4):
        alerts += [(yield from t.alter(_as_alert))]
    for each in alerts:
        yield from t.acknowledged(each)


@case(
    "ack-retransmission",
    "4.4.2.21",
    "Send an alert again, as if its 146 were lost",
    "a 146 for the copy",
    "ack.missing",
)
def retransmission(t: TrainTester) -> Script:
    original = yield from t.alter(_as_alert)
    is_echo = t.echo_of(original)

    def lose(each: Message) -> Iterator[Message]:
        if not is_echo(each):
            yield each

    def copies() -> list[Message]:
        return [
            each for each in t.sent if each is not original and each.fields["packets"] is original.fields["packets"]
        ]

    t.incoming.append(lose)
    is_sent = yield from t.until(copies, t.settings.t_gamrtimeout + t.settings.retry_tolerance)
    t.incoming.remove(lose)
    if not is_sent:
        raise NotJudgedError("The train ended the session or the stream before the case was over.")
    yield from t.acknowledged(copies()[0])


@case("ack-two-packets", "5.4.3", "Send a 62 with M_ACK and two packets 212", "146", "ack.missing")
def two_packets(t: TrainTester) -> Script:
    held: list[Message] = []

    def join(each: Message) -> Iterator[Message]:
        """Hold one message back, and put its packet into the next of its stream."""
        if each.kind == nid.GA_MESSAGE and not held:
            held.append(each)
            return
        if len(held) == 1 and of_kind(nid.GA_MESSAGE, gams=held[0].gams)(each):
            each.fields |= {"M_ACK": 1, "packets": [held[0].packet, each.packet]}
            held.append(each)
        yield each

    t.outgoing.append(join)
    is_sent = yield from t.until(lambda: held[1:] and "T_TRAIN" in held[1].fields, t.answer_ms)
    t.outgoing.remove(join)
    if not is_sent:
        raise NotJudgedError("The train ended the session or the stream before the case was over.")
    yield from t.acknowledged(held[1])


@case("ack-not-asked", "5.1.2", "Send messages 62 without M_ACK", "no 146 for them", "ack.unmatched", deduced=True)
def not_asked(t: TrainTester) -> Script:
    yield from t.listen(_QUIET_MS)
    echoed = {each.fields["T_TRAIN_ECHOED"] for each in t.heard if each.kind == nid.ACKNOWLEDGEMENT}
    plain = {each.fields["T_TRAIN"] for each in t.sent if not each.fields["M_ACK"]}
    require(not echoed & plain, "The train acknowledges a message whose M_ACK is 0.")


@case("ack-active-data", "4.4.2.22", "Send a 63 with M_ACK", "146, if the train asked for it", "ack.missing")
def active_data(t: TrainTester) -> Script:
    latest = yield from t.alter(lambda _: None)
    yield from _data(t, message(t.now, nid.ACTIVE_DATA, latest.packet, M_ACK=1, NID_GAMS=latest.gams))


@case("ack-navigation-data", "4.4.2.23", "Send a 64 with M_ACK", "146, if the train asked for it", "ack.missing")
def navigation_data(t: TrainTester) -> Script:
    requests = requests_packet("lnav", dict.fromkeys(range(4), 1))["requests"]
    packet = answers.navigation_data(t.broadcast, requests, t.now)[0]
    yield from _data(t, message(t.now, nid.NAVIGATION_DATA, packet, M_ACK=1))
