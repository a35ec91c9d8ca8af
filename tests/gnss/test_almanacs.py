import numpy as np
import polars as pl
import pytest

from tests.support import rrlp
from tests.support.navigation import content_of, load_log, logged

WEEK = 604_800
ORBIT = {"alm_sqrt_a": 10_554_000, "alm_time": 1}


def place(almanac, week, second):
    """IS-GPS-200 table 20-IV, with the terms that an almanac lacks left out."""
    since = (week - almanac["week"]) * WEEK + second - almanac["t_oa"]
    axis, e, tilt = almanac["sqrt_a"] ** 2, almanac["e"], almanac["i0"] * np.pi
    anomaly = mean = almanac["m0"] * np.pi + np.sqrt(3.986005e14 / axis**3) * since
    for _ in range(20):
        anomaly = mean + e * np.sin(anomaly)
    inside = axis * (np.cos(anomaly) - e + 1j * np.sqrt(1 - e**2) * np.sin(anomaly))
    inside *= np.exp(1j * np.pi * almanac["omega"])
    node = (almanac["omega0"] + almanac["omega_dot"] * since) * np.pi - 7.2921151467e-5 * (since + almanac["t_oa"])
    flat = (inside.real + 1j * inside.imag * np.cos(tilt)) * np.exp(1j * node)
    return np.array([flat.real, flat.imag, inside.imag * np.sin(tilt)])


@pytest.mark.parametrize(
    ("name", "least", "kilometres"), [("gpslnav", 31, 3), ("galinav", 20, 10), ("galfnav", 20, 10)]
)
def test_real_almanacs_put_each_satellite_near_where_its_own_ephemeris_does(frames, name, least, kilometres):
    almanacs = frames(name).table("almanacs")
    orbits = frames("jp_20250215_17h_v4.nav").table("orbits").vstack(frames(name).table("orbits"))
    orbits = {row["satellite"]: row for row in orbits.iter_rows(named=True)}
    misses = [
        np.linalg.norm(place(almanac, orbit["week"], orbit["t_oe"]) - [orbit[axis] for axis in "xyz"])
        for almanac in almanacs.iter_rows(named=True)
        if (orbit := orbits.get(almanac["satellite"]))
    ]

    assert almanacs["satellite"].n_unique() >= least
    assert len(misses) > least
    assert max(misses) < kilometres * 1000


@pytest.mark.parametrize(
    ("name", "kind", "bias"), [("gpslnav", "lnav", "M_LNAVAF0"), ("galfnav", "fnav", "M_GALFNAVAF0")]
)
def test_real_almanac_clocks_are_near_the_satellites_own(frames, name, kind, bias):
    both = frames(name).table("almanacs").join(frames(name).table(kind), on="satellite")

    assert both["af0"].min() < -1e-4 < 1e-4 < both["af0"].max()
    assert (both["af0"] - both[bias]).abs().max() < 5e-6


def inav(*words, prn=11):
    """Each is its second, its type and its fields."""
    return [
        logged("inav", content_of("inav", kind, **fields), second=second, prn=prn) for second, kind, fields in words
    ]


START = (0, 7, {"alm_svid": 4, "alm_iod": 3})


@pytest.mark.parametrize(
    ("lines", "satellites"),
    [
        (inav(START, (2, 8, {"alm_iod": 3})), ["E04"]),
        (inav(START, (2, 8, {"alm_iod": 3}), (2, 8, {"alm_iod": 3})), ["E04"]),
        (inav(START), []),
        (inav((2, 8, {"alm_iod": 3})), []),
        (inav(START, (2, 8, {"alm_iod": 4})), []),
        (inav(START, (62, 8, {"alm_iod": 3})), []),
        (inav(START, (2, 10, {"alm_iod": 3})), []),
        (inav(START) + inav((2, 8, {"alm_iod": 3}), prn=12), []),
        (inav((0, 7, {"alm_svid": 0}), (2, 8, {})), []),
    ],
)
def test_galileos_parts_join_only_when_one_goes_on_from_the_other(lines, satellites):
    assert load_log(lines).table("almanacs")["satellite"].to_list() == satellites


def health(capture):
    return capture.table("health").filter(source="almanac").select("satellite", "status").rows()


def test_the_health_pages_name_their_satellites_by_place():
    pages = content_of("lnav", (5, 51)), content_of("lnav", (4, 63), page_health=63)
    wanted = [(f"G{prn:02}", "healthy" if prn < 25 else "unhealthy") for prn in range(1, 33)]

    assert health(load_log(logged("lnav", page) for page in pages)) == wanted


def test_an_almanacs_health_is_about_its_subject_and_changes_with_a_reason():
    capture = load_log(logged("lnav", content_of("lnav", (5, 7), alm_health=code, **ORBIT)) for code in (0, 1, 0x40, 0))
    changes = capture.table("transitions")

    assert health(capture) == [("G07", status) for status in ("healthy", "marginal", "unhealthy", "healthy")]
    assert "all signals weak" in changes["reason"][0]
    assert changes["reason"][2] == "the almanac flags no fault"


def test_a_healthy_signal_does_not_clear_another_that_is_bad():
    page = logged("fnav", content_of("fnav", 5, alm_svid=4, alm_e5a_health=1))
    capture = load_log([page, *inav(START, (2, 8, {"alm_iod": 3}))])

    assert health(capture) == [("E04", "unhealthy")] * 2


def test_cnavs_almanacs():
    midi = content_of("cnav", 37, alm_prn=9, alm_week=2353, alm_sqrt_a=82_456, alm_delta_i=82, alm_l5_health=1)
    reduced = content_of("cnav", 31, alm_prn=3, alm_week=2353, alm_delta_a=-2, alm_phi0=-16, alm_l1_health=1)
    capture = load_log(logged("cnav", each) for each in (midi, reduced, content_of("cnav", (37, "filler"))))

    assert capture.table("almanacs").select("satellite", "health", "week", "sqrt_a", "i0", "m0").rows() == [
        ("G09", 1, 2353, 5153.5, pytest.approx(0.305, abs=1e-5), 0),
        ("G03", 4, 2353, pytest.approx((26_559_710 - 1024) ** 0.5), 0.3056, -0.25),
    ]
    assert set(health(capture)) == {("G09", "healthy"), ("G03", "unhealthy")}


@pytest.mark.usefixtures("tshark")
def test_rrlps_almanacs():
    entry = rrlp.filled(rrlp.TYPES.AlmanacElement, satelliteID=4, almanacAPowerHalf=5153 * 2048, almanacSVhealth=255)
    with rrlp.asn1_of(10):
        kepler = rrlp.filled(rrlp.TYPES.Almanac_KeplerianSet, svID=10, kepAlmanacAPowerHalf=512, kepSVHealth=4)
        model = {"weekNumber": 49, "toa": 2, "ganssAlmanacList": [("keplerianAlmanacSet", kepler)]}
        of_galileo = rrlp.ganss({"ganssAlmanacModel": model})
    capture = rrlp.load(rrlp.gps(almanac={"alamanacWNa": 49, "almanacList": [entry]}), of_galileo)

    assert capture.table("almanacs").select("satellite", "source", "WN", pl.col("sqrt_a").round(3)).rows() == [
        ("G05", "rrlp", 49, 5153),
        ("E11", "rrlp", 49, 5441.588),
    ]
    assert health(capture) == [("G05", "unhealthy"), ("E11", "healthy")]
