"""Compute each satellite's variance on L5, and why it may not be used (ICAO's DFMC proposal, 3.5.12.4 and 3.5.15)."""

from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.gnss.sbas.l1 import own
from analyzer.gnss.sbas.l5 import as_sent
from analyzer.protocols.sbas import l5, use
from analyzer.receiver.state import data_sets
from analyzer.receiver.state.holdings import (
    SECOND,
    Held,
    age,
    batch_for,
    entries,
    held,
    missing_or_expired,
    since,
    timed,
    under_masks,
)
from analyzer.receiver.variance.terms import COVARIANCE, ELEVATION, along_the_ray, hypot, troposphere

_OF_SATELLITE = ("era", "satellite")
_LINEAR = 1  # the value of type 37's equation selector that adds the terms, not their squares


@dataclass(frozen=True)
class L5:
    """Looks up all the data that a train holds from one L5 stream."""

    operation: str
    members: pl.Series  # every satellite that a mask names
    tables: tuple[Held, ...]

    @classmethod
    def of(cls, d: Dissection, packets: pl.DataFrame, sets: pl.DataFrame) -> "L5":
        members, batch = entries("sbas_masks", d, packets), batch_for("dfmc_integrity", d, packets)
        integrity = under_masks(timed(batch, as_sent(d, batch)), members, use.SATELLITE_MASK, ("iodm",), "satellite")
        corrections = entries("dfmc_corrections", d, packets).rename({"iodn": "iod"}).drop_nulls("satellite")
        corrections = corrections.filter(pl.col("t_d") <= use.LAST_TIME_OF_DAY)
        layout = corrections["layout"].cast(pl.String)[0] if corrections.height else None
        # A type 32 replaces the one before, even if it names a data set that is not yet held.
        named = data_sets.with_sets(corrections, data_sets.named(sets, "L5", layout))
        tables = (
            held("mask", members, _OF_SATELLITE),
            _statuses(integrity, corrections, use.DFREI.seconds(d.settings.operation)),
            held("correction", named, _OF_SATELLITE, "dr_corr", *COVARIANCE, *data_sets.SET_COLUMNS),
            held("degradation", entries("dfmc_degradation", d, packets), ("era",), *own("dfmc_degradation")),
        )
        return cls(d.settings.operation, members["satellite"].unique(), tables)

    def at(self, rays: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, pl.Expr]]:
        """Add the held data and the variances to the rays.

        Also return a map from each reason that forbids a satellite's use to its condition, in order of precedence.
        """
        for table in self.tables:
            rays = table.at(rays)
        validity = pl.col("i_valid_32") * use.VALIDITY_FACTOR[self.operation]
        has_set = (pl.col("set_from") <= SECOND).fill_null(False)
        conditions = {
            **missing_or_expired("mask", use.SATELLITE_MASK, self.operation),
            **missing_or_expired("degradation", use.DFMC_DEGRADATION, self.operation),
            "no DFREI is held": pl.col("dfrei").is_null(),
            "its DFREI has timed out": age("status") > use.DFREI.seconds(self.operation),
            "SBAS says do not use": pl.col("dfrei") == l5.DO_NOT_USE,
            **data_sets.problems(pl.when(has_set).then("set_expiry").otherwise("expiry")),
            "it has no correction": age("correction").is_null(),
            "its correction has timed out": age("correction") > validity,
            "its correction is for another issue of data": ~has_set,
        }
        return _with_variances(rays), conditions


def _statuses(integrity: pl.DataFrame, corrections: pl.DataFrame, time_out: int) -> Held:
    """Build the lookup of each satellite's DFREI.

    A change indicator (DFRECI) renews the last DFREI that was sent in full, if that has not timed out (3.5.15.1.4.6).
    """
    keys = ("era", "spell", "satellite")
    columns = (*keys, "number", "bit", "sent", "usable_from", "dfrei")
    rows = pl.concat([integrity.select(*columns, "dfreci"), corrections.select(columns)], how="diagonal_relaxed")
    begins = pl.any_horizontal(pl.col(key).ne_missing(pl.col(key).shift()) for key in keys)
    chains = rows.sort(*keys, "sent", "usable_from").with_columns(
        chain=(begins | (pl.col("sent").diff() > time_out)).cum_sum()
    )
    # A type 34 may announce more new DFREIs than it has room for. A satellite left out must not keep its old one.
    in_full = pl.when(dfreci=l5.NEW_VALUE).then(pl.col("dfrei").fill_null(l5.DO_NOT_USE)).otherwise("dfrei")
    dfrei = in_full.forward_fill().over("chain") + pl.col("dfreci").eq_missing(l5.ONE_UP)
    active = chains.with_columns(dfrei=dfrei.clip(upper_bound=l5.DO_NOT_USE)).drop_nulls("dfrei")
    return held("status", active, keys, "dfrei")


def _with_variances(rays: pl.DataFrame) -> pl.DataFrame:
    """Add `sigma` and its terms."""

    def of_system(name: str) -> pl.Expr:
        return pl.when(source="fnav").then(f"{name}_galileo").otherwise(f"{name}_gps")

    interval, elapsed = of_system("i_corr"), since("correction")
    ramp = of_system("r_corr") * pl.when(elapsed <= interval).then("dr_corr").otherwise(1.0)
    is_past_pa = (age("correction") > pl.col("i_valid_32")) | (age("status") > use.DFREI.pa)
    terms = rays.with_columns(
        sigma_dfre=pl.coalesce(pl.when(dfrei=dfrei).then(name) for dfrei, name in enumerate(l5.SIGMAS)),
        delta_dfre=along_the_ray(),
        eps_corr=of_system("c_corr") * (elapsed // interval) + elapsed * ramp / 1000,
        eps_er=pl.when(is_past_pa).then("c_er").otherwise(0.0),
        sigma_iono=40 / (261 + ELEVATION**2) + 0.018,
        sigma_tropo=troposphere(),
        sigma_air=hypot(0.4, 0.34 + 0.4 * (-ELEVATION / 14).exp()),
        covariance_message="correction_message",
        covariance_bit="correction_bit",
    )
    dfre, delta, degraded = pl.col("sigma_dfre"), pl.col("delta_dfre"), (pl.col("eps_corr"), pl.col("eps_er"))
    linear = pl.sum_horizontal(dfre, *degraded, ignore_nulls=False) * delta
    return terms.with_columns(
        sigma_dfc=pl.when(equation=_LINEAR).then(linear).otherwise(hypot(dfre * delta, *degraded))
    ).with_columns(sigma=hypot(*map(pl.col, ("sigma_dfc", "sigma_iono", "sigma_tropo", "sigma_air"))))
