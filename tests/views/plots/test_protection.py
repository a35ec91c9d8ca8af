import numpy as np
import pytest

from analyzer.views.plots.arithmetic import Frame, compressed
from analyzer.views.plots.protection import Trace


@pytest.mark.parametrize("width", [50, 5000])
def test_no_stroke_enters_a_second_with_no_level_and_no_peak_is_lost(width):
    time = np.concatenate([np.arange(400.0), [500], np.arange(600.0, 1000)])
    frame = Frame(0, 1000, 0, 10, width, 100)
    strokes = Trace("", 0, "hpl", False, time, np.where(time == 399, 300.0, 10)).strokes(frame)

    start, end = (frame.time_at(strokes[:, place]).round(6) for place in (0, 2))
    assert ((end <= 400) | (start >= 600) | ((start >= 500) & (end <= 501))).all()
    assert (500, 501) in zip(start, end, strict=True)
    assert strokes[:, [1, 3]].min() == frame.y(compressed(np.array(300.0)))
