from analyzer.views.plots.accuracy import Accuracy, curves
from analyzer.views.plots.series import everything
from tests.support import sbas
from tests.support.sessions import ga, opening, play


def test_a_satellite_or_a_source_can_be_hidden():
    script = opening() + ga(0, sbas.prn_mask(1, 2)) + ga(1, sbas.fast([0, 0], [5, 6]))
    accuracy = Accuracy.of(play(script).dissection, everything)

    assert accuracy.choices() == [["G01", "G02"], ["SBAS L1"]]
    assert list(curves(accuracy.without({"G01"}))) == ["G02 SBAS L1 UDRE"]
    assert curves(accuracy.without({"SBAS L1"})) == {}
