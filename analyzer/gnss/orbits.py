"""Satellite positions from the four kinds of data set (IS-GPS-200 tables 20-IV and 30-II; Galileo OS ICD 5.1.1)."""

from math import pi

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers
from analyzer.gnss.carriers import giove
from analyzer.gnss.datasets import KINDS, data_sets, with_status
from analyzer.gnss.epochs import WEEKS, gps_seconds
from analyzer.layout.buffer import Ints
from analyzer.protocols.gnss_time import WEEK_SECONDS
from analyzer.protocols.orbit import CNAV_A_REF, CNAV_OMEGA_DOT_REF, EARTH_RATE, MU, PI, eccentric_anomaly

_HOUR, _DAY = 3600, 86_400
_WGS84_A, _WGS84_E2 = 6_378_137.0, 6.69437999014e-3
_ANGLES = ("M0", "OMEGA", "OMEGA0", "I0", "IDOT")
_TERMS = ("E", "CUC", "CUS", "CRC", "CRS", "CIC", "CIS")


def _elements(prefix: str, **others: pl.Expr | float) -> dict[str, pl.Expr | float]:
    """In metres and radians, by the last part of their ICD names."""
    angles = {name: pl.col(prefix + name) * PI for name in _ANGLES}
    return angles | {name: pl.col(prefix + name) for name in _TERMS} | others


def _keplerian(prefix: str) -> dict[str, pl.Expr | float]:
    rates = {name: pl.col(prefix + name) * PI for name in ("DELTAN", "OMEGADOT")}
    return _elements(prefix, A=pl.col(prefix + "SQRTA") ** 2, ADOT=0.0, DELTANDOT=0.0, **rates)


_CNAV = _elements(
    "M_CNAV",
    A=pl.col("M_CNAVDELTAA") + CNAV_A_REF,
    ADOT=pl.col("M_CNAVADOT"),
    DELTANDOT=pl.col("M_CNAVDELTAN0DOT") * PI,
    DELTAN=pl.col("M_CNAVDELTAN0") * PI,
    OMEGADOT=(pl.col("M_CNAVDELTAOMEGADOT") + CNAV_OMEGA_DOT_REF) * PI,
)
# By kind: the elements, the issue of data, and for how long after t_oe the set is valid.
_MODELS = {
    "lnav": (_keplerian("M_LNAV"), pl.col("NID_LNAVIODC"), (2 + pl.col("M_LNAVFI").cast(pl.Int32)) * _HOUR),
    "cnav": (_CNAV, pl.lit(None), pl.lit(_HOUR * 3 // 2)),
    "inav": (_keplerian("M_GAL"), pl.col("NID_GALIODNAV"), pl.lit(4 * _HOUR)),
    "fnav": (_keplerian("M_GAL"), pl.col("NID_GALIODNAV"), pl.lit(4 * _HOUR)),
}


@once
def ephemerides(d: Dissection) -> pl.DataFrame:
    """Every sound data set, in order: its elements, `status`, `issue`, and its `epoch` in seconds of GPS time.

    `sent` is the GPS time of its message, if that is known, and `validity` how long after its epoch it may be used.
    """
    parts = []
    for kind in KINDS:
        elements, issue, validity = _MODELS[kind]
        sets = data_sets(d, kind, raw=False).with_columns(with_status(d, kind).select("status", "metres"))
        sets = sets.with_columns(sent=gps_seconds(d).gather(sets["number"] - 1))
        parts.append(
            sets.filter(~pl.col("damaged"), pl.col("satellite").is_not_null()).select(
                *("number", "offset", "satellite", "status", "metres", "sent"),
                source=pl.lit(kind),
                issue=issue.cast(pl.Int16),
                epoch=_epoch(kind),
                validity=validity.cast(pl.Int32),
                **elements,
            )
        )
    table = pl.concat([*parts, _of_giove(d)], how="vertical_relaxed")
    return of_message(headers(d), table.sort("number", "offset"), "party")


def _of_giove(d: Dissection) -> pl.DataFrame:
    """Its data sets have neither health nor week: the one is that of the nearest report, the other the time's."""
    sets = giove.data_sets(d, raw=False).drop_nulls("satellite").rename({name: name.upper() for name in giove.FIELDS})
    for reports in giove.reports(d):
        told = reports.select("number", "satellite", "status")
        sets = sets.join_asof(told, on="number", by="satellite", strategy="nearest", check_sortedness=False)
    sets = sets.with_columns(sent=gps_seconds(d).gather(sets["number"] - 1))
    weeks = ((pl.col("sent") - pl.col("T0E")) / WEEK_SECONDS).round().cast(pl.Int64).fill_null(d.settings.week)
    status = pl.col("status") if "status" in sets.columns else pl.lit(None, pl.String)
    return sets.select(
        "number",
        offset=pl.lit(0, pl.Int16),
        satellite="satellite",
        status=status.fill_null("marginal"),
        metres=None,
        sent="sent",
        source=pl.lit("giove"),
        issue=pl.col("IOD").cast(pl.Int16) * 8 + pl.col("SNF"),
        epoch=weeks * WEEK_SECONDS + pl.col("T0E"),
        validity=pl.lit(4 * _HOUR, pl.Int32),
        **_keplerian(""),
    )


def _epoch(kind: str) -> pl.Expr:
    """The week field is that of transmission, so near a week's end t_oe may lie in the one beside it."""
    name, first, toe = WEEKS[kind]
    stated, sent = (pl.col(name) + first) * WEEK_SECONDS + pl.col(toe), pl.col("sent")
    if kind == "lnav":
        era = 1024 * WEEK_SECONDS
        stated += ((sent - stated) / era).round().cast(pl.Int64).fill_null(0) * era
    step = (
        pl.when(pl.col(toe) < _DAY).then(WEEK_SECONDS)
        if name != "N_GALWN"
        else pl.when(pl.col(toe) > 6 * _DAY).then(-WEEK_SECONDS)
    )
    return pl.when((stated + step - sent).abs() < (stated - sent).abs()).then(stated + step).otherwise(stated)


def positions(sets: pl.DataFrame, time: Ints | float) -> Ints:
    """Earth-fixed x, y and z in metres, for each row of `ephemerides` at a GPS time or time of week."""
    el = {name: sets[name].to_numpy() for name in _CNAV}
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


def at_epochs(d: Dissection) -> pl.DataFrame:
    sets = ephemerides(d)
    x, y, z = positions(sets, sets["epoch"].to_numpy()).round(3).T
    week, toe = pl.col("epoch") // WEEK_SECONDS, pl.col("epoch") % WEEK_SECONDS
    return sets.with_columns(x=x, y=y, z=z, week=week.replace(0, None), t_oe=toe).fill_nan(None)


def look_angles(places: Ints, latitude: float, longitude: float) -> tuple[Ints, Ints]:
    """Azimuth and elevation in degrees, from a point on the WGS 84 ellipsoid."""
    (sin_north, sin_east), (cos_north, cos_east) = (f(np.radians([latitude, longitude])) for f in (np.sin, np.cos))
    up = np.array([cos_north * cos_east, cos_north * sin_east, sin_north])
    east = np.array([-sin_east, cos_east, 0])
    sight = places - _WGS84_A / np.sqrt(1 - _WGS84_E2 * sin_north**2) * up * (1, 1, 1 - _WGS84_E2)
    azimuth = np.arctan2(sight @ east, sight @ np.cross(up, east))
    return np.degrees(azimuth) % 360, np.degrees(np.arcsin(sight @ up / np.linalg.norm(sight, axis=1)))
