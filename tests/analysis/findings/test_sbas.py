from tests.support import wire
from tests.support.files import finding, findings, load_udp

FIRST_BIT = 141  # of M_GAM in a message 62


def test_any_wrong_bit_of_the_frame_fails_the_crc_and_no_other_does():
    good = wire.ga_message()
    capture = load_udp(*(wire.flipped(good, bit) for bit in range(FIRST_BIT - 1, FIRST_BIT + 251)))
    assert findings(capture, "sbas.crc") == [(number, "sbas.crc") for number in range(2, 252)]


def test_the_finding_states_both_checksums():
    frame = wire.sbas_frame(good_crc=False)
    row = finding(load_udp(wire.ga_message(0, frame)), "sbas.crc")
    assert row["severity"] == "error"
    assert f"{int(frame[226:], 2):06X}" in row["text"]
    assert f"{wire.crc24q(frame[:226]):06X}" in row["text"]
