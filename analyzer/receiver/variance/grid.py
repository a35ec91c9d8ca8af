"""The ionospheric grid: where a ray pierces it, which cell is chosen, and the weight of each corner (3.5.5.5).

Corners come in the order south-west, south-east, north-west, north-east. Angles are in degrees.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from analyzer.layout.buffer import Flags, Ints

_SHELL = 6378.1363 / 6728.1363  # the Earth's radius over that of the ionosphere
_EAST, _NORTH = np.array([0, 1, 0, 1]), np.array([0, 0, 1, 1])
_ROUNDING = 1e-9

# Takes rays' indexes and their four points, and says which points are in the mask.
InMask = Callable[[Ints, Ints], Flags]


def point(latitude: Ints, longitude: Ints) -> Ints:
    """Number each grid point by its latitude and longitude."""
    return ((latitude + 90) * 360 + (longitude + 180) % 360).astype(np.int32)


def obliquity(elevation: Ints) -> Ints:
    """Return the factor that turns a vertical delay into a slant delay at this elevation."""
    factor: Ints = 1 / np.sqrt(1 - (_SHELL * np.cos(np.radians(elevation))) ** 2)
    return factor


def pierce_points(latitude: float, longitude: float, azimuth: Ints, elevation: Ints) -> tuple[Ints, Ints]:
    """Return the latitude and longitude at which each line of sight crosses the ionosphere's shell."""
    north, bearing, rise = np.radians(latitude), np.radians(azimuth), np.radians(elevation)
    angle = np.pi / 2 - rise - np.arcsin(_SHELL * np.cos(rise))
    sine = np.sin(north) * np.cos(angle) + np.cos(north) * np.sin(angle) * np.cos(bearing)
    # arctan2 covers both of the standard's cases: a ray that passes the pole, and one that does not.
    along = np.cos(north) * np.cos(angle) - np.sin(north) * np.sin(angle) * np.cos(bearing)
    east = longitude + np.degrees(np.arctan2(np.sin(angle) * np.sin(bearing), along))
    return np.degrees(np.arcsin(sine.clip(-1, 1))), (east + 180) % 360 - 180


@dataclass(frozen=True)
class Cells:
    """A grid cell for each ray: its four `points`, and in `square` their weights when all four are available.

    A `polar` cell needs all four, and cannot fall back on a triangle.
    """

    points: Ints
    square: Ints
    polar: Flags

    def weights(self, present: Flags) -> Ints:
        """Return the corners' weights, for a square or a triangle. They are NaN if neither surrounds the point."""
        # The three corners share the weight of the fourth: its two neighbours gain what the opposite one loses.
        absent = ~present
        spare = (self.square * absent).sum(axis=1, keepdims=True)
        weights = np.where(absent, 0, self.square + np.where(absent[:, ::-1], -spare, spare))
        holds = (absent.sum(axis=1) <= ~self.polar) & (weights.min(axis=1) >= -_ROUNDING)
        return np.where(holds[:, None], weights, np.nan)


def chosen(latitude: Ints, longitude: Ints, in_mask: InMask) -> tuple[Cells, Flags]:
    """Choose each pierce point's cell by the mask alone, and return the cells and which corners are in the mask.

    A point for which no cell fits has no corner marked.
    """
    count = len(latitude)
    cells = Cells(np.zeros((count, 4), np.int32), np.zeros((count, 4)), np.zeros(count, bool))
    corners = np.zeros((count, 4), bool)
    for zone, cell_of, triangle in _candidate_cells(np.abs(latitude)):
        if not len(rays := np.flatnonzero(zone & ~corners.any(axis=1))):
            continue
        tried = cell_of(latitude[rays], longitude[rays])
        present = in_mask(rays, tried.points)
        fits = ~np.isnan(tried.weights(present)[:, 0]) if triangle else present.all(axis=1)
        taken = rays[fits]
        corners[taken], cells.points[taken] = present[fits], tried.points[fits]
        cells.square[taken], cells.polar[taken] = tried.square[fits], tried.polar[fits]
    return cells, corners


def _candidate_cells(from_equator: Ints) -> Iterator[tuple[Flags, Callable[[Ints, Ints], Cells], bool]]:
    """Yield the kinds of cell in order of preference: the rays that may use it, the cell, and if a triangle will do."""
    yield from_equator <= 60, _box(5, 5), True
    yield (from_equator > 60) & (from_equator <= 75), _box(5, 10), True
    for triangle in (False, True):
        for south, west in ((0, 0), (0, 5), (5, 5), (5, 0)):
            yield from_equator <= 75, _box(10, 10, south, west, step=5), triangle
    for spacing in (30, 90):
        yield (from_equator > 75) & (from_equator <= 85), _below_the_pole(spacing), False
    yield from_equator > 85, _around_the_pole, False


def _box(height: int, width: int, south: int = 0, west: int = 0, step: int = 0) -> Callable[[Ints, Ints], Cells]:
    """Return a function that finds the cell of this size around a point, moved `south` and `west` in degrees."""

    def cell_of(latitude: Ints, longitude: Ints) -> Cells:
        bottom = latitude // (step or height) * (step or height) - south
        left = longitude // (step or width) * (step or width) - west
        points = point(bottom[:, None] + height * _NORTH, left[:, None] + width * _EAST)
        return Cells(
            points, _bilinear((longitude - left) / width, (latitude - bottom) / height), np.zeros(len(points), bool)
        )

    return cell_of


def _below_the_pole(spacing: int) -> Callable[[Ints, Ints], Cells]:
    """Return a function that finds the cell between 75° and 85°.

    Its two points at 85° are `spacing` degrees apart, further than those at 75°, and the delay is interpolated linearly
    between them.
    """

    def cell_of(latitude: Ints, longitude: Ints) -> Cells:
        side, left, far_left = np.sign(latitude), longitude // 10 * 10, _west_at_85(latitude, longitude, spacing)
        points = point(
            side[:, None] * (75 + 10 * _NORTH), np.column_stack((left, left + 10, far_left, far_left + spacing))
        )
        y = (np.abs(latitude) - 75) / 10
        near, far = _bilinear((longitude - left) / 10, y), _bilinear((longitude - far_left) / spacing, y)
        return Cells(points, np.where(_NORTH, far, near), np.ones(len(points), bool))

    return cell_of


def _around_the_pole(latitude: Ints, longitude: Ints) -> Cells:
    """Return the cell of the four points at 85°, for pierce points nearer to the pole than those."""
    left, y = _west_at_85(latitude, longitude, 90), (np.abs(latitude) - 85) / 10
    points = point(np.sign(latitude)[:, None] * np.full(4, 85), left[:, None] + np.array([0, 90, 270, 180]))
    return Cells(points, _bilinear(y + (1 - 2 * y) * (longitude - left) / 90, y), np.ones(len(points), bool))


def _west_at_85(latitude: Ints, longitude: Ints, spacing: int) -> Ints:
    """Return the longitude of the nearest grid point to the west at 85°, where the hemispheres' points differ."""
    first = np.where(latitude > 0, -180, -140)
    west: Ints = (longitude - first) // spacing * spacing + first
    return west


def _bilinear(x: Ints, y: Ints) -> Ints:
    weights: Ints = np.where(_EAST, x[:, None], 1 - x[:, None]) * np.where(_NORTH, y[:, None], 1 - y[:, None])
    return weights
