"""What is broadcast about a whole system: its almanac and the health in it, the ionosphere, and its time."""

from collections.abc import Iterator, Sequence
from functools import partial

import polars as pl

from analyzer.dissection.core import Dissection, of_message, record_types_in
from analyzer.dissection.headers import headers
from analyzer.dissection.table import Table
from analyzer.gnss.almanacs import ELEMENTS, almanacs, named
from analyzer.gnss.assembly import RECIPES
from analyzer.gnss.broadcast import in_frames, without_repeats
from analyzer.gnss.carriers.carrier import FIT_SECONDS, Carrier, Source, Tables
from analyzer.gnss.datasets import KINDS
from analyzer.gnss.parameters import ionosphere_models, time_offsets
from analyzer.protocols.navigation.lnav_pages import FIRST_IN_HEALTH_PAGE
from analyzer.protocols.navigation.parameters import KLOBUCHAR_TERMS, LEAP_TERMS, NEQUICK_TERMS

_HEALTH = pl.col("health")
_RANKS = {"healthy": 0, "marginal": 1, "unhealthy": 2}
_MESSAGES = ("lnav", "cnav", "inav", "fnav")
_REPORT = ("number", "offset", "satellite")


def _as_in_data_set(rows: pl.DataFrame, kind: str, name: str, code: pl.Expr) -> pl.DataFrame:
    """Judged as the same code is in the field `name` of a data set."""
    faults = [fault for fault in KINDS[kind].faults if set(fault.holds.meta.root_names()) == {name}]
    rank = pl.max_horizontal(pl.when(fault.holds).then(_RANKS[fault.status]).otherwise(0) for fault in faults)
    reason = pl.coalesce(pl.when(fault.holds).then(fault.words) for fault in faults)
    return rows.with_columns(code.alias(name)).select(*_REPORT, message=pl.lit(kind), rank=rank, reason=reason)


def _judged(d: Dissection, relayed: tuple[Tables, ...]) -> Iterator[pl.DataFrame]:
    rows = almanacs(d, relayed)
    # The three bits on the data's health sum up to the top bit of the six (IS-GPS-200 20.3.3.5.1.3).
    summary = (_HEALTH >= 32).cast(pl.Int16) * 32 + _HEALTH % 32
    yield _as_in_data_set(rows.filter(model="lnav"), "lnav", "M_LNAVSVHEALTH", summary)
    yield _as_in_data_set(rows.filter(model="inav"), "inav", "M_GALE1BHS", _HEALTH % 4)
    yield _as_in_data_set(rows.filter(model="fnav"), "fnav", "M_GALE5AHS", _HEALTH)
    # L2's and L5's bits are also set for a satellite that lacks the signal, so L1's alone counts.
    is_bad = _HEALTH >= 4
    yield rows.filter(pl.col("model").is_in(["midi", "reduced"])).select(
        *_REPORT,
        message=pl.lit("cnav"),
        rank=pl.when(is_bad).then(_RANKS["unhealthy"]).otherwise(0),
        reason=pl.when(is_bad).then(pl.lit("L1 health bit set")),
    )
    if (words := in_frames(d, "lnav", "health_words", "page_id")) is not None:
        prn = pl.col("page_id").replace_strict(FIRST_IN_HEALTH_PAGE) + pl.col("index") - 1
        words = words.with_columns(satellite=named("G", prn))
        yield _as_in_data_set(words, "lnav", "M_LNAVSVHEALTH", pl.col("page_health").cast(pl.Int16))


def _reports(relayed: tuple[Tables, ...], d: Dissection) -> Iterator[pl.DataFrame]:
    """Each message speaks of another signal, so the worst of what each last said stands."""
    if not record_types_in(d):
        return
    rows = pl.concat(_judged(d, relayed), how="vertical_relaxed").sort("number", "offset")
    if rows.is_empty():
        return

    def last(message: str, value: pl.Expr) -> pl.Expr:
        return pl.when(message=message).then(value).forward_fill().over("train_key", "satellite")

    rows = of_message(headers(d), rows, "train_key", "arrival").with_columns(pl.col("reason").fill_null(""))
    is_recent = {each: pl.col("arrival") - last(each, pl.col("arrival")) <= FIT_SECONDS for each in _MESSAGES}
    ranks = {each: pl.when(is_recent[each]).then(last(each, pl.col("rank"))) for each in _MESSAGES}
    reasons = {f"{each}_reason": last(each, pl.col("reason")) for each in _MESSAGES}
    rows = rows.with_columns(**ranks, **reasons).with_columns(rank=pl.max_horizontal("rank", *_MESSAGES))
    reason = pl.coalesce(
        *(pl.when(pl.col(each) == pl.col("rank")).then(f"{each}_reason") for each in _MESSAGES), "reason"
    )
    yield rows.select(
        *("number", "satellite"),
        bit="offset",
        source=pl.lit("almanac"),
        status=pl.col("rank").replace_strict({rank: status for status, rank in _RANKS.items()}),
        index=None,
        metres=None,
        reason=reason.replace("", None),
    )


def _almanacs(relayed: tuple[Tables, ...], d: Dissection, _: bool) -> pl.DataFrame:
    """F/NAV's page 6 has no time of its own. Without page 5 it gives a health, but no orbit."""
    dated = almanacs(d, relayed).filter(pl.col("t_oa").is_not_null() | ~pl.col("source").is_in(list(RECIPES)))
    return without_repeats(dated, "sender", "satellite", "model")


_ORIGIN = ("number", "time", "satellite", "source")


def gathering(carriers: Sequence[Carrier]) -> Carrier:
    """Return the carrier of system-wide data, which joins the satellites' broadcast with what `carriers` relay."""
    relayed = tuple(carrier.almanacs for carrier in carriers)
    models = tuple(carrier.ionosphere_models for carrier in carriers)
    offsets = tuple(carrier.time_offsets for carrier in carriers)
    return Carrier(
        sources={"almanac": Source("Almanac", "", FIT_SECONDS, {"healthy": "the almanac flags no fault"})},
        reports=partial(_reports, relayed),
        tables={
            "almanacs": Table(
                "satellite's almanac, GPS or Galileo",
                (*_ORIGIN, "health", "sender", "model", "issue", "WN", "week", "t_oa", *ELEMENTS),
                partial(_almanacs, relayed),
            ),
            "ionosphere_models": Table(
                "set of broadcast ionosphere parameters",
                (*_ORIGIN, "model", *KLOBUCHAR_TERMS, *NEQUICK_TERMS, "storm_flags"),
                lambda d, _: ionosphere_models(d, models),
            ),
            "time_offsets": Table(
                "set of broadcast parameters between two time scales",
                (*_ORIGIN, "scales", "a0", "a1", "a2", "t_ref", "WN", "week", *LEAP_TERMS),
                lambda d, _: time_offsets(d, offsets),
            ),
        },
    )
