from math import atan2, cos, degrees, radians, sin

import numpy as np
import polars as pl
import pytest

import analyzer
from analyzer.gnss import orbits
from tests.support import wire
from tests.support.data_sets import fields_of
from tests.support.files import load_raw

EQUATOR, POLE = 6_378_137.0, 6_356_752.314  # the radii of WGS 84


@pytest.fixture(scope="module")
def day(reference):
    return analyzer.load(reference / "vectors" / "day.pcap")


def distances(day, one, other, keys, within):
    """Between every two healthy sets that share the keys and whose epochs are close, half way between the epochs."""
    sets = orbits.ephemerides(day.dissection).with_row_index().filter(pl.col("satellite") != "G22")
    pairs = sets.filter(source=one).join(sets.filter(source=other), on=keys)
    pairs = pairs.filter((pl.col("epoch") - pl.col("epoch_right")).abs() <= within)
    time = (pairs["epoch"] + pairs["epoch_right"]).to_numpy() / 2
    places = [
        orbits.positions(orbits.ephemerides(day.dissection)[pairs[side]], time) for side in ("index", "index_right")
    ]
    assert pairs.height > 100
    return np.linalg.norm(places[0] - places[1], axis=1)


def test_lnav_and_cnav_agree(day):
    apart = distances(day, "lnav", "cnav", ["satellite"], 1800)
    assert np.median(apart) < 2
    assert apart.max() < 8


def test_inav_and_fnav_of_one_issue_agree(day):
    assert distances(day, "inav", "fnav", ["satellite", "issue"], 3600).max() < 0.01


@pytest.mark.parametrize(("kind", "within"), [("lnav", 7200), ("cnav", 7200), ("fnav", 3600)])
def test_successive_sets_agree_between_their_epochs(day, kind, within):
    assert 0 < np.quantile(distances(day, kind, kind, ["satellite"], within), 0.95) < 3


def test_the_day_lies_in_its_week_and_at_the_height_of_each_system(day):
    table = day.table("orbits").filter(~pl.col("satellite").is_in(["E14", "E18"]))
    hours = (table["week"] - 2253) * 168 + table["t_oe"] / 3600
    radius = (table["x"] ** 2 + table["y"] ** 2 + table["z"] ** 2).sqrt() / 1000
    gps = table["satellite"].str.starts_with("G")
    assert hours.is_between(-4, 26).all()
    assert radius.filter(gps).is_between(25_800, 27_300).all()
    assert radius.filter(~gps).is_between(29_550, 29_650).all()


def test_a_circular_orbit_by_hand():
    """A quarter turn past a node at 90° east, inclined by 45°; and a set of zeros, which has no orbit."""
    zeros = {field.name: 0 for field in fields_of("lnav")}
    circle = zeros | {"M_LNAVSQRTA": 5000 << 19, "M_LNAVM0": 2**30, "M_LNAVOMEGA0": 2**30, "M_LNAVI0": 2**29}
    capture = load_raw(wire.navigation("lnav", wire.data_set("lnav", **circle), wire.data_set("lnav", **zeros)))
    side = 25e6 / 2**0.5
    assert capture.table("orbits").select("x", "y", "z").rows() == [
        pytest.approx((-side, 0, side), abs=0.01),
        (None, None, None),
    ]


@pytest.mark.parametrize(
    ("place", "latitude", "longitude", "expected"),
    [
        ((EQUATOR + 1e6, 0, 1e6), 0, 0, (0, 45)),
        ((EQUATOR, 1e6, 0), 0, 0, (90, 0)),
        ((1e6, EQUATOR - 1e6, 0), 0, 90, (270, -45)),
        ((1e6, 0, POLE + 1e6), 90, 0, (180, 45)),
    ],
)
def test_look_angles(place, latitude, longitude, expected):
    assert np.ravel(orbits.look_angles(np.array([place]), latitude, longitude)) == pytest.approx(expected, abs=1e-6)


def test_a_geostationary_satellite_from_45_degrees_north():
    """There the ellipsoid is 4,517,591 m from the axis and 4,487,348 m from the equator's plane."""
    place = 42_164e3 * np.array([[cos(radians(10)), sin(radians(10)), 0]])
    elevation = 45 - degrees(atan2(4_487_348, 42_164e3 - 4_517_591))
    assert np.ravel(orbits.look_angles(place, 45, 10)) == pytest.approx((180, elevation), abs=1e-4)
