import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analyzer.layout.buffer import Buffer
from analyzer.layout.crc import Crc
from analyzer.protocols.sbas.frame import CRC_24Q
from tests.support import wire


@pytest.mark.parametrize(
    ("crc", "check"),
    [(CRC_24Q, 0xCDE703), (Crc(16, 0x1021, 0xFFFF), 0x29B1), (Crc(32, 0x04C11DB7, 0xFFFFFFFF), 0x0376E6E7)],
    ids=["CRC-24/LTE-A", "CRC-16/IBM-3740", "CRC-32/MPEG-2"],
)
def test_published_check_values(crc, check):
    assert crc.over(Buffer.of(b"123456789"), np.array([0]), 72).tolist() == [check]


@given(st.integers(0, 7), st.text("01", min_size=1, max_size=250))
def test_unaligned_strings_agree_with_long_division(lead, text):
    buffer = Buffer.of(wire.octets("1" * lead, text, "1" * 16))
    assert CRC_24Q.over(buffer, np.array([lead]), len(text)).tolist() == [wire.crc24q(text)]
