"""Track L1's UDREIs and fast corrections: which are held, whether their range rate is valid, and how they degrade."""

from dataclasses import dataclass

import polars as pl

from analyzer.protocols.sbas import l1, use
from analyzer.receiver.state.holdings import Held, age, held, is_fresh, since
from analyzer.receiver.variance.terms import by_index

_KEYS = ("era", "spell", "satellite")
_WORST = len(l1.DEGRADATIONS) - 1  # the degradation indicator that is assumed with no type 7
_FROM = pl.col("usable_from")
_INTERVAL = pl.col("fast_sent") - pl.col("previous_sent")


@dataclass(frozen=True)
class FastCorrections:
    """Looks up each satellite's latest UDREI (`statuses`) and fast correction (`corrections`).

    A `run` is an unbroken series of a satellite's corrections. It ends at a UDREI of 14 or 15, or with its `era` or
    `spell`. A range rate needs two corrections of one run. `history` has the times of all of them, as an alert's range
    rate may use an older one.
    """

    statuses: Held
    corrections: Held
    history: pl.DataFrame

    @classmethod
    def of(cls, corrections: pl.DataFrame, integrity: pl.DataFrame) -> "FastCorrections":
        """Build the lookups from the entries of the fast corrections and of the integrity messages (type 6)."""
        columns = (*_KEYS, "number", "bit", "sent", "usable_from", "udrei", "iodf")
        both = pl.concat(
            rows.select(*columns, is_correction=pl.lit(rows is corrections)) for rows in (corrections, integrity)
        )
        both = both.sort(*_KEYS, "sent", "usable_from").unique([*_KEYS, "sent"], keep="first", maintain_order=True)
        is_withdrawn = pl.col("udrei") >= l1.NOT_MONITORED
        begins = pl.any_horizontal(pl.col(key).ne_missing(pl.col(key).shift()) for key in _KEYS) | is_withdrawn
        both = both.with_columns(run=begins.cum_sum(), is_alert=pl.col("iodf") == l1.ALERT)
        monitored = both.filter("is_correction", ~is_withdrawn)
        # A correction that arrives after a newer one can serve for the range rate only from its arrival.
        in_order = monitored.filter(_FROM.cum_min(reverse=True).over("run") == _FROM)
        later = (
            _with_previous(monitored).filter(pl.col("previous_from") > _FROM).with_columns(usable_from="previous_from")
        )
        return cls(
            held("status", both, _KEYS, "udrei", "run", "is_alert"),
            held(
                "fast", pl.concat([_with_previous(in_order), later]), ("run",), "iodf", "previous_sent", "previous_iodf"
            ),
            monitored.select("run", wanted=pl.col("sent").cast(pl.Float64), best="sent").sort("wanted"),
        )

    def at(self, rows: pl.DataFrame, operation: str) -> pl.DataFrame:
        """Add `udrei`, `has_fast` (a valid correction and range rate are held), `eps_fc` and `eps_rrc`.

        The rows must already have the values of types 7 and 10.
        """
        time_outs = use.FAST_SECONDS[operation]
        rows = self.corrections.at(self.statuses.at(rows)).with_columns(
            i_fc=by_index(pl.col("worst_ai").fill_null(_WORST), time_outs),
            a=by_index(pl.col("ai"), l1.DEGRADATIONS) / 1000,
        )
        has_rate = (pl.col("i_fc") >= _INTERVAL) & (age("fast") <= use.RATE_INTERVALS * _INTERVAL)
        applied = pl.when("is_alert").then(since("fast")).otherwise(since("status"))
        return self._with_best_interval(rows).with_columns(
            has_fast=(is_fresh("fast", time_out(operation)) & has_rate).fill_null(False),
            eps_fc=pl.col("a") * (applied + pl.col("t_lat")) ** 2 / 2,
            eps_rrc=_range_rate_degradation(),
        )

    def _with_best_interval(self, rows: pl.DataFrame) -> pl.DataFrame:
        """For an alert, set `previous_sent` to the correction that is nearest to I_fc / 2 before it."""
        wanted = (pl.col("fast_sent") - pl.col("i_fc") / 2).clip(upper_bound=pl.col("previous_sent"))
        alerts = rows.with_row_index().filter(pl.col("previous_sent").is_not_null(), iodf=l1.ALERT)
        alerts = alerts.select("index", "run", wanted=wanted).sort("wanted")
        best = alerts.join_asof(self.history, on="wanted", by="run", strategy="nearest", check_sortedness=False)
        best = best.sort("index")
        return rows.with_columns(rows["previous_sent"].clone().scatter(best["index"], best["best"]))


def _with_previous(corrections: pl.DataFrame) -> pl.DataFrame:
    """Add the time, IODF and `usable_from` of the previous correction in the same run."""
    before = {"previous_sent": "sent", "previous_iodf": "iodf", "previous_from": "usable_from"}
    return corrections.with_columns(
        **{name: pl.when(pl.col("run").diff() == 0).then(pl.col(own).shift()) for name, own in before.items()}
    )


def time_out(operation: str) -> pl.Expr:
    """Give the seconds after which a fast correction times out, by its degradation indicator."""
    return by_index(pl.col("ai").fill_null(_WORST), use.FAST_SECONDS[operation])


def _range_rate_degradation() -> pl.Expr:
    """Give ε_rrc, which is zero while the IODFs show that no correction was missed."""
    a, i_fc, noise = pl.col("a"), pl.col("i_fc"), pl.col("b_rrc") / _INTERVAL
    off_best = (_INTERVAL - i_fc / 2).abs()
    rate = (
        pl.when(a=0)
        .then(0)
        .when((pl.col("iodf") == l1.ALERT) | (pl.col("previous_iodf") == l1.ALERT))
        .then(pl.when(off_best == 0).then(0).otherwise(a * off_best / 2 + noise))
        .when((pl.col("iodf") - pl.col("previous_iodf")) % 3 == 1)
        .then(0)
        .otherwise(a * i_fc / 4 + noise)
    )
    return rate * since("fast")
