"""Status and accuracy of the satellites, from every source. Sources are never merged."""

import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers
from analyzer.gnss import datasets
from analyzer.gnss.carriers.carrier import REASON
from analyzer.gnss.carriers.known import CARRIERS
from analyzer.layout.columns import parts_by, schema

SOURCES = {name: source for carrier in CARRIERS for name, source in carrier.sources.items()}
STATUSES = ("healthy", "not_monitored", "marginal", "unhealthy", "do_not_use")  # from good to bad

_SCHEMA = schema(
    number=pl.Int32,
    satellite=datasets.SATELLITE,
    bit=pl.Int16,  # where in the message the report begins
    source=pl.Enum(list(SOURCES)),
    status=pl.Enum(STATUSES),
    index=pl.Int16,
    metres=pl.Float64,
    reason=REASON,  # empty where source and status say it all: see `reason`
)


@once
def reports(d: Dissection) -> pl.DataFrame:
    """One row each time that a message reports on a satellite, in order. With no accuracy, `index` is empty."""
    parts = (part for carrier in CARRIERS for part in carrier.reports(d))
    return pl.concat(part.cast(_SCHEMA) for part in parts).sort("number", maintain_order=True)


def reason() -> pl.Expr:
    """Why a report gives its status, in words."""
    usual = (
        pl.when(source=name, status=status).then(pl.lit(words))
        for name, source in SOURCES.items()
        for status, words in source.reasons.items()
    )
    return pl.coalesce(pl.col("reason").cast(pl.String), *usual, pl.lit("no fault is flagged"))


@once
def news(d: Dissection) -> pl.DataFrame:
    """The reports that tell a train another status than it had. `before` is empty for the first that it gets."""
    told = reports(d).drop("index", "metres").with_row_index("place")
    parts = parts_by(told, headers(d)["train_key"].gather(told["number"] - 1))
    changes = pl.concat(_changes(d, part) for part in parts).sort("place")
    return changes.select("number", "bit", "satellite", "source", "before", after="status", reason=reason())


def _changes(d: Dissection, reports: pl.DataFrame) -> pl.DataFrame:
    told = of_message(headers(d), reports, "train_key", "stream", "NID_GAMS", "train")
    # A train's stream keeps its NID_GAMS over a new connection. A log has no train, and a stream for each sender.
    stream = pl.when(pl.col("train").is_null()).then("stream").otherwise("NID_GAMS")
    of_stream = pl.col("source").is_in([name for name, source in SOURCES.items() if source.of_stream])
    before = pl.col("status").shift().over("train_key", "stream", "satellite", "source")
    changes = told.with_columns(stream=pl.when(of_stream).then(stream)).with_columns(before=before)
    return changes.filter(pl.col("status").ne_missing(pl.col("before")))


def transitions(d: Dissection) -> pl.DataFrame:
    return news(d).drop_nulls("before")
