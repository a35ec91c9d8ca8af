"""The data sets of every carrier in one form, from which a position can be computed."""

import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers
from analyzer.gnss.carriers.known import CARRIERS
from analyzer.gnss.orbits import positions
from analyzer.protocols.gnss_time import WEEK_SECONDS


@once
def ephemerides(d: Dissection) -> pl.DataFrame:
    """Every sound data set, in order: its elements, `status`, `issue`, and its `epoch` in seconds of GPS time.

    `sent` is the GPS time of its message, if that is known, and `validity` how long after its epoch it may be used.
    `lead` is how long before its epoch it may be on the air, if that is known.
    """
    parts = (part for carrier in CARRIERS for part in carrier.ephemerides(d))
    return of_message(headers(d), pl.concat(parts, how="vertical_relaxed").sort("number", "offset"), "train_key")


def at_epochs(d: Dissection) -> pl.DataFrame:
    sets = ephemerides(d)
    x, y, z = positions(sets, sets["epoch"].to_numpy()).round(3).T
    week, toe = pl.col("epoch") // WEEK_SECONDS, pl.col("epoch") % WEEK_SECONDS
    return sets.with_columns(x=x, y=y, z=z, week=week.replace(0, None), t_oe=toe).fill_nan(None)
