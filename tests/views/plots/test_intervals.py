import pytest

from analyzer.views.plots.arithmetic import Frame
from analyzer.views.plots.intervals import MEASURES, beat
from analyzer.views.plots.series import everything
from tests.support.sessions import flow, opening, play, resumption, suspension

SILENCES = {
    "timeout": opening() + flow(0, 100) + flow(120, 200),
    "suspension": opening() + flow(0, 100) + suspension(100.5) + resumption(119.5) + flow(120, 200),
}


@pytest.mark.parametrize("cause", SILENCES)
def test_no_line_crosses_a_silence_however_much_it_is_thinned(cause):
    content = beat(play(SILENCES[cause]).dissection, everything)
    assert content.causes == [cause]
    for width in (30, 3000):
        frame = Frame(0, 205, 0, 5, width, 100)
        for measure in MEASURES:
            left, _, right, _ = content.measures[measure][0].strokes(frame).T
            spanning = [((left <= frame.x(time)) & (right >= frame.x(time))).any() for time in (50, 111, 150)]
            assert spanning == [True, False, True]


def test_many_streams_give_way_to_the_worst_train():
    capture = play(*[opening() + flow(0, 200)] * 4, SILENCES["timeout"])
    content = beat(capture.dissection, everything)
    assert [curve.name for curve in content.measures["Latency"]] == [f"{capture.table()['train'].max()} L1"]
    assert content.remark == "Worst of 5 trains:"
