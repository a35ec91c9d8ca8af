"""The terms of a satellite's variance that both bands share."""

import polars as pl

COVARIANCE = ("scale_exponent", *(f"e{i}{j}" for i in range(1, 5) for j in range(i, 5)))
ELEVATION = pl.col("elevation")


def hypot(*terms: pl.Expr | float) -> pl.Expr:
    """Give the root of the sum of squares, which is null if any term is."""
    return pl.sum_horizontal((pl.lit(0.0) + term**2 for term in terms), ignore_nulls=False).sqrt()


def troposphere() -> pl.Expr:
    """Give σ_tropo in metres, by the satellite's elevation (3.5.8.4.3.2)."""
    return 0.12 * 1.001 / (0.002001 + ELEVATION.radians().sin() ** 2).sqrt()


def along_the_ray() -> pl.Expr:
    """Give δUDRE or δDFRE: the covariance of clock and orbit, projected onto the line of sight."""
    ray = (pl.col("x"), pl.col("y"), pl.col("z"), pl.lit(1.0))
    rows = (pl.sum_horizontal(pl.col(f"e{i}{j}") * ray[j - 1] for j in range(i, 5)) for i in range(1, 5))
    return 2.0 ** (pl.col("scale_exponent").cast(pl.Float64) - 5) * (hypot(*rows) + pl.col("c_covariance").fill_null(0))


def by_index(index: pl.Expr, values: tuple[float, ...]) -> pl.Expr:
    """Look up each index in `values`. The result is null past their end."""
    return index.replace_strict(dict(enumerate(map(float, values))), default=None, return_dtype=pl.Float64)
