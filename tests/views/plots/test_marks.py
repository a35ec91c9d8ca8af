import pytest

from analyzer.views.plots import marks
from analyzer.views.plots.arithmetic import Frame
from tests.support.sessions import flow, ga, opening, play


def test_a_finding_is_marked_at_its_time_and_told_when_pointed_at():
    d = play(opening() + ga(0) + ga(1, good_crc=False) + flow(2, 3)).dissection
    frame = Frame(0, 20, 0, 1, 200, 100)  # the bad CRC comes 10 s after the first message

    assert ("error", pytest.approx(100)) in list(marks.visible(d, frame))
    number, text, _ = marks.near(d, frame, 103, 7)
    assert (number, text.splitlines()[0]) == (6, "Error sbas.crc, message 6")
    assert marks.near(d, frame, 50, 7) is None
