import polars as pl
import pytest

from analyzer import load
from analyzer.receiver.protection import stream_levels
from analyzer.views.listing.timescales import time_scale
from analyzer.views.summary.outage_costs import cost, costs, costs_of_train
from analyzer.views.summary.overview import overview, with_costs
from tests.support.driver import SAMPLE


@pytest.mark.parametrize(
    ("hpl", "told"),
    [
        ([99, 10, 11, 14, 12, 10, 99], "HPL 10.0 → 14.0 m"),
        ([10, 10, 10, 9, 10, 10, 99], "HPL no higher than its 10.0 m"),
        ([10, 10, 10, None, None, None, 10], "no HPL for 3 s"),
        ([10, 10, 10, None, None, None, 900], "no HPL for 3 s, then up to 900 m"),
        ([10, 10, 11, None, None, None, None], "no HPL for 4 s or more"),
        ([10, None, 11, 14, 12, 10, 10], None),
    ],
)
def test_the_cost_is_against_the_second_before_the_outage(hpl, told):
    levels = pl.DataFrame({"arrival": range(7), "hpl": hpl}).cast(pl.Float64)
    assert cost(levels, 1.5, 3.5) == told


def test_the_sentence_and_the_lane_have_the_cost_that_the_whole_curve_gives():
    d = load(SAMPLE).dissection
    content = with_costs(d, overview(d, None, time_scale(d, "utc")))
    worst = content.statements[-1]
    whole = costs(d, worst.stream, stream_levels(d, 4711, worst.stream))
    assert whole.rows() == costs_of_train(d, 4711).filter(stream=worst.stream).rows()
    assert f"({whole['cost'][0]})" in worst.text
    assert any(whole["cost"][0] in lane.spans["cost"] for lane in content.lanes)
