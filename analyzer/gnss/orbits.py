"""Satellite positions from the four kinds of data set (IS-GPS-200 tables 20-IV and 30-II; Galileo OS ICD 5.1.1)."""

from math import pi

import numpy as np
import polars as pl

from analyzer.layout.buffer import Ints
from analyzer.protocols.gnss_time import WEEK_SECONDS
from analyzer.protocols.orbit import CNAV_A_REF, CNAV_OMEGA_DOT_REF, EARTH_RATE, MU, PI, eccentric_anomaly

_WGS84_A, _WGS84_E2 = 6_378_137.0, 6.69437999014e-3
_ANGLES = ("M0", "OMEGA", "OMEGA0", "I0", "IDOT")
_TERMS = ("E", "CUC", "CUS", "CRC", "CRS", "CIC", "CIS")


def _elements(prefix: str, **others: pl.Expr | float) -> dict[str, pl.Expr | float]:
    """In metres and radians, by the last part of their ICD names."""
    angles = {name: pl.col(prefix + name) * PI for name in _ANGLES}
    return angles | {name: pl.col(prefix + name) for name in _TERMS} | others


def keplerian(prefix: str) -> dict[str, pl.Expr | float]:
    """The elements of a data set that has the square root of A, and whose names have this prefix."""
    rates = {name: pl.col(prefix + name) * PI for name in ("DELTAN", "OMEGADOT")}
    return _elements(prefix, A=pl.col(prefix + "SQRTA") ** 2, ADOT=0.0, DELTANDOT=0.0, **rates)


CNAV_ELEMENTS = _elements(
    "M_CNAV",
    A=pl.col("M_CNAVDELTAA") + CNAV_A_REF,
    ADOT=pl.col("M_CNAVADOT"),
    DELTANDOT=pl.col("M_CNAVDELTAN0DOT") * PI,
    DELTAN=pl.col("M_CNAVDELTAN0") * PI,
    OMEGADOT=(pl.col("M_CNAVDELTAOMEGADOT") + CNAV_OMEGA_DOT_REF) * PI,
)


def positions(sets: pl.DataFrame, time: Ints | float) -> Ints:
    """Earth-fixed x, y and z in metres, for each row of `ephemerides` at a GPS time or time of week."""
    el = {name: sets[name].to_numpy() for name in CNAV_ELEMENTS}
    toe = sets["epoch"].to_numpy() % WEEK_SECONDS
    since = (time - toe + WEEK_SECONDS / 2) % WEEK_SECONDS - WEEK_SECONDS / 2
    mu = np.where(sets["source"].is_in(["lnav", "cnav"]).to_numpy(), MU["G"], MU["E"])
    with np.errstate(all="ignore"):  # a set of zeros has no orbit
        motion = np.sqrt(mu / el["A"] ** 3) + el["DELTAN"] + el["DELTANDOT"] * since / 2
        anomaly = eccentric_anomaly((el["M0"] + motion * since + pi) % (2 * pi) - pi, el["E"])
        latitude = np.arctan2(np.sqrt(1 - el["E"] ** 2) * np.sin(anomaly), np.cos(anomaly) - el["E"]) + el["OMEGA"]
        sine, cosine = np.sin(2 * latitude), np.cos(2 * latitude)
        latitude = latitude + el["CUS"] * sine + el["CUC"] * cosine
        radius = (
            (el["A"] + el["ADOT"] * since) * (1 - el["E"] * np.cos(anomaly)) + el["CRS"] * sine + el["CRC"] * cosine
        )
        inclination = el["I0"] + el["IDOT"] * since + el["CIS"] * sine + el["CIC"] * cosine
        node = el["OMEGA0"] + (el["OMEGADOT"] - EARTH_RATE) * since - EARTH_RATE * toe
        along, across = radius * np.cos(latitude), radius * np.sin(latitude)
        x = along * np.cos(node) - across * np.cos(inclination) * np.sin(node)
        y = along * np.sin(node) + across * np.cos(inclination) * np.cos(node)
        return np.column_stack((x, y, across * np.sin(inclination)))


def lines_of_sight(places: Ints, latitude: float, longitude: float, height: float = 0) -> Ints:
    """Earth-fixed unit vectors to these places, from a point over the WGS 84 ellipsoid."""
    up = _up(latitude, longitude)
    normal = _WGS84_A / np.sqrt(1 - _WGS84_E2 * up[2] ** 2)
    sight = places - normal * up * (1, 1, 1 - _WGS84_E2) - height * up
    units: Ints = sight / np.linalg.norm(sight, axis=1, keepdims=True)
    return units


def look_angles(places: Ints, latitude: float, longitude: float, height: float = 0) -> tuple[Ints, Ints]:
    """Azimuth and elevation in degrees."""
    sight, up = lines_of_sight(places, latitude, longitude, height), _up(latitude, longitude)
    east = np.array([-np.sin(np.radians(longitude)), np.cos(np.radians(longitude)), 0])
    azimuth = np.arctan2(sight @ east, sight @ np.cross(up, east))
    return np.degrees(azimuth) % 360, np.degrees(np.arcsin((sight @ up).clip(-1, 1)))


def _up(latitude: float, longitude: float) -> Ints:
    north, east = np.radians([latitude, longitude])
    return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
