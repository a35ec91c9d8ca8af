"""The cells of the ionospheric grid, with weights worked out from the formulas. A point is (latitude, longitude)."""

from math import asin, cos, degrees, pi, radians, sin, sqrt

import numpy as np
import pytest

from analyzer.receiver.variance import grid
from tests.support import receiver, sbas
from tests.support.receiver import SHELL, SLOW, every_6_s, says, sky, stream, through, worked_out
from tests.support.sessions import opening


def points(latitudes, longitudes):
    return {(north, east) for north in latitudes for east in longitudes}


def square(south, north, west, east, x, y):
    return {
        (south, west): (1 - x) * (1 - y),
        (south, east): x * (1 - y),
        (north, west): (1 - x) * y,
        (north, east): x * y,
    }


FIVE, TEN = points((50, 55), (10, 15)), points((50, 60), (10, 20))
WITHOUT_BAND_9 = points((55,), range(0, 35, 5)) | points((65, 75), (0, 10, 20, 30)) | points((85,), (-180, -90, 0, 90))
BAND_9 = points((60,), range(0, 35, 5)) | points((65, 70, 75), (0, 10, 20, 30)) | points((85,), range(-180, 180, 30))
FAR_SOUTH = points((-75,), (40, 50, 60)) | points((-85,), (-140, -50, 40, 130))

# The pierce point, the mask, and the weights.
CELLS = {
    "5° square": ((52, 11), FIVE | TEN, square(50, 55, 10, 15, 0.2, 0.4)),
    "no north-east": ((52, 11), FIVE - {(55, 15)} | TEN, {(50, 10): 0.4, (50, 15): 0.2, (55, 10): 0.4}),
    "no south-east": ((52, 11), FIVE - {(50, 15)}, {(55, 10): 0.2, (55, 15): 0.2, (50, 10): 0.6}),
    "no north-west": ((51, 13), FIVE - {(55, 10)}, {(50, 15): 0.4, (50, 10): 0.4, (55, 15): 0.2}),
    "no south-west": ((54, 13), FIVE - {(50, 10)}, {(55, 15): 0.4, (55, 10): 0.4, (50, 15): 0.2}),
    "outside the triangle": ((52, 11), FIVE - {(50, 10)}, {}),
    "so a 10° square": ((54, 13), FIVE - {(55, 15)} | TEN, square(50, 60, 10, 20, 0.3, 0.4)),
    "shifted west": ((52, 11), points((50, 60, 45, 55), (5, 15)), square(50, 60, 5, 15, 0.6, 0.2)),
    "shifted south-west": ((52, 11), points((45, 55), (5, 15, 10, 20)), square(45, 55, 5, 15, 0.6, 0.7)),
    "south, before a triangle": (
        (52, 11),
        points((45, 55), (10, 20)) | {(50, 5), (50, 15), (60, 5)},
        square(45, 55, 10, 20, 0.1, 0.7),
    ),
    "10° triangle": ((52, 11), TEN - {(60, 20)}, {(50, 10): 0.7, (50, 20): 0.1, (60, 10): 0.2}),
    "outside that": ((52, 11), TEN - {(50, 10)}, {}),
    "south and west": ((-33, -71), points((-35, -30), (-75, -70)), square(-35, -30, -75, -70, 0.8, 0.4)),
    "the date line": ((-17, 179), points((-20, -15), (175, -180)), square(-20, -15, 175, -180, 0.8, 0.6)),
    "57° with band 9": ((57, 17), WITHOUT_BAND_9 | BAND_9, square(55, 60, 15, 20, 0.4, 0.4)),
    "57° without": ((57, 17), WITHOUT_BAND_9, square(55, 65, 10, 20, 0.7, 0.2)),
    "62° with band 9": ((62, 17), WITHOUT_BAND_9 | BAND_9, square(60, 65, 10, 20, 0.7, 0.4)),
    "62° without": ((62, 17), WITHOUT_BAND_9, square(55, 65, 10, 20, 0.7, 0.7)),
    "71° with band 9": ((71, 23), WITHOUT_BAND_9 | BAND_9, square(70, 75, 20, 30, 0.3, 0.2)),
    "71° without": ((71, 23), WITHOUT_BAND_9, square(65, 75, 20, 30, 0.3, 0.6)),
    "a triangle at 71°": ((71, 23), BAND_9 - {(75, 30)}, {(70, 20): 0.5, (70, 30): 0.3, (75, 20): 0.2}),
    "62° south": ((-62, 17), points((-65, -60), (10, 20)), square(-65, -60, 10, 20, 0.7, 0.6)),
    "78° with band 9": ((78, 12), BAND_9, {(75, 10): 0.56, (75, 20): 0.14, (85, 0): 0.3 * 0.6, (85, 30): 0.3 * 0.4}),
    "78° without": ((78, 18), WITHOUT_BAND_9, {(75, 10): 0.14, (75, 20): 0.56, (85, 0): 0.24, (85, 90): 0.06}),
    "78° south": ((-78, 58), FAR_SOUTH, {(-75, 50): 0.14, (-75, 60): 0.56, (-85, 40): 0.24, (-85, 130): 0.06}),
    # y = 0.2, and x = 0.2 + 0.6 × 18 / 90 = 0.32.
    "87°": ((87, 18), BAND_9, {(85, 0): 0.544, (85, 90): 0.256, (85, -180): 0.064, (85, -90): 0.136}),
    "87° south": ((-87, 58), FAR_SOUTH, {(-85, 40): 0.544, (-85, 130): 0.256, (-85, -140): 0.064, (-85, -50): 0.136}),
    "the pole": ((90, 18), BAND_9, dict.fromkeys(points((85,), (-180, -90, 0, 90)), 0.25)),
    "three around the pole": ((87, 18), BAND_9 - {(85, -180)}, {}),
}


@pytest.mark.parametrize("name", CELLS)
def test_the_cell_and_its_weights(name):
    pierce, mask, expected = CELLS[name]
    named = dict(zip(grid.point(*np.array([*mask]).T), mask, strict=True))
    cells, present = grid.chosen(*np.array([pierce], float).T, lambda _, corners: np.isin(corners, [*named]))
    weights = zip(cells.points[present], cells.weights(present)[present], strict=True)
    assert {named[corner]: weight for corner, weight in weights} == pytest.approx(expected)


@pytest.mark.parametrize(("north", "azimuth", "over"), [(60, 40, 0), (-35, 250, 0), (82, 10, 1), (-82, 200, 1)])
def test_a_pierce_point_before_and_beyond_the_pole(north, azimuth, over):
    user, bearing, rise = radians(north), radians(azimuth), radians(10)
    angle = pi / 2 - rise - asin(SHELL * cos(rise))
    latitude = asin(sin(user) * cos(angle) + cos(user) * sin(angle) * cos(bearing))
    turn = degrees(asin(sin(angle) * sin(bearing) / cos(latitude)))
    longitude = (20 + (180 - turn if over else turn) + 180) % 360 - 180
    found = grid.pierce_points(north, 20, np.array([azimuth]), np.array([10]))
    assert np.ravel(found) == pytest.approx([degrees(latitude), longitude])


KIRUNA = (68, 20)
VARIANCES = {1: 0.0333, 3: 0.1331, 6: 0.4075, 10: 1.1974}
WIDE = {(65, 10): 1, (65, 20): 3, (75, 10): 6, (75, 20): 10}
NARROW = {(65, 10): 1, (65, 20): 3, (70, 10): 10, (70, 20): 6}
PIERCED = {1: (66, 13), 2: (69, 18)}
NONE = says("no ionospheric correction")


def in_lapland(*grids, last=22):
    """With a type 10 of zeros, so that nothing degrades."""
    contents = every_6_s(0, last) | {1: SLOW[0], 2: SLOW[1], 3: (10,), 4: SLOW[3]}
    contents |= dict(zip((5, 7, 8, 9, 10, 11, 13, 14), (content for part in grids for content in part), strict=False))
    satellites = [event for prn, at in PIERCED.items() for event in sky(prn, *through(at, KIRUNA), place=KIRUNA)]
    return opening() + satellites + stream(contents, last)


def uire(prn, *weights):
    """Each weight is with its GIVEI."""
    obliquity = 1 / sqrt(1 - (SHELL * cos(radians(through(PIERCED[prn], KIRUNA)[1]))) ** 2)
    return {"sigma_uire": obliquity * sqrt(sum(weight * VARIANCES[givei] for weight, givei in weights))}


BANDS_4_AND_5 = receiver.grid(4, WIDE) + receiver.grid(5, WIDE)
IN_THE_WIDE_CELL = uire(1, (0.63, 1), (0.27, 3), (0.07, 6), (0.03, 10))
IN_THE_TRIANGLE = {20: uire(1, (0.5, 1), (0.3, 3), (0.2, 10)), (20, "G02"): NONE}

test_scandinavia = worked_out(
    {
        "without band 9, between two bands": (in_lapland(BANDS_4_AND_5), {20: IN_THE_WIDE_CELL}),
        "with band 9": (
            in_lapland(BANDS_4_AND_5, receiver.grid(9, NARROW)),
            {20: uire(1, (0.56, 1), (0.24, 3), (0.14, 10), (0.06, 6))},
        ),
        "a corner not monitored, and no second try": (
            in_lapland(BANDS_4_AND_5, receiver.grid(9, NARROW | {(70, 20): 15})),
            IN_THE_TRIANGLE,
        ),
        "two not monitored": (in_lapland(receiver.grid(9, NARROW | {(70, 20): 15, (70, 10): 15})), {20: NONE}),
        "a corner says do not use": (in_lapland(receiver.grid(9, NARROW | {(70, 20): None})), {20: NONE}),
        "delays that have not come": (in_lapland(BANDS_4_AND_5, receiver.grid(9, NARROW)[:1]), {20: NONE}),
        "a new mask drops band 9, and the points that it shared stay": (
            in_lapland(BANDS_4_AND_5, receiver.grid(9, NARROW), [sbas.grid_mask(9, iodi=1)]),
            {20: IN_THE_WIDE_CELL},
        ),
    },
    place=KIRUNA,
    operation="pa",
)


def with_no_grid(place, pierce, bound):
    azimuth, elevation = through(pierce, place)
    script = opening() + sky(1, azimuth, elevation, place=place) + stream({0: SLOW[0], 16: receiver.fast()}, 22)
    return script, {20: {"sigma_uire": bound / sqrt(1 - (SHELL * cos(radians(elevation))) ** 2)}}


# At 69° W the geomagnetic latitude is 11.5° above the geographic one.
test_no_grid_near_the_equator = worked_out(
    {"19.5°": with_no_grid((8, -69), (8, -69.1), 9), "20.5°": with_no_grid((8, -69), (9, -69), 4.5)}, place=(8, -69)
)
test_no_grid_in_the_far_south = worked_out({"55.5°": with_no_grid((-65, -69), (-67, -69), 6)}, place=(-65, -69))
