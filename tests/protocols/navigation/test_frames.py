import numpy as np
import pytest

from analyzer.layout.vocabulary import width
from analyzer.protocols.carriers import CARRIERS
from analyzer.protocols.navigation import checks
from tests.support import wire
from tests.support.files import findings, load_bytes

# IS-GPS-200 table 20-XIV: the earlier parity bit, and the data bits, that each parity bit sums.
EQUATIONS = (
    (0, (1, 2, 3, 5, 6, 10, 11, 12, 13, 14, 17, 18, 20, 23)),
    (1, (2, 3, 4, 6, 7, 11, 12, 13, 14, 15, 18, 19, 21, 24)),
    (0, (1, 3, 4, 5, 7, 8, 12, 13, 14, 15, 16, 19, 20, 22)),
    (1, (2, 4, 5, 6, 8, 9, 13, 14, 15, 16, 17, 20, 21, 23)),
    (1, (1, 3, 5, 6, 7, 9, 10, 14, 15, 16, 17, 18, 21, 22, 24)),
    (0, (3, 5, 6, 8, 9, 10, 11, 13, 15, 19, 22, 23, 24)),
)


def with_parity(data):
    words, earlier = "", "00"
    for at in range(0, 240, 24):
        word = data.ljust(240, "0")[at : at + 24]
        parity = "".join(
            str((int(earlier[which]) + sum(int(word[n - 1]) for n in bits)) % 2) for which, bits in EQUATIONS
        )
        words, earlier = words + "00" + word + parity, parity[4:]
    return words


def subframe(number, *content):
    return with_parity(wire.bits((8, 0x8B), (16, 0), (17, 96_601), (2, 0), (3, number), (2, 0), *content))


@pytest.mark.parametrize(
    ("name", "bits"), [("lnav_subframe", 240), ("cnav_message", 276), ("inav_word", 128), ("fnav_page", 214)]
)
def test_every_type_fills_its_frame(name, bits):
    assert width(CARRIERS[name].layout.body) == bits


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
