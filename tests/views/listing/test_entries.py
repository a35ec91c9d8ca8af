import pytest

from tests.support import files, rrlp, wire


@pytest.fixture(scope="module")
def capture():
    def lnav(slot, health):
        return wire.data_set("lnav", NID_GSV=slot, M_LNAVSVHEALTH=health)

    def half(mask_number, iode, iodp):
        return (1, 0), (6, mask_number), (8, iode), "0" * (37 + 51), (2, iodp), "0"

    return files.load_udp(
        wire.navigation("lnav", lnav(20, 0), lnav(21, 63)),
        wire.navigation("lnav", lnav(20, 1), lnav(21, 0)),
        wire.ga_message(0, wire.sbas_frame(1, "0" * 4 + "1" + "0" * 6 + "1")),  # G05 and G12
        wire.ga_message(1000, wire.sbas_frame(2, (4, 0), (12, -10), (12, 4), "0" * 132, (4, 5), (4, 15), second=1)),
        wire.ga_message(2000, wire.sbas_frame(25, *half(1, 7, 0), *half(2, 9, 1), second=2)),
        wire.ga_message(3000, wire.sbas_frame(26, (8, 0), (9, 8), (4, 2), (9, 16), (4, 3), second=3)),
    )


@pytest.mark.parametrize(
    ("text", "of_message", "of_entry"),
    [
        ("satellite == G21 && m_lnavsvhealth > 0", [1, 2], [2]),
        ("satellite == G21 && status != healthy", [], [2]),
        ("satellite == G21 && !(m_lnavsvhealth > 0)", [], [1]),
        ("nid_gsv == G22 && m_lnavsvhealth & 32 && nid_packet == 215 && udp.port == 7911", [1], [1]),
        ("m_lnavsvhealth == nid_gsv - 20", [1, 2], [1]),
        ("satellite == G05 && sbas.udrei == 15", [4], []),
        ("satellite == G12 && sbas.udrei == 15 && sbas.correction == 0.5 && sbas.type == 2", [4], [4]),
        ("satellite == G12 && status == do_not_use && sbas.iodp == 0 && nid_gams == 0 && t_gam == 1000", [4], [4]),
        ("satellite == G05 && sbas.iod == 7 && sbas.iodp == 0", [5], [5]),
        ("satellite == G05 && sbas.iodp == 1", [5], []),
        ("sbas.delay == 1 && sbas.givei == 3", [6], []),
        ("sbas.delay == 2 && sbas.givei == 3 && sbas.type == 26", [6], [6]),
        ("m_gale > 0 || m_gsvmask contains G05", [], []),
    ],
)
def test_an_entry_must_meet_all_by_itself(capture, text, of_message, of_entry):
    assert capture.filter(text).numbers.tolist() == of_message
    assert capture.filter(f"entry({text})").numbers.tolist() == of_entry


def test_it_narrows_the_rows_to_its_satellites(capture):
    rows = capture.filter("entry(m_lnavsvhealth > 0)").table("lnav")

    assert rows.select("number", "satellite").rows() == [(1, "G22"), (2, "G21")]


def test_groups_within_a_satellite_of_rrlp_are_its_own():
    capture = rrlp.load(rrlp.models(rrlp.galileo(11, clocks=({"stanClockAF0": 5},)), rrlp.galileo(12)))

    assert len(capture.filter("entry(satellite == E11 && rrlp.stanClockAF0 > 0)")) == 1
    assert len(capture.filter("entry(satellite == E12 && rrlp.stanClockAF0 > 0)")) == 0
