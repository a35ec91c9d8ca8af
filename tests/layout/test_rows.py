"""One record at a time, against bits that are written out by hand and against the columnar encoder."""

from random import Random

import pytest

from analyzer.layout.encoder import encode
from analyzer.layout.rows import decode_row, encode_row
from analyzer.layout.vocabulary import Bits, Field, Group, Repeat, Sized, When

KIND, BIAS = Field("kind", 4, "Kind"), Field("bias", 6, "Bias", signed=True)
ITEMS = Repeat(Field("count", 2, "Count"), Group("items", (BIAS,)))
BLOCK = Sized((KIND,), Field("length", 8, "Length"), (When("kind", {1}, (ITEMS,), (Bits("rest", None, "Rest"),)),))
LAYOUT = Group("records", (BLOCK, Field("last", 3, "Last")))


def octets(text):
    bits = text.replace(" ", "")
    return int(bits.ljust(-(-len(bits) // 8) * 8, "0"), 2).to_bytes(-(-len(bits) // 8))


@pytest.mark.parametrize(
    ("row", "bits"),
    [
        ({"kind": 1, "items": [{"bias": -1}, {"bias": 5}], "last": 6}, "0001 00011010 10 111111 000101 110"),
        ({"kind": 1, "items": [], "last": 0}, "0001 00001110 00 000"),
        ({"kind": 2, "rest": b"\xa8", "rest_bits": 5, "last": 1}, "0010 00010001 10101 001"),
    ],
)
def test_both_ways(row, bits):
    assert encode_row(LAYOUT, row) == octets(bits)
    assert decode_row(LAYOUT, octets(bits)) == row


def test_what_a_block_holds_beyond_its_layout_is_stepped_over():
    assert decode_row(LAYOUT, octets("0001 00010010 00 1111 101")) == {"kind": 1, "items": [], "last": 5}


@pytest.mark.parametrize("bits", ["0001", "0001 00011010 10 11", "0001 00000011 00 000", "0001 00001110 01 000000 000"])
def test_a_length_that_does_not_fit(bits):
    with pytest.raises(ValueError, match=r"past the end|does not fit"):
        decode_row(LAYOUT, octets(bits))


@pytest.mark.parametrize("item", [{"bias": 32}, {"bias": -33}, {}])
def test_a_value_that_is_missing_or_does_not_fit(item):
    with pytest.raises(ValueError, match="bias"):
        encode_row(LAYOUT, {"kind": 1, "items": [item], "last": 0})


def test_the_columnar_encoder_gives_the_same_bytes():
    random = Random(1)
    rows = [
        {"kind": 1, "items": [{"bias": random.randint(-32, 31)} for _ in range(random.randrange(4))], "last": last}
        for last in random.choices(range(8), k=50)
    ]
    assert [encode_row(LAYOUT, row) for row in rows] == encode(LAYOUT, rows).to_list()
