"""Compute each satellite's variance on L1, and why it may not be used (ICAO Annex 10, appendix B, 3.5.5.6, 3.5.8)."""

from dataclasses import dataclass

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.gnss.sbas.l1 import own
from analyzer.protocols.gnss_time import DAY_SECONDS
from analyzer.protocols.sbas import l1, use
from analyzer.protocols.sbas.use import NPA, PA
from analyzer.receiver.place import Place
from analyzer.receiver.state import data_sets, fast
from analyzer.receiver.state.holdings import (
    SECOND,
    Held,
    age,
    entries,
    first_that_holds,
    held,
    is_fresh,
    missing_or_expired,
    since,
    under_masks,
)
from analyzer.receiver.variance.ionosphere import Ionosphere
from analyzer.receiver.variance.regions import Regions
from analyzer.receiver.variance.terms import COVARIANCE, ELEVATION, along_the_ray, by_index, hypot, troposphere

_OF_SATELLITE = ("era", "satellite")
_TYPE_7 = ("ai", "t_lat", "worst_ai")


@dataclass(frozen=True)
class L1:
    """Looks up all the data that a train holds from one L1 stream."""

    operation: str
    place: Place
    members: pl.Series  # every satellite that a mask names
    tables: tuple[Held, ...]
    corrections: fast.FastCorrections
    regions: Regions
    ionosphere: Ionosphere

    @classmethod
    def of(
        cls, d: Dissection, packets: pl.DataFrame, sets: pl.DataFrame, place: Place, klobuchar: pl.DataFrame
    ) -> "L1":
        members = entries("sbas_masks", d, packets)

        def masked(name: str) -> pl.DataFrame:
            return under_masks(entries(name, d, packets), members, use.PRN_MASK, ("iodp",), "satellite")

        long_term, covariance = masked("sbas_long_term"), masked("sbas_covariance")
        # A correction can be used once its data set is held. Until then the one for the previous issue is used.
        applicable = data_sets.with_sets(long_term, data_sets.named(sets, "L1", None)).drop_nulls("set_from")
        applicable = applicable.with_columns(usable_from=pl.max_horizontal("usable_from", "set_from"))
        indicators = masked("sbas_fast_degradation").with_columns(worst_ai=pl.col("ai").max().over("record"))
        tables = (
            held("mask", members, _OF_SATELLITE),
            held("offered", long_term, _OF_SATELLITE),
            held("correction", applicable, _OF_SATELLITE, "velocity_code", "t0", *data_sets.SET_COLUMNS),
            held("indicator", indicators, _OF_SATELLITE, *_TYPE_7),
            held("degradation", entries("sbas_degradation", d, packets), ("era",), *own("degradation")),
            held("covariance", covariance, _OF_SATELLITE, *COVARIANCE),
            held("any_covariance", covariance.unique("record"), ("era",)),
        )
        corrections = fast.FastCorrections.of(masked("sbas_fast"), masked("sbas_integrity").filter("applies"))
        parts = corrections, Regions.of(d, packets, place), Ionosphere.of(d, packets, klobuchar)
        return cls(d.settings.operation, place, members["satellite"].unique(), tables, *parts)

    def at(self, rays: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, pl.Expr]]:
        """Add the held data and the variances to the rays.

        Also return a map from each reason that forbids a satellite's use to its condition, in order of precedence.
        """
        for table in self.tables:
            rays = table.at(rays)
        operation = self.operation
        rays = rays.with_columns(
            pl.when(is_fresh("indicator", use.FAST_DEGRADATION.seconds(operation))).then(pl.col(_TYPE_7)),
            pl.when(is_fresh("degradation", use.DEGRADATION.seconds(operation))).then(pl.col(own("degradation"))),
            has_correction=is_fresh("correction", use.LONG_TERM.seconds(operation)),
            has_covariance=is_fresh("covariance", use.COVARIANCE.seconds(operation)),
        )
        rays = self.ionosphere.at(self.regions.at(self.corrections.at(rays, operation)), self.place)
        return _with_variances(rays, operation), _conditions(operation)


_LACKS_COVARIANCE = ~pl.col("has_covariance") & pl.col("any_covariance_sent").is_not_null()


def _conditions(operation: str) -> dict[str, pl.Expr]:
    """Map each reason that forbids a satellite's use to its condition. Precision approach has more of them."""
    udrei = pl.col("udrei")
    always = {
        **missing_or_expired("mask", use.PRN_MASK, operation),
        "no UDREI is held": udrei.is_null(),
        "its UDREI has timed out": age("status") > use.UDREI.seconds(operation),
        "SBAS says not monitored": udrei == l1.NOT_MONITORED,
        "SBAS says do not use": udrei == l1.DO_NOT_USE,
        "its UDREI is too high for precision approach": udrei >= use.FIRST_UNUSABLE_UDREI[operation],
        **data_sets.problems(pl.when("has_correction").then("set_expiry").otherwise("expiry")),
    }
    if operation == NPA:
        return always
    return always | {
        **missing_or_expired("indicator", use.FAST_DEGRADATION, PA),
        **missing_or_expired("degradation", use.DEGRADATION, PA),
        "its fast correction has timed out": age("fast") > fast.time_out(PA),
        "it lacks two recent fast corrections": ~pl.col("has_fast"),
        "its correction is for another issue of data": ~pl.col("has_correction")
        & is_fresh("offered", use.LONG_TERM.pa),
        "it has no long-term correction": ~pl.col("has_correction"),
        "it has no type 28, which others have": _LACKS_COVARIANCE,
        "the grid gives it no ionospheric correction": pl.col("sigma_grid").is_null() & (ELEVATION >= 0),
    }


def _with_variances(rays: pl.DataFrame, operation: str) -> pl.DataFrame:
    """Add `sigma` and its terms. `fallback` says why a default was used in place of broadcast data, if one was."""
    is_past_pa = (age("fast") > fast.time_out(PA)) | (age("correction") > use.LONG_TERM.pa)
    by_covariance = pl.when("has_covariance").then(along_the_ray())
    terms = rays.with_columns(
        sigma_udre=by_index(pl.col("udrei"), use.UDRE_VARIANCES).sqrt(),
        delta_udre=pl.coalesce(by_covariance, "delta_region", 1.0),
        eps_ltc=_long_term_degradation(),
        eps_er=pl.when(is_past_pa).then("c_er").otherwise(0.0),
        sigma_uire=pl.coalesce("sigma_grid", "sigma_model") if operation == NPA else pl.col("sigma_grid"),
        sigma_tropo=troposphere(),
        sigma_air=hypot(0.36, 0.13 + 0.53 * (-ELEVATION / 10).exp()),  # the worst noise of classes 2 to 4
        **{
            f"covariance_{part}": pl.when("has_covariance").then(f"covariance_{part}").otherwise(f"region_{part}")
            for part in ("message", "bit")
        },
    )
    bound = pl.col("sigma_udre") * pl.col("delta_udre")
    parts = (bound, *map(pl.col, ("eps_fc", "eps_rrc", "eps_ltc", "eps_er")))
    is_uncorrected = ~pl.col("has_fast") | ~pl.col("has_correction") | _LACKS_COVARIANCE
    is_undegraded = pl.col("ai").is_null() | pl.col("rss_udre").is_null()
    fallbacks = {
        f"it lacks a correction, so σ_flt is {use.UNCORRECTED_SIGMA} m": is_uncorrected,
        f"type 7 or 10 is lacking, so σ_flt has {use.UNDEGRADED_MARGIN} m added": is_undegraded,
        "the grid gives it no ionospheric correction": pl.col("sigma_grid").is_null(),
    }
    sigma_flt = (
        pl.when(is_uncorrected)
        .then(float(use.UNCORRECTED_SIGMA))
        .when(is_undegraded)
        .then(bound + use.UNDEGRADED_MARGIN)
        .when(rss_udre=1)
        .then(hypot(*parts))
        .otherwise(pl.sum_horizontal(parts))
    )
    return terms.with_columns(sigma_flt=sigma_flt, fallback=first_that_holds(fallbacks)).with_columns(
        sigma=hypot(*map(pl.col, ("sigma_flt", "sigma_uire", "sigma_tropo", "sigma_air")))
    )


def _long_term_degradation() -> pl.Expr:
    """Give ε_ltc, by the formula for the correction's velocity code."""
    steps = since("correction") // pl.col("i_ltc_v0").clip(lower_bound=1)
    x = (SECOND - pl.col("t0") + DAY_SECONDS // 2) % DAY_SECONDS - DAY_SECONDS // 2
    beyond = pl.col("c_ltc_lsb") + pl.col("c_ltc_v1") * pl.max_horizontal(0, -x, x - pl.col("i_ltc_v1"))
    with_rates = pl.when(x.is_between(0, pl.col("i_ltc_v1"), closed="none")).then(0.0).otherwise(beyond)
    return pl.when(velocity_code=1).then(with_rates).otherwise(pl.col("c_ltc_v0") * steps)
