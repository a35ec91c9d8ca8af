import numpy as np
import pytest

from analyzer.layout.vocabulary import width
from analyzer.protocols.navigation import checks
from analyzer.protocols.record_types import RECORD_TYPES
from tests.support import wire
from tests.support.files import findings, load_bytes
from tests.support.navigation import with_parity


def subframe(number, *content):
    return with_parity(wire.bits((8, 0x8B), (16, 0), (17, 96_601), (2, 0), (3, number), (2, 0), *content))


@pytest.mark.parametrize(
    ("name", "bits"), [("lnav_subframe", 240), ("cnav_message", 276), ("inav_word", 128), ("fnav_page", 214)]
)
def test_every_type_fills_its_frame(name, bits):
    assert width(RECORD_TYPES[name].layout.body) == bits


def test_parity_catches_any_flipped_bit():
    frame = np.array(list(map(int, subframe(2, (8, 77), (16, -2872)))), np.uint8)
    flipped = [frame ^ (np.arange(320) == bit) for bit in range(320) if bit % 32 >= 2]

    assert checks.lnav(np.array([frame, *flipped]))[1].tolist() == [True] + [False] * 300


def test_the_invalid_codes_and_valid_ranges_of_the_change_notice():
    good_1, good_2 = subframe(1, (10, 305), (2, 1)), subframe(2, "0" * 136, (32, 2**31))
    frames = [
        good_1,
        subframe(1, (10, 305), (2, 3)),
        subframe(6),
        good_2,
        subframe(2, "0" * 88, (32, 2**30), (16, 0), (32, 2**31)),
    ]
    log = "".join(f"2353\t579600\t5\t0\t38\t{wire.octets(frame).hex()}\n" for frame in frames)

    assert findings(load_bytes(log.encode()), "field.", "nav.") == [
        (2, "field.reserved"),
        (3, "field.reserved"),
        (5, "field.range"),
    ]


@pytest.mark.parametrize(("check", "length"), [(checks.cnav, 276), (checks.fnav, 214)])
def test_the_content_is_all_that_comes_before_the_crc_which_guards_every_bit(check, length):
    content = ("110" * length)[:length]
    frame = np.array(list(map(int, wire.bits(content, (24, wire.crc24q(content))))), np.uint8)
    found, intact = check(np.vstack([frame, frame ^ np.eye(len(frame), dtype=np.uint8)]))

    assert "".join(map(str, found[0])) == content
    assert intact.tolist() == [True] + [False] * (length + 24)
