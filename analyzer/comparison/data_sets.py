"""Compare clock, ephemeris and integrity data sets, field by field."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from analyzer.comparison.outcomes import ALTERED, IDENTICAL, MISSING, UNKNOWN, UNPROVEN, conformed
from analyzer.comparison.untied import UNTIED, never_broadcast
from analyzer.dissection.clock import tells_gnss_time
from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.gnss.carriers.known import CARRIERS
from analyzer.gnss.datasets import KINDS, data_sets
from analyzer.gnss.epochs import WEEKS, gps_seconds
from analyzer.layout import values
from analyzer.layout.vocabulary import Field, fields_of
from analyzer.protocols.airgap.packets import DATA_SETS
from analyzer.protocols.gnss_time import WEEK_SECONDS

# Two issues differ in most fields. A set that differs from one in fewer than this share is that one, altered.
_AKIN = 0.25
_NEAR_WEEK_END = 4 * 3600  # s: then the week of transmission need not be that of t_oe
_DELIVERY_SECONDS = 60  # a set that is new this shortly before the capture ends is not yet missing


def compared(d: Dissection, reference: Dissection) -> Iterator[pl.DataFrame]:
    lacking = d.records.lacking | reference.records.lacking
    for kind in KINDS:
        fields = {name: field for name, field in fields_of(DATA_SETS[kind]).items() if name not in lacking}
        ours, theirs = _sets(d, kind), _sets(reference, kind)
        if ours.height and theirs.height:
            theirs = theirs.sort("sent", maintain_order=True).unique(list(fields), keep="first", maintain_order=True)
            for rows in _judged(d, reference, kind, fields, ours, theirs):
                yield conformed(rows.with_columns(content=pl.lit(KINDS[kind].title)))


def _sets(d: Dissection, kind: str) -> pl.DataFrame:
    passed_on = (sets for carrier in CARRIERS for sets in carrier.passed_on(d, kind))
    sets = (
        next(passed_on, data_sets(d, kind, raw=True))
        .filter(~pl.col("damaged"))
        .with_columns(pl.col(list(fields_of(DATA_SETS[kind]))).cast(pl.Int64))
    )
    return of_message(headers(d), sets, "train_key").with_columns(sent=gps_seconds(d).gather(sets["number"] - 1))


def _coarser_steps(d: Dissection) -> dict[str, int]:
    return {name: steps for carrier in CARRIERS for name, steps in carrier.coarser_steps(d).items()}


def _span(d: Dissection) -> tuple[float, float]:
    times = gps_seconds(d).drop_nulls().to_numpy()
    return (times.min(), times.max()) if len(times) else (-np.inf, np.inf)


def _differences(kind: str, fields: Mapping[str, Field], steps: Mapping[str, int]) -> dict[str, pl.Expr]:
    """For each field, whether it differs between a set and the one joined to it. An empty one is not carried.

    Where one side has coarser `steps`, a difference of less than one of them is its rounding.
    """
    week, _, toe = WEEKS[kind]
    differs = {name: (pl.col(name) - pl.col(f"{name} theirs")).abs() >= steps.get(name, 1) for name in fields}
    second = pl.col(toe).cast(pl.Int64) * fields[toe].scale
    near_end = (second < _NEAR_WEEK_END) | (second > WEEK_SECONDS - _NEAR_WEEK_END)
    if week in differs:
        step = (pl.col(week) - pl.col(f"{week} theirs")).abs()
        differs[week] &= ~(near_end & step.is_in([1, 2 ** fields[week].bits - 1]))
    if kind == "cnav":  # with two health bits, that of L2 is not sent
        theirs = pl.col("M_CNAVSIGHEALTH theirs")
        narrowed = pl.when(pl.col("health_bits") < pl.col("health_bits theirs")).then(theirs // 4 * 2 + theirs % 2)
        differs["M_CNAVSIGHEALTH"] = pl.col("M_CNAVSIGHEALTH") != narrowed.otherwise(theirs)
    return {name: test.fill_null(False) for name, test in differs.items()}


def _judged(
    d: Dissection,
    reference: Dissection,
    kind: str,
    fields: Mapping[str, Field],
    ours: pl.DataFrame,
    theirs: pl.DataFrame,
) -> Iterator[pl.DataFrame]:
    differs = _differences(kind, fields, _coarser_steps(d) | _coarser_steps(reference))
    theirs = theirs.with_row_index("row").select(pl.all().name.suffix(" theirs"))
    ours = ours.with_row_index("item").with_columns(first=pl.col("item").first().over(*fields))
    distinct = ours.filter(pl.col("item") == pl.col("first"))
    anomaly = next(
        name for name in fields if name.endswith("M0")
    )  # it finds a set that was put under another satellite
    candidates = pl.concat(
        distinct.join(theirs, left_on=key, right_on=f"{key} theirs", coalesce=False) for key in ("NID_GSV", anomaly)
    )
    tied = pl.sum_horizontal(test for name, test in differs.items() if name not in UNTIED[kind])
    candidates = candidates.with_columns(count=pl.sum_horizontal(differs.values()), tied=tied)
    best = (
        candidates.filter(pl.col("tied") <= _AKIN * len(fields))
        .sort("tied", "count", "row theirs")
        .unique("item", keep="first")
    )
    ours = ours.join(
        best.select("first", "count", *theirs.columns), on="first", how="left", maintain_order="left"
    ).with_columns(
        reference_number="number theirs",
        delay=(pl.col("sent") - pl.col("sent theirs")).round(3) if tells_gnss_time(d) else None,
    )
    yield ours.filter(count=0).with_columns(outcome=pl.lit(IDENTICAL))
    for name, test in differs.items():
        altered = ours.filter(test)
        is_proven = never_broadcast(reference, kind, name, altered) if name in UNTIED[kind] else True
        outcome = pl.when(is_proven).then(pl.lit(ALTERED)).otherwise(pl.lit(UNPROVEN))
        shown = {
            side: _shown(fields[name], altered[column])
            for side, column in (("value", name), ("reference_value", f"{name} theirs"))
        }
        yield altered.with_columns(outcome=outcome, field=pl.lit(name), **shown)
    covered = pl.col("NID_GSV").is_in(theirs["NID_GSV theirs"].implode()) & pl.col("sent").is_between(
        *_span(reference)
    ).fill_null(True)
    yield ours.filter(pl.col("count").is_null(), covered).with_columns(outcome=pl.lit(UNKNOWN))
    yield _missing(ours, theirs, d)


def _missing(ours: pl.DataFrame, theirs: pl.DataFrame, d: Dissection) -> pl.DataFrame:
    """For each train, what was first broadcast in its time by a satellite of which it got other sets."""
    times = (
        headers(d)
        .select("train_key", sent=gps_seconds(d))
        .group_by("train_key")
        .agg(begins=pl.col("sent").min(), ends=pl.col("sent").max())
    )
    wanted = (
        ours.select("train_key", "NID_GSV")
        .unique()
        .join(theirs, left_on="NID_GSV", right_on="NID_GSV theirs")
        .join(times, on="train_key")
    )
    wanted = wanted.filter(pl.col("sent theirs").is_between("begins", pl.col("ends") - _DELIVERY_SECONDS))
    absent = wanted.join(ours, on=["train_key", "row theirs"], how="anti").sort("train_key", "row theirs")
    item = -1 - pl.int_range(pl.len())
    return absent.select(
        "train_key", item=item, satellite="satellite theirs", reference_number="number theirs"
    ).with_columns(outcome=pl.lit(MISSING))


def _shown(field: Field, raw: pl.Series) -> pl.Series:
    pairs = zip(values.scaled(field, raw.to_numpy()).tolist(), raw.to_list(), strict=True)
    texts = [
        f"{values.figure(value, sent)} {field.unit}".strip() + f" (raw {sent})" * (value != sent)
        for value, sent in pairs
    ]
    return pl.Series(texts, dtype=pl.String)
