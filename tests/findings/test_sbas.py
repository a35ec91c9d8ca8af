from tests.support import wire
from tests.support.files import finding, load_udp
from tests.support.sessions import WEEK_END, alert, at, do_not_use, flow, ga, opening, side_by_side, t_gam

FIRST_BIT = 141  # of M_GAM in a message 62


def test_any_wrong_bit_of_the_frame_fails_the_crc_and_no_other_does():
    good = wire.ga_message()
    capture = load_udp(*(wire.flipped(good, bit) for bit in range(FIRST_BIT - 1, FIRST_BIT + 251)))
    row = finding(capture, "sbas.crc")
    assert (row["number"], row["count"]) == (2, 250)
    assert "up to message 251" in row["text"]


def test_the_finding_states_both_checksums():
    frame = wire.sbas_frame(good_crc=False)
    row = finding(load_udp(wire.ga_message(0, frame)), "sbas.crc")
    assert row["severity"] == "error"
    assert f"{int(frame[226:], 2):06X}" in row["text"]
    assert f"{wire.crc24q(frame[:226]):06X}" in row["text"]


def sized(second, bits):
    return at(
        second, wire.ga_message, t_gam(second), wire.sbas_frame(second=t_gam(second) // 1000).ljust(bits, "0")[:bits]
    )


L1, L5 = opening() + flow(0, 5), opening(service=1) + flow(0, 5, band="L5")

test_frames = side_by_side(
    {
        "in rotation": (L1 + flow(6, 12),),
        "in rotation across a gap": (L1 + flow(8, 12),),
        "in rotation across the end of the week": (flow(WEEK_END - 4, WEEK_END + 4, band="L5"),),
        "in a rotation that starts elsewhere": (flow(0, 9, turn=1),),
        "out of rotation": (L1 + ga(6, turn=1) + flow(7, 9), (6, "sbas.preamble", "0x9A where 0x53")),
        "out of rotation on L5": (L5 + ga(6, turn=3, band="L5"), (6, "sbas.preamble", "0x9 where 0x5")),
        "for long, which is one finding": (L1 + flow(6, 9, turn=1), (6, "sbas.preamble", "4 messages")),
        "a bad CRC is the only finding": (L1 + ga(6, (0,), turn=1, good_crc=False), (6, "sbas.crc")),
        "250 bits": (L1 + sized(6, 250),),
        "251 bits": (L1 + sized(6, 251), (6, "sbas.length", "251")),
        "249 bits, for long": (L1 + sized(6, 249) + sized(7, 249), (6, "sbas.length", "249", "2 messages")),
        "an alert": (L1 + alert(6) + alert(7) + alert(8) + alert(9), (6, "sbas.alert", "4 messages")),
        "a retransmission of it": (L1 + alert(6) + ga(7) + alert(8.1, received=6), (6, "sbas.alert")),
        "two alerts": (L1 + alert(6) + flow(7, 19) + alert(20), (6, "sbas.alert"), (20, "sbas.alert")),
        "type 0 every six seconds": (
            L1 + do_not_use(6) + do_not_use(12) + do_not_use(18),
            (6, "sbas.do_not_use", "12 s"),
        ),
        "type 0 that is not marked": (L1 + ga(6, (0,)), (6, "sbas.do_not_use")),
        "type 0 twice": (L1 + do_not_use(6) + do_not_use(70), (6, "sbas.do_not_use"), (70, "sbas.do_not_use")),
    },
    codes="sbas.",
)
