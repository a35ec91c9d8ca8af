"""No field says which L5 layout is sent, so the content has to."""

import pytest

from tests.support.files import load_udp
from tests.support.sbas import correction, dfreis, ephemeris_1, ephemeris_2, load_l5, rows, satellite_mask, sent

MASK = satellite_mask(85)


def layout_of(capture, number=1):
    (line,) = (node for node in capture.message(number, checked=False).walk() if node.label == "Layout")
    return line.text, line.meaning


@pytest.mark.parametrize(
    ("contents", "expected"),
    [
        ([dfreis()], ("A", "the default")),
        ([ephemeris_2()], ("A", "the default; B fits too")),
        ([MASK, correction(85)], ("A", "inferred from the content")),
        ([MASK, correction(85, layout="B")], ("B", "inferred from the content; C fits too")),
        ([MASK, correction(85, layout="B"), ephemeris_2()], ("B", "inferred from the content")),
        ([MASK, correction(85, layout="B"), ephemeris_1(130, layout="C")], ("C", "inferred from the content")),
    ],
)
def test_the_layout_and_the_reason_for_it(contents, expected):
    assert layout_of(load_l5(*contents)) == expected


@pytest.mark.parametrize("layout", ["A", "B"])
def test_without_a_mask_the_reference_time_tells_even_across_midnight(layout):
    capture = load_l5(correction(85, t_d=5399, layout=layout), seconds=[86_410])
    assert rows(capture, "dfmc_corrections", "layout", "satellite", "t_d") == [(layout, "E11", 86_384)]


def test_each_stream_has_its_own_layout():
    streams = (sent(MASK, correction(85, layout=layout), band="L5", stream=n) for n, layout in enumerate("AB"))
    capture = load_udp(*(message for stream in streams for message in stream), band="L5")
    assert rows(capture, "dfmc_corrections", "layout", "satellite") == [("A", "E11"), ("B", "E11")]


def test_the_setting_overrules_the_content():
    capture = load_l5(MASK, correction(85), l5_layout="C")
    assert layout_of(capture) == ("C", "set by the user")
    assert rows(capture, "dfmc_corrections", "slot", "in_mask") == [(85 >> 1, False)]
