import struct

import pytest

from tests.support import receiver_logs as logs
from tests.support import wire
from tests.support.files import load_bytes
from tests.support.recordings import fnav_pages

PAGES = [wire.octets(page[:214]) for page in fnav_pages()]
BINARY = [logs.novatel_block(1413, struct.pack("<2I27sx", 3, 11, page)) for page in PAGES]
ASCII = [logs.novatel_line("GALFNAVRAWPAGE", f"3,11,{page.hex()}").encode() for page in PAGES]


@pytest.mark.parametrize("parts", [BINARY, ASCII, [*BINARY[:2], ASCII[2], BINARY[3]]], ids=["binary", "ascii", "both"])
def test_pages_without_their_crc_become_a_data_set(parts):
    capture = load_bytes(b"".join(parts))

    assert capture.table("fnav").select("satellite", "NID_GALIODNAV", "M_GALM0").rows() == [("E11", 7, -5 * 2**-31)]
    assert [node.text for node in capture.message(1).walk() if node.label == "CRC-24Q"] == ["Left to the receiver"]


def test_the_band_of_an_sbas_frame_and_the_logs_that_are_skipped():
    frame = wire.octets(wire.sbas_frame(63, band="L5")[:226])
    text = logs.novatel_line("RAWSBASFRAME2", f"122,160,2,1,0,63,{frame.hex()}")
    capture = load_bytes(
        ("log rawsbasframe2a onnew\n<OK\n[COM1]" + text + logs.novatel_line("GLORAWSTRING", "1")).encode()
    )

    assert capture.table("ga").select("NID_GAC", "band").rows() == [(122, "L5")]
    assert capture.warnings == ["Skipped: 1 GLORAWSTRING logs."]
