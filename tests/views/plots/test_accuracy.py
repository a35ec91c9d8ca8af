from analyzer.views.plots.accuracy import Accuracy, steps
from analyzer.views.plots.arithmetic import Frame
from analyzer.views.plots.series import everything
from tests.support import sbas
from tests.support.sessions import ga, opening, play


def sheet_of(*udreis):
    script = opening() + ga(0, sbas.prn_mask(1, 2, 3))
    for second, indexes in enumerate(udreis, 1):
        script += ga(second, sbas.fast([0, 0, 0], indexes))
    return Accuracy.of(play(script).dissection, everything).sheets["SBAS L1 UDRE"]


def test_what_changed_is_on_top_and_only_a_rise_is_called_one():
    sheet = sheet_of([4, 6, 4], [4, 4, 5])

    assert sheet.satellites == ["G02", "G03", "G01"]
    assert sheet.headline == "Worst UDRE: 3.75 m (G02). Rose to 3 m: G03."


def test_equal_values_do_not_hide_each_other():
    curves = list(steps(sheet_of([4, 4, 4], [4, 4, 4]), ["G01", "G02", "G03"], Frame(0, 12, 0, 5, 400, 100), 5))

    assert len({curve.lines[0, 1] for curve in curves}) == 3
