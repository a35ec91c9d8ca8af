import numpy as np
import pytest

from analyzer.receiver.on_board import Holding
from analyzer.views.on_board import Moment

OVER_NULL_ISLAND = np.array([26_560e3, 0, 0])
MOMENT = Moment(
    [
        Holding("G01", (5, 0), source="lnav", sbas="sbas_l1", place=OVER_NULL_ISLAND),
        Holding("G01", (6, 0), "no correction", source="lnav", sbas="sbas_l5", place=OVER_NULL_ISLAND),
        Holding("G02", (7, 0), "no data set"),
    ]
)


def test_a_satellite_counts_once_and_is_usable_by_any_band():
    assert MOMENT.summary() == "1 of 2 satellites are usable"
    assert MOMENT.table().select("SBAS", "Usable", "Data set").rows() == [
        ("L1", "Yes", "LNAV"),
        ("L5", "No: no correction", "LNAV"),
        (None, "No: no data set", None),
    ]


def test_the_sky_has_the_usable_row_of_each_satellite_with_an_orbit():
    (seen,) = MOMENT.sky(0, 30)

    assert (seen.satellite, seen.problem, seen.target) == ("G01", "", (5, 0))
    assert seen.azimuth == pytest.approx(270)
    assert MOMENT.sky(0, 180)[0].elevation == pytest.approx(-90)


def test_nothing_held():
    assert (Moment().summary(), Moment().sky(0, 0), Moment().table().height) == ("", [], 0)
