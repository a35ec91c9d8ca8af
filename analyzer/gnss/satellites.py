"""Status and accuracy of the satellites, from every source. Sources are never merged."""

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.gnss import datasets
from analyzer.gnss.carriers.known import CARRIERS
from analyzer.layout.columns import schema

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
)


@once
def reports(d: Dissection) -> pl.DataFrame:
    """One row each time that a message reports on a satellite, in order. With no accuracy, `index` is empty."""
    parts = (part for carrier in CARRIERS for part in carrier.reports(d))
    return pl.concat(part.cast(_SCHEMA) for part in parts).sort("number", maintain_order=True)
