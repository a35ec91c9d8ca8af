import pytest

from analyzer.protocols.sbas.slots import SATELLITES, grid_points


def test_the_size_of_each_band_of_the_grid():
    assert [len(set(grid_points(band))) for band in range(11)] == [201] * 8 + [200, 192, 192]


@pytest.mark.parametrize(
    ("band", "places"),
    [
        (0, {1: (-75, -180), 2: (-65, -180), 3: (-55, -180), 28: (85, -180), 29: (-55, -175), 201: (55, -145)}),
        (1, {1: (-85, -140)}),
        (4, {1: (-75, -20), 128: (85, 0)}),
        (5, {101: (-85, 40)}),
        (8, {200: (55, 175)}),
        (9, {1: (60, -180), 72: (60, 175), 73: (65, -180), 109: (70, -180), 180: (75, 170), 181: (85, -180)}),
        (10, {1: (-60, -180), 181: (-85, -170), 192: (-85, 160)}),
    ],
)
def test_where_points_of_the_grid_lie(band, places):
    assert {point: grid_points(band)[point - 1] for point in places} == places


def test_four_meridians_reach_towards_each_pole():
    points = [point for band in range(9) for point in grid_points(band)]
    assert [longitude for latitude, longitude in points if latitude == 85] == [-180, -90, 0, 90]
    assert [longitude for latitude, longitude in points if latitude == -85] == [-140, -50, 40, 130]


@pytest.mark.parametrize(
    ("band", "systems"),
    [
        ("L1", [("G", 1, 37, 0), ("R", 38, 61, 37), ("S", 120, 158, 0)]),
        ("L5", [("G", 1, 32, 0), ("R", 38, 69, 37), ("E", 75, 110, 74), ("S", 120, 158, 0), ("C", 159, 195, 158)]),
    ],
)
def test_the_satellite_of_every_slot(band, systems):
    names = {
        slot: f"{letter}{slot - shift:02}" for letter, first, last, shift in systems for slot in range(first, last + 1)
    }
    assert SATELLITES[band] == names
