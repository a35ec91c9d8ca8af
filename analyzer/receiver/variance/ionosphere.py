"""Compute σ_UIRE, which bounds the ionospheric delay that is left after L1's grid correction (3.5.5.6.3)."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.layout.buffer import Flags, Ints
from analyzer.protocols.sbas import use
from analyzer.receiver.place import Place
from analyzer.receiver.state.holdings import SECOND, Held, batch_for, entries, held, is_fresh, since, timed, under_masks
from analyzer.receiver.variance import grid, klobuchar

# With no grid: the vertical bound in metres, up to each geomagnetic latitude in degrees.
_ZONES, _BOUNDS = (20, 55), (9, 4.5, 6)
_DELAY_PER_SIGMA = 5  # the bound is also at least a fifth of the broadcast model's delay
_FIRST_POLAR_BAND = 9
_DEGRADATION = ("c_iono_step", "i_iono", "c_iono_ramp", "rss_iono")


@dataclass(frozen=True)
class Ionosphere:
    """Looks up the grid masks and delays that a train holds."""

    masks: tuple[Held, ...]  # the polar bands have their own lookup, as they share points with the others
    delays: Held
    models: pl.DataFrame  # the Klobuchar models, used where the grid gives no correction

    @classmethod
    def of(cls, d: Dissection, packets: pl.DataFrame, models: pl.DataFrame) -> "Ionosphere":
        members = entries("sbas_grid_masks", d, packets).drop_nulls("latitude")
        rows = entries("sbas_ionosphere", d, packets)
        rows = under_masks(rows, members, use.GRID_MASK, ("grid_band", "iodi"), "latitude", "longitude")
        points = _with_points(members.join(_mask_replacements(d, packets), on=("number", "sent", "grid_band")))
        overlapping = points.with_columns(polar=pl.col("grid_band") >= _FIRST_POLAR_BAND).partition_by("polar")
        masks = tuple(held("grid_mask", part, ("era", "point"), "replaced") for part in overlapping)
        return cls(masks, held("delay", _with_points(rows), ("era", "point"), "delay", "givei"), models)

    def at(self, rays: pl.DataFrame, place: Place) -> pl.DataFrame:
        """Add `sigma_grid`, which is null where the grid gives no correction, and its fallback `sigma_model`.

        `ionosphere_message` and `ionosphere_bit` locate the delay of the corner with the greatest weight.
        """
        azimuth, elevation = rays["azimuth"].to_numpy(), rays["elevation"].to_numpy()
        north, east = grid.pierce_points(
            place.latitude, place.longitude, np.nan_to_num(azimuth), np.nan_to_num(elevation)
        )

        def in_mask(some: Ints, points: Ints) -> Flags:
            current = is_fresh("grid_mask", use.GRID_MASK.npa) & (pl.col("replaced") > SECOND).fill_null(True)
            corners, found = _corners(rays.select("second", "era")[some], points), np.zeros(points.shape, bool)
            for masks in self.masks:
                found |= _by_corner(masks.at(corners), current)
            return found

        cells, present = grid.chosen(north, east, in_mask)
        data = self.delays.at(_corners(rays.select("second", "era", *_DEGRADATION), cells.points))
        fresh = present & _by_corner(data, is_fresh("delay", use.GRID_DELAY.npa))
        forbidden = (fresh & _by_corner(data, pl.col("delay").is_null())).any(axis=1)
        variances = _by_corner(data, _variance())
        weights = cells.weights(fresh & ~np.isnan(variances))
        factor = grid.obliquity(elevation)
        sigma = np.where(forbidden, np.nan, factor * np.sqrt((weights * np.nan_to_num(variances)).sum(axis=1).clip(0)))
        heaviest = data[np.arange(rays.height) * 4 + np.nan_to_num(weights).argmax(axis=1)]
        modelled = klobuchar.slant_delays(self.models, rays, place) / _DELAY_PER_SIGMA
        return rays.with_columns(
            heaviest.select(ionosphere_message="delay_message", ionosphere_bit="delay_bit"),
            sigma_grid=pl.Series(sigma).fill_nan(None),
            sigma_model=pl.Series(np.maximum(modelled, factor * _vertical_bound(north, east))).fill_nan(None),
        )


def _mask_replacements(d: Dissection, packets: pl.DataFrame) -> pl.DataFrame:
    """Return the second at which each mask is `replaced` by a newer one of its band, even by one with no points.

    A mask that arrives after a newer one is left out.
    """
    batch, band = batch_for("sbas_grid_masks", d, packets), ("era", "grid_band")
    masks = timed(batch, batch.table("grid_masks", "grid_band"))
    newest = held("mask", masks.unique([*band, "sent"], keep="first"), band).rows
    replaced = SECOND.shift(-1).over(band)
    return newest.select("grid_band", number="mask_message", sent="mask_sent", replaced=replaced)


def _with_points(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(
        point=grid.point(*(rows[name].cast(pl.Int32).to_numpy() for name in ("latitude", "longitude")))
    )


def _corners(rays: pl.DataFrame, points: Ints) -> pl.DataFrame:
    """Repeat each ray four times, once with each `point` of its cell."""
    return rays[np.arange(rays.height).repeat(4)].with_columns(point=points.ravel())


def _by_corner(corners: pl.DataFrame, value: pl.Expr) -> Ints:
    """Evaluate an expression on the rows of `_corners`, as an array with four columns and a row for each ray."""
    return corners.select(value).to_series().to_numpy().reshape(-1, 4)


def _variance() -> pl.Expr:
    """Give a grid point's variance: that of its GIVEI, degraded by its age."""
    give = pl.col("givei").replace_strict(dict(enumerate(use.GIVE_VARIANCES)), default=None, return_dtype=pl.Float64)
    steps = since("delay") // pl.col("i_iono").clip(lower_bound=1)
    epsilon = (pl.col("c_iono_step") * steps + pl.col("c_iono_ramp") * since("delay")).fill_null(0)
    return pl.when(rss_iono=1).then(give + epsilon**2).otherwise((give.sqrt() + epsilon) ** 2)


def _vertical_bound(north: Ints, east: Ints) -> Ints:
    """Return the vertical bound without a grid, in metres, by each pierce point's geomagnetic latitude."""
    geomagnetic = klobuchar.geomagnetic(north / 180, east / 180) * 180
    bounds: Ints = np.array(_BOUNDS)[np.searchsorted(_ZONES, np.abs(geomagnetic))]
    return bounds
