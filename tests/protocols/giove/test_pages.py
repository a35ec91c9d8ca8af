import pytest

from analyzer.layout.vocabulary import width
from analyzer.protocols.giove.signals import SIGNALS, TAIL_BITS
from tests.support import giove

# Tables 15, 18 and 21: the bits of data, the symbols after the sync pattern, and the pages and seconds of a frame.
SIZES = {
    "E5a-I": (217, 488, 60, 600),
    "E5b-I": (64, 240, 600, 600),
    "E6-A": (64, 240, 240, 600),
    "E6-B": (464, 984, 120, 120),
    "E1-A": (64, 240, 240, 600),
    "E1-B": (64, 240, 600, 600),
}


@pytest.mark.parametrize("name", SIZES)
def test_every_page_fills_its_stated_length(name):
    signal, (data_bits, symbols, pages, seconds) = SIGNALS[name], SIZES[name]

    assert {width(content.body) for content in signal.frame.values()} == {data_bits}
    assert signal.bits + TAIL_BITS == symbols // 2
    assert list(signal.frame) == list(range(1, pages + 1))
    assert pages * signal.page_seconds == seconds


@pytest.mark.parametrize("signal", SIZES)
def test_every_parameter_comes_back_and_pieces_are_joined(signal):
    capture = giove.load(signal, giove.pages(signal))
    fields = dict(capture.table("fields").select("name", "raw").iter_rows())

    assert {name: fields[name] for name in giove.VALUES} == giove.VALUES
    assert capture.table("findings").is_empty()
