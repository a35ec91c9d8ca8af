import numpy as np

from analyzer.views.plots.arithmetic import Frame, extremes


def test_thinning_loses_no_spike():
    random = np.random.default_rng(1)
    time, value = np.sort(random.uniform(0, 1000, 200_000)), random.uniform(0.9, 1.1, 200_000)
    spikes = np.arange(1, 20) * 10_000
    value[spikes] = np.arange(1, 20) * np.resize([7, -7], 19)
    kept_time, kept = extremes(time, value, Frame(0, 1000, 0, 1, 500, 100))
    assert len(kept) <= 4 * 502
    for spike in spikes:
        assert np.abs(kept_time[kept == value[spike]] - time[spike]).min() <= 2  # one pixel


def test_the_line_goes_on_to_the_points_just_out_of_view():
    time = np.arange(10.0)
    assert extremes(time, time, Frame(3.5, 5.5, 0, 1, 500, 100))[0].tolist() == [3, 4, 5, 6]
