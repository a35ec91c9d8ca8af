"""message.length and packet.length. The frame.* findings are tested with the framing."""

import pytest

from tests.support import wire
from tests.support.files import finding, findings, load_udp

FAMILIES = ("frame.", "message.", "packet.", "field.")
VALUES = wire.bits((16, 12_000), (16, 5_200), (16, 1_000))
LNAV = wire.data_set("lnav")


def between_good_ones(message):
    return load_udp(wire.suspended(), message, wire.suspended())


def national(*parts, length=None):
    return wire.allocated(values=wire.track_packet(210, *parts, length=length))


@pytest.mark.parametrize(
    ("message", "code"),
    [
        pytest.param(wire.message(60, (16, 256)), None, id="exact"),
        pytest.param(wire.message(60, (16, 256), "0" * 5), None, id="padding"),
        pytest.param(wire.message(60, (16, 256), "0" * 6), "message.length", id="a byte over"),
        pytest.param(wire.message(60, (16, 256), "0" * 80), "message.length", id="ten zero bytes over"),
        pytest.param(wire.message(60, (16, 256), "1" * 80), "message.length", id="ten full bytes over"),
        pytest.param(wire.message(60, (8, 1)), "message.length", id="a byte short"),
        pytest.param(wire.message(60, (16, 256), length=11), "message.length", id="L_MESSAGE low"),
        pytest.param(national(VALUES), None, id="exact packet"),
        pytest.param(national(VALUES, "0"), "packet.length", id="a bit over"),
        pytest.param(national(VALUES[:-1]), "packet.length", id="a bit short"),
        pytest.param(national(VALUES, length=0), "packet.length", id="L_PACKET zero"),
        pytest.param(national(VALUES, length=8191), "packet.length", id="L_PACKET past the message"),
        pytest.param(wire.message(64, wire.track_packet(215, (5, 2), LNAV)), "packet.length", id="N_ITER high"),
        pytest.param(wire.message(64, wire.track_packet(215, (5, 0), LNAV)), "packet.length", id="N_ITER low"),
    ],
)
def test_a_wrong_length_is_one_finding_on_its_own_message(message, code):
    assert findings(between_good_ones(message), *FAMILIES) == ([(2, code)] if code else [])


def test_the_finding_states_both_lengths_and_a_clause():
    row = finding(between_good_ones(national(VALUES, "0")), "packet.length")
    assert row["severity"] == "error"
    assert all(fact in row["text"] for fact in ("72", "71", "clause 4.2"))


def test_the_packet_after_a_short_one_is_still_read():
    short = wire.track_packet(215, (5, 1), LNAV[:100])
    capture = between_good_ones(wire.message(64, short, wire.navigation_packet("fnav", wire.data_set("fnav"))))
    assert capture.table("lnav").select("satellite", "M_LNAVALERT").rows() == [("G01", None)]
    assert capture.table("fnav").select("satellite", "M_GALE5AHS").rows() == [("E01", 0)]
