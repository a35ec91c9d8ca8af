import numpy as np
import pytest

from analyzer.views.plots.arithmetic import compressed, zoomed_compressed_ticks
from analyzer.views.plots.measuring import differences, last_values, span_filter
from analyzer.views.plots.series import Curve
from tests.dissection.test_jumps import SESSION, judged


@pytest.mark.parametrize(("time", "values"), [(0.9, {}), (1, {"a": (5, "m")}), (2.5, {}), (9, {"a": (8, "m")})])
def test_a_curve_has_no_value_before_it_begins_or_where_it_has_two(time, values):
    curve = Curve("a", np.array([1, 2, 2, 3, 3]), np.array([5, 6, 7, 8, 8]), np.arange(5))
    assert last_values([curve], time, "m") == values


def test_only_what_both_cursors_have_is_compared_and_changes_come_first():
    first, second = {"a": (1, ""), "b": (0.1, "m"), "c": (2, "")}, {"a": (1, ""), "b": (0.3, "m")}
    assert differences(-2, first, second) == "Δt -2.000 s;  b: Δ +0.2 m (0.1 to 0.3);  a: Δ +0 (1 to 1)"


@pytest.mark.parametrize("jump", [0, 3600, -3600])
def test_a_span_holds_the_messages_that_the_plots_show_in_it(jump):
    capture, seconds = judged(lambda second: jump * (second > 20), SESSION)
    span = span_filter(capture.dissection, 24.5 - seconds[0], 30.5 - seconds[0])
    assert list(capture.filter(span).numbers) == [n for n, second in enumerate(seconds, 1) if 24.5 < second < 30.5]
    assert span.startswith("number" if jump else "elapsed")


@pytest.mark.parametrize(("low", "high"), [(0.98, 1.02), (-0.3, 0.2), (3, 900), (2100, 2900)])
def test_a_zoomed_axis_has_ticks_that_read_true(low, high):
    start, end = compressed(np.array([low, high]))
    ticks = zoomed_compressed_ticks(start, end, (end - start) / 10)
    assert len(ticks) > 2
    assert [np.sinh(place) / 2 for place, _ in ticks] == pytest.approx([float(t.replace(",", "")) for _, t in ticks])
