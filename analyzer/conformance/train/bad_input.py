"""Messages that are out of state, unknown or malformed. The train may ignore each or leave, and must not hang."""

from collections.abc import Callable
from functools import partial

from analyzer.conformance import malformed
from analyzer.conformance.case import Case, Script, case
from analyzer.conformance.train.tester import TrainTester
from analyzer.peers.messages import Message, message
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.procedure import TRACKSIDE, UNKNOWN_ERROR

_RESERVED_TYPE = 9  # Q_GAMT

Make = Callable[[TrainTester, Message], Message]


def _bad(name: str, clause: str, title: str) -> Callable[[Make], Case]:
    """Declare a case that sends the decorated function's message. The function gets a lawful 62 to start from."""
    lawful = "the train still acknowledges, or it gives up the stream or the session"
    declared = case(name, clause, title, lawful, "ack.missing", deduced=True)

    def script(make: Make, t: TrainTester) -> Script:
        latest = yield from t.alter(lambda _: None)
        t.provoke(make(t, message(t.now, nid.GA_MESSAGE, dict(latest.packet), NID_GAMS=latest.gams)))
        with t.may_disconnect():
            yield from t.still_answers()

    return lambda make: declared(partial(script, make))


@_bad("bad-unknown-packet", "5.1.2", "Add an unknown packet to a 62")
def unknown_packet(t: TrainTester, lawful: Message) -> Message:
    lawful.fields["packets"].append(malformed.unknown_packet(t.icd))
    return lawful


@_bad("bad-sbas-crc", "4.4.2.14", "Send an SBAS message with a wrong CRC")
def sbas_crc(t: TrainTester, lawful: Message) -> Message:
    frame = bytearray(lawful.packet["M_GAM"])
    frame[-2] ^= 1
    lawful.packet["M_GAM"] = bytes(frame)
    return lawful


@_bad("bad-reserved-type", "4.4.2.2", "Send a 62 with a reserved Q_GAMT")
def reserved_type(t: TrainTester, lawful: Message) -> Message:
    lawful.packet["Q_GAMT"] = _RESERVED_TYPE
    return lawful


@_bad("state-stream", "4.4.2.5", "Send a 62 on a stream that is not allocated")
def other_stream(t: TrainTester, lawful: Message) -> Message:
    lawful.fields["NID_GAMS"] = malformed.SPARE_STREAM if 1 in t.dialogue.streams else 1
    return lawful


@_bad("bad-unknown-message", "5.2.2", "Send a message with an unknown number")
def unknown_message(t: TrainTester, _: Message) -> Message:
    return message(t.now, malformed.unknown_number(t.icd, TRACKSIDE))


@_bad("bad-missing-packet", "5.4.3", "Send a 62 with no packet")
def missing_packet(t: TrainTester, lawful: Message) -> Message:
    lawful.fields["packets"] = []
    return lawful


@_bad("bad-short-message", "4.4.1.3", "Send a 62 that ends inside its packet")
def short_message(t: TrainTester, lawful: Message) -> Message:
    return malformed.cut_short(lawful)


@_bad("bad-packet-length", "4.2.2", "Send a 62 whose L_PACKET reaches beyond the message")
def packet_length(t: TrainTester, lawful: Message) -> Message:
    return malformed.with_overlong_packet(lawful)


@_bad("state-error", "5.4.7", "Send a 66 that answers no request")
def stray_error(t: TrainTester, _: Message) -> Message:
    return message(t.now, nid.SESSION_ERROR, M_GAERR=UNKNOWN_ERROR)
