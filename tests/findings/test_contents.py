import pytest

from tests.support import wire
from tests.support.files import findings, load_udp
from tests.support.wire import ga_packet, message, national_values, position, track_packet, train_packet

STREAM = (3, 0)
NO_WISH, NO_OFFER = train_packet(52, (5, 0)), train_packet(51, (16, 0x0100), (5, 0))
SEVERITIES = {"message.oversize": "error", "packet.missing": "error"}


@pytest.mark.parametrize(
    ("data", "code"),
    [
        pytest.param(message(68), "message.unknown", id="68"),
        pytest.param(message(177), "message.unknown", id="177"),
        pytest.param(message(24, track_packet(99, "1" * 20)), None, id="ETCS to the train"),
        pytest.param(message(136, position(), train_packet(50, "1" * 3)), None, id="ETCS from the train"),
        pytest.param(wire.ga_message(0, "0" * 3859), None, id="500 bytes"),
        pytest.param(wire.ga_message(0, "0" * 3860), "message.oversize", id="501 bytes"),
        pytest.param(message(62, STREAM), "packet.missing", id="62 without 212"),
        pytest.param(message(64), "packet.missing", id="64 without data"),
        pytest.param(message(170), "packet.missing", id="170 without 50"),
        pytest.param(message(172, position()), "packet.missing", id="172 without 52"),
        pytest.param(message(176, STREAM), "packet.missing", id="176 without a position"),
        pytest.param(message(173), None, id="173 needs no position"),
        pytest.param(message(64, track_packet(239, "1")), "packet.unknown", id="reserved for navigation data"),
        pytest.param(message(62, STREAM, ga_packet(), track_packet(211)), "packet.unknown", id="211"),
        pytest.param(message(62, STREAM, ga_packet(), track_packet(50)), "packet.unknown", id="other direction"),
        pytest.param(message(62, STREAM, ga_packet(), national_values()), "packet.unexpected", id="210 in 62"),
        pytest.param(message(176, STREAM, position(), position()), "packet.unexpected", id="two positions"),
        pytest.param(message(62, STREAM, ga_packet(), ga_packet(1000)), None, id="212 may repeat"),
        pytest.param(message(172, NO_WISH, position()), "packet.order", id="52 before 0"),
        pytest.param(message(174, STREAM, NO_OFFER, position()), "packet.order", id="51 before 0"),
        pytest.param(message(174, STREAM, position(), NO_OFFER), None, id="0 before 51"),
        pytest.param(message(172, position(), NO_WISH, position()), "packet.unexpected", id="0 on both sides of 52"),
        pytest.param(message(172, NO_WISH), "packet.missing", id="52 alone"),
    ],
)
def test_what_a_message_holds(data, code):
    capture = load_udp(wire.initiate(), wire.suspended(), data)
    assert findings(capture, "frame.", "message.", "packet.") == ([(3, code)] if code else [])
    if code:
        assert capture.table("findings").filter(code=code)["severity"].item() == SEVERITIES.get(code, "warning")


def test_an_unknown_packet_is_stepped_over():
    capture = load_udp(wire.suspended(), message(62, STREAM, track_packet(99, "1" * 13), ga_packet(7000)))
    assert capture.table("ga").select("number", "T_GAM", "crc_ok").rows() == [(2, 7000, True)]


def test_a_fault_that_recurs_is_one_finding_with_its_count():
    twice_unknown = message(62, STREAM, ga_packet(), track_packet(211), track_packet(211))
    faulty = [message(68), message(69), message(62, STREAM), twice_unknown, message(172, NO_WISH, position())]
    table = load_udp(wire.initiate(), *faulty * 3).table("findings")
    table = table.filter(table["code"].str.contains("^(message|packet)"))
    assert table.select("number", "count").rows() == [(number, 3) for number in range(2, 7)]
