"""Compute HPL and VPL from the geometry and the variances of the satellites in use (3.5.5.6; 3.5.12.5)."""

from itertools import combinations_with_replacement

import numpy as np
import polars as pl

from analyzer.protocols.sbas.use import K_HORIZONTAL, K_VERTICAL

_UNKNOWNS = 5  # east, north, up, and a clock each for GPS and Galileo
_SINGULAR = 1e-12  # no solution if the determinant is below this share of the product of the diagonal


def levels(satellites: pl.DataFrame, operation: str) -> pl.DataFrame:
    """Solve the weighted least-squares geometry for each second, given a row for each satellite that is used in it.

    The result has `second`, the `count` and names of the `satellites`, and `hpl` and `vpl` in metres. The levels are
    null if there are too few satellites or their geometry is singular.
    """
    azimuth, elevation = pl.col("azimuth").radians(), pl.col("elevation").radians()
    is_gps = pl.col("source") == "lnav"
    row = (
        *(-elevation.cos() * azimuth.sin(), -elevation.cos() * azimuth.cos(), -elevation.sin()),
        *(is_gps.cast(pl.Float64), (~is_gps).cast(pl.Float64)),
    )
    pairs = list(combinations_with_replacement(range(_UNKNOWNS), 2))
    products = satellites.select(
        "second", "satellite", **{f"{i}{j}": row[i] * row[j] / pl.col("sigma") ** 2 for i, j in pairs}
    )
    sums = products.group_by("second", maintain_order=True).agg(
        pl.exclude("satellite").sum(), count=pl.len(), satellites=pl.col("satellite").cast(pl.String)
    )
    normal = np.zeros((sums.height, _UNKNOWNS, _UNKNOWNS))
    for i, j in pairs:
        normal[:, i, j] = normal[:, j, i] = sums[f"{i}{j}"].to_numpy()
    for clock in (3, 4):  # keep the matrix invertible when one constellation is not in use
        normal[normal[:, clock, clock] == 0, clock, clock] = 1
    solved = np.linalg.det(normal) > _SINGULAR * normal.diagonal(axis1=1, axis2=2).prod(axis=1)
    covariance = np.full_like(normal, np.nan)
    covariance[solved] = np.linalg.inv(normal[solved])
    east, north, both, up = (covariance[:, i, j] for i, j in ((0, 0), (1, 1), (0, 1), (2, 2)))
    major = np.sqrt((east + north) / 2 + np.hypot((east - north) / 2, both))
    return sums.select(
        *("second", "count", pl.col("satellites").list.join(" ")),
        hpl=pl.Series(K_HORIZONTAL[operation] * major).fill_nan(None),
        vpl=pl.Series(K_VERTICAL * np.sqrt(up)).fill_nan(None),
    )
