"""Simulated services and skies for the receiver's tests. Lengths are metres, and angles degrees."""

from functools import cache
from math import atan2, cos, degrees, hypot, pi, radians, sin, sqrt

import numpy as np
import pytest

from analyzer.protocols.sbas.slots import grid_points
from tests.support import sbas, wire
from tests.support.data_sets import fields_of
from tests.support.sessions import TIME_OF_WEEK, WEEK, at, ga, opening, play

HOME = (52, 11)
SHELL = 6378.1363 / 6728.1363
# What `type_7` and `type_10` say by default. In precision approach I_fc is then 30 s.
A, T_LAT, B_RRC, C_LTC_V0, C_ER = 0.0009, 2, 0.1, 0.3, 2
SIGMA_UDRE = sqrt(0.8315)  # of UDREI 5

_TOE, _RADIUS, _EARTH_RATE = TIME_OF_WEEK - 18, 26_560_000, 7.2921151467e-5
_UNUSED = ("E", "DELTAN", "OMEGA", "OMEGADOT", "IDOT", "CUC", "CUS", "CRC", "CRS", "CIC", "CIS")


def direction(azimuth, elevation, place=HOME):
    """The Earth-fixed unit vector."""
    north, east, bearing, rise = map(radians, (*place, azimuth, elevation))
    up = np.array([cos(north) * cos(east), cos(north) * sin(east), sin(north)])
    eastward = np.array([-sin(east), cos(east), 0])
    return cos(rise) * (sin(bearing) * eastward + cos(bearing) * np.cross(up, eastward)) + sin(rise) * up


def through(pierce, place):
    """The azimuth and elevation of the ray that pierces the ionosphere there."""
    above = direction(0, 90, pierce)
    east, north, up = (above @ direction(*angles, place) for angles in ((90, 0), (0, 0), (0, 90)))
    return degrees(atan2(east, north)), degrees(atan2(up - SHELL, hypot(east, north)))


def data_set(prn=1, azimuth=0, elevation=90, *, when=20, place=HOME, kind="lnav", issue=77, toe=_TOE, **changes):
    """A circle over the poles, on which the satellite is seen in this direction at the second `when`."""
    up, sight, flattening = direction(0, 90, place), direction(azimuth, elevation, place), 6.69437999014e-3
    user = 6_378_137 / sqrt(1 - flattening * up[2] ** 2) * up * (1, 1, 1 - flattening)
    x, y, z = user + sight * (sqrt((user @ sight) ** 2 + _RADIUS**2 - user @ user) - user @ sight)
    now = TIME_OF_WEEK + when
    angles = {
        "M0": atan2(z, hypot(x, y)) - sqrt(3.986005e14 / _RADIUS**3) * (now - toe),
        "OMEGA0": atan2(y, x) + _EARTH_RATE * now,
        "I0": pi / 2,
    }
    orbit = {name: round((angle / pi + 1) % 2 * 2**31) - 2**31 for name, angle in angles.items()}
    orbit |= dict.fromkeys(_UNUSED, 0) | {"SQRTA": round(sqrt(_RADIUS) * 2**19)}
    if kind == "lnav":
        names = {"N_LNAVWN": WEEK % 1024, "T_LNAVTOE": toe // 16, "NID_LNAVIODC": issue, "NID_LNAVIODE": issue % 256}
    else:
        names = {"N_GALWN": WEEK - 1024, "T_GALT0E": toe // 60, "NID_GALIODNAV": issue}
    prefix, first = "M_LNAV" if kind == "lnav" else "M_GAL", fields_of(kind)[0].raw
    raws = {prefix + name: raw for name, raw in orbit.items()} | names | {"NID_GSV": first + prn - 1}
    return wire.data_set(kind, **raws | changes)


def sky(*where, second=-2, kind="lnav", **options):
    return at(second, wire.navigation, kind, data_set(*where, kind=kind, **options))


def stream(contents, last, *, first=0, lost=(), **options):
    """These contents by second, and null messages between them."""
    seconds = (second for second in range(first, last + 1) if second not in lost)
    return [event for second in seconds for event in ga(second, contents.get(second, sbas.NULL), **options)]


def type_7(*indicators):
    return 7, (4, T_LAT), (4, 0), *((4, ai) for ai in indicators or [9] * 13)


def type_10(*, rss_udre=0, rss_iono=0, i_ltc_v0=16, i_iono=10):
    """C_ltc_lsb is 0.2, C_ltc_v1 0.01 and I_ltc_v1 20; C_iono_step 0.1, C_iono_ramp 0.002; C_covariance 0.5."""
    long_term = (10, 100), (10, 200), (9, 20), (10, 150), (9, i_ltc_v0)
    ionosphere = (10, 100), (9, i_iono), (10, 400)
    return 10, (10, 50), *long_term, (29, 0), (6, 4), *ionosphere, (1, rss_udre), (1, rss_iono), (7, 5)


def fast(iodf=0, udrei=5, **options):
    return sbas.fast([], [udrei] * 13, iodf=iodf, **options)


def every_6_s(first, last):
    return {second: fast(step % 3) for step, second in enumerate(range(first, last + 1, 6))}


def grid(band, giveis, **options):
    """A mask of these points, and their delays. In place of a GIVEI, None says do not use."""
    places = {place: giveis[point] for place, point in enumerate(grid_points(band), 1) if point in giveis}
    entries = [(511, 0) if givei is None else (8, givei) for givei in places.values()]
    blocks = (sbas.delays(band, *entries[i : i + 15], block=i // 15, **options) for i in range(0, len(entries), 15))
    return [sbas.grid_mask(band, *places, **options), *blocks]


# The matrix has the rows (4 -3 0 1), (0 5 2 0), (0 0 6 -2) and (0 0 0 7), and the factor 2^(3 - 5).
COVARIANCE = wire.bits((3, 3), *((9, e) for e in (4, 5, 6, 7)), *((10, e) for e in (-3, 0, 1, 2, 0, -2)))


def by_covariance(azimuth=0, elevation=90):
    x, y, z = direction(azimuth, elevation)
    return (hypot(4 * x - 3 * y + 1, 5 * y + 2 * z, 6 * z - 2, 7) + 0.5) / 4


AROUND_HOME = dict.fromkeys(((50, 10), (50, 15), (55, 10), (55, 15)), 3)
LONG_TERM = (25, sbas.half(1, 2), sbas.half(3, 4))
# All that precision approach needs but the fast corrections, in seconds 0 to 5.
SLOW = dict(enumerate((sbas.prn_mask(1, 2, 3, 4), type_7(), type_10(), LONG_TERM, *grid(4, AROUND_HOME))))
READY = SLOW | {10: fast(0), 16: fast(1)}


def l1(contents, last=30, **options):
    """A session in which G01 is overhead."""
    return opening() + sky() + stream(contents, last, **options)


def assert_row(row, expected):
    """Text is expected by some of its words. With no `reason` given there is to be none. Tables have four decimals."""
    for name, wanted in ({"reason": None} | expected).items():
        if isinstance(wanted, str):
            assert wanted in (row[name] or ""), (name, row["at"])
        else:
            assert row[name] == (None if wanted is None else pytest.approx(wanted, abs=1e-4)), (name, row["at"])


def says(words):
    return {"reason": words}


def worked_out(cases, *, table="protection_satellites", place=HOME, **settings):
    """A test for each case: a script, and what is expected by second, of G01 or of (second, satellite).

    The cases share one capture, a train each.
    """

    @cache
    def results():
        return play(*(script for script, _ in cases.values()), position="{},{}".format(*place), **settings).table(table)

    @pytest.mark.parametrize("name", cases)
    def test(name):
        own = results().filter(train=wire.ENGINE + list(cases).index(name))
        for key, expected in cases[name][1].items():
            second, satellite = key if isinstance(key, tuple) else (key, "G01")
            rows = own.filter(tow=(TIME_OF_WEEK + second) % 604_800)
            (row,) = (rows if table == "protection" else rows.filter(satellite=satellite)).to_dicts()
            assert_row(row | {"at": key}, expected)

    return test
