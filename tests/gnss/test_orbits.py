from math import acos, atan2, copysign, cos, degrees, radians, sin, sqrt

import numpy as np
import polars as pl
import pytest

import analyzer
from analyzer.gnss import orbits
from analyzer.gnss.ephemerides import ephemerides
from tests.support import wire
from tests.support.data_sets import fields_of
from tests.support.files import load_raw, load_udp

EQUATOR, POLE = 6_378_137.0, 6_356_752.314  # the radii of WGS 84
PI = 3.1415926535898
TOE = {"lnav": "T_LNAVTOE", "cnav": "T_CNAVTOE", "inav": "T_GALT0E", "fnav": "T_GALT0E"}


@pytest.fixture(scope="module")
def day(reference):
    return analyzer.load(reference / "vectors" / "day.pcap")


def distances(day, one, other, keys, within):
    """Between every two healthy sets that share the keys and whose epochs are close, half way between the epochs."""
    sets = ephemerides(day.dissection).with_row_index().filter(pl.col("satellite") != "G22")
    pairs = sets.filter(source=one).join(sets.filter(source=other), on=keys)
    pairs = pairs.filter((pl.col("epoch") - pl.col("epoch_right")).abs() <= within)
    time = (pairs["epoch"] + pairs["epoch_right"]).to_numpy() / 2
    places = [orbits.positions(ephemerides(day.dissection)[pairs[side]], time) for side in ("index", "index_right")]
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


def by_the_standard(kind, raws, since):
    """IS-GPS-200 tables 20-IV and 30-II, step by step, `since` seconds after t_oe."""
    prefix = {"lnav": "M_LNAV", "cnav": "M_CNAV"}.get(kind, "M_GAL")
    p = {
        f.name.removeprefix(prefix): raws.get(f.name, f.raw) * f.scale * (PI if "semicircle" in f.unit else 1)
        for f in fields_of(kind)
    }
    if kind == "cnav":
        axis, delta_n = 26_559_710 + p["DELTAA"], p["DELTAN0"] + p["DELTAN0DOT"] * since / 2
        node_rate = -2.6e-9 * PI + p["DELTAOMEGADOT"]
    else:
        axis, delta_n, node_rate = p["SQRTA"] ** 2, p["DELTAN"], p["OMEGADOT"]
    mu, e = 3.986004418e14 if prefix == "M_GAL" else 3.986005e14, p["E"]
    eccentric = mean = p["M0"] + (sqrt(mu / axis**3) + delta_n) * since
    for _ in range(50):
        eccentric = mean + e * sin(eccentric)
    phi = copysign(acos((cos(eccentric) - e) / (1 - e * cos(eccentric))), sin(eccentric)) + p["OMEGA"]
    du, dr, di = (p[f"C{of}S"] * sin(2 * phi) + p[f"C{of}C"] * cos(2 * phi) for of in "URI")
    radius = (axis + p.get("ADOT", 0) * since) * (1 - e * cos(eccentric)) + dr
    node = p["OMEGA0"] + node_rate * since - 7.2921151467e-5 * (since + p[TOE[kind]])
    return turn(node, 0, 1) @ turn(p["I0"] + di + p["IDOT"] * since, 1, 2) @ turn(phi + du, 0, 1) @ (radius, 0, 0)


def turn(angle, axis, towards):
    matrix = np.eye(3)
    matrix[np.ix_((axis, towards), (axis, towards))] = (cos(angle), -sin(angle)), (sin(angle), cos(angle))
    return matrix


@pytest.mark.parametrize(
    ("kind", "raws", "toe"),
    [
        ("lnav", {}, 7200),
        ("cnav", {}, 5100),
        ("inav", {"T_GALT0E": 10_070}, 604_200),
        ("fnav", {"T_GALT0E": 5000, "M_GALE": 1_400_000_000}, 300_000),  # as eccentric as E14 and E18
    ],
)
def test_every_element_moves_the_satellite_as_the_standard_says(kind, raws, toe):
    """The sets are real ones, in which no element is zero. Some of the times lie in the week beside theirs."""
    capture = load_raw(wire.navigation(kind, wire.data_set(kind, **raws)))
    sets = ephemerides(capture.dissection)

    assert capture.table("orbits").select("x", "y", "z").row(0) == pytest.approx(
        by_the_standard(kind, raws, 0), abs=6e-4
    )
    for since in (-9000, 1234, 14_400):
        (place,) = orbits.positions(sets, (toe + since) % 604_800)
        assert place == pytest.approx(by_the_standard(kind, raws, since), abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "raws", "hours"),
    [("lnav", {}, 2), ("lnav", {"M_LNAVFI": 1}, 3), ("cnav", {}, 1.5), ("inav", {}, 4), ("fnav", {}, 4)],
)
def test_how_long_a_set_is_valid(kind, raws, hours):
    capture = load_raw(wire.navigation(kind, wire.data_set(kind, **raws)))
    assert ephemerides(capture.dissection)["validity"].to_list() == [hours * 3600]


@pytest.mark.parametrize(
    ("kind", "raws", "days_later", "week"),
    [
        pytest.param("lnav", {"N_LNAVWN": 305, "T_LNAVTOE": 36_450}, 0, 2353, id="later today"),
        pytest.param("lnav", {"N_LNAVWN": 305, "T_LNAVTOE": 0}, 0, 2354, id="GPS looks ahead into the next week"),
        pytest.param("cnav", {"N_CNAVWN": 2353, "T_CNAVTOE": 24}, 0, 2354, id="by half a fit interval"),
        pytest.param("cnav", {"N_CNAVWN": 2353, "T_CNAVTOE": 36}, 0, 2353, id="and no further"),
        pytest.param("cnav", {"N_CNAVWN": 2354, "T_CNAVTOE": 17}, 1, 2354, id="once that week has begun"),
        pytest.param("inav", {"N_GALWN": 1330, "T_GALT0E": 10_070}, 1, 2353, id="Galileo looks back"),
        pytest.param("fnav", {"N_GALWN": 1330, "T_GALT0E": 8641}, 1, 2353, id="as far as Saturday"),
        pytest.param("fnav", {"N_GALWN": 1330, "T_GALT0E": 8639}, 1, 2354, id="but not before Saturday"),
        pytest.param("lnav", {"N_LNAVWN": 305, "T_LNAVTOE": 36_450}, -7168, 1329, id="an earlier era of 1024 weeks"),
    ],
)
def test_the_week_of_t_oe(kind, raws, days_later, week):
    """Captures begin on Saturday of week 2353, at 17:00."""
    capture = load_udp(wire.navigation(kind, wire.data_set(kind, **raws)), seconds=[days_later * 86_400])
    assert capture.table("orbits")["week"].to_list() == [week]


def test_without_a_clock_lnav_lies_in_the_era_that_began_in_2019():
    table = load_raw(wire.navigation("lnav")).table("orbits")
    assert table.select("issue", "week", "t_oe").rows() == [(61, 2253, 7200)]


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
