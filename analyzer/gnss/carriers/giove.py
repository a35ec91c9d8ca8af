"""GIOVE-A's data sets and health, put together from its pages."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection, carried, carriers_in, of_message, once
from analyzer.dissection.headers import headers
from analyzer.gnss.assembly import Part, Recipe, assembled, senders
from analyzer.gnss.datasets import SATELLITE
from analyzer.layout.listing import scaled_columns
from analyzer.layout.vocabulary import fields_of
from analyzer.protocols.giove.parameters import CARRIER_BITS, DATA_SET
from analyzer.protocols.giove.signals import SIGNALS, Signal

FIELDS = fields_of(*DATA_SET)

_SATELLITE = pl.col("sender").cast(SATELLITE, strict=False).alias("satellite")
_OTHER_PAIR = 7  # a user cannot apply that clock correction (table 29)


def _signal_of(d: Dissection) -> Signal | None:
    return next((signal for signal in SIGNALS.values() if signal.protocol in carriers_in(d)), None)


@once
def data_sets(d: Dissection, *, raw: bool) -> pl.DataFrame:
    """One for each page that completes a new ephemeris and clock. Pages belong together by their SNF (8.3.6.2)."""
    sets = None
    if signal := _signal_of(d):
        holders = dict.fromkeys(tuple(signal.pages_with(name)) for name in FIELDS if name != "snf")
        sets = assembled(d, Recipe(signal.protocol, [Part(counts, "snf") for counts in holders]), list(FIELDS))
    if sets is None:
        sets = pl.DataFrame(schema={"number": pl.Int32, "sender": pl.String, **dict.fromkeys(FIELDS, pl.Int64)})
    return (sets if raw else scaled_columns(sets, FIELDS)).with_columns(_SATELLITE)


def reports(d: Dissection) -> Iterator[pl.DataFrame]:
    """Each health field, and each orbit of no size, which marks test data (8.1)."""
    if not (signal := _signal_of(d)):
        return
    pages = carried(d, signal.protocol).table("frames", "carrier_status", "data_health", "sqrta", raw=True)
    pages = of_message(headers(d), pages, "damaged").filter(~pl.col("damaged"))
    health, is_test = pl.col("data_health"), (pl.col("sqrta") == 0).fill_null(False)
    is_off = pl.col("carrier_status") // 2 ** CARRIER_BITS[signal.name[:2]] % 2 == 0
    sends_tests = (pl.col("sqrta").forward_fill() == 0).fill_null(False)
    unhealthy = pl.when(sends_tests | (health == 0) | is_off).then(pl.lit("unhealthy"))
    status = unhealthy.when(health == _OTHER_PAIR).then(pl.lit("marginal")).otherwise(pl.lit("healthy"))
    pages = senders(d, pages.with_columns(status=status).filter(health.is_not_null() | is_test))
    yield pages.select(
        "number", _SATELLITE, bit=0, source=pl.lit("giove"), status="status", index=None, metres=None
    ).drop_nulls("satellite")
