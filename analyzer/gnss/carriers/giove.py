"""GIOVE-A's data sets and health, put together from its pages."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from analyzer.dissection.core import Dissection, carried, of_message, once, record_types_in
from analyzer.dissection.headers import headers
from analyzer.dissection.table import Table
from analyzer.gnss.assembly import Part, Recipe, assembled, senders
from analyzer.gnss.carriers import frames
from analyzer.gnss.carriers.carrier import FIT_SECONDS, Carrier, Source
from analyzer.gnss.datasets import SATELLITE
from analyzer.gnss.epochs import gps_seconds
from analyzer.gnss.orbits import keplerian
from analyzer.layout.listing import scaled_columns
from analyzer.layout.vocabulary import fields_of
from analyzer.protocols.giove.parameters import CARRIER_BITS, DATA_SET
from analyzer.protocols.giove.signals import SIGNALS, Signal
from analyzer.protocols.gnss_time import WEEK_SECONDS

_FIELDS = fields_of(*DATA_SET)

_SATELLITE = pl.col("sender").cast(SATELLITE, strict=False).alias("satellite")
_OTHER_PAIR = 7  # a user cannot apply that clock correction (table 29)


def _signal_of(d: Dissection) -> Signal | None:
    return next((signal for signal in SIGNALS.values() if signal.protocol in record_types_in(d)), None)


@once
def _data_sets(d: Dissection, raw: bool) -> pl.DataFrame:
    """One for each page that completes a new ephemeris and clock. Pages belong together by their SNF (8.3.6.2)."""
    sets = None
    if signal := _signal_of(d):
        holders = dict.fromkeys(tuple(signal.pages_with(name)) for name in _FIELDS if name != "snf")
        sets = assembled(d, Recipe(signal.protocol, [Part(counts, "snf") for counts in holders]), list(_FIELDS))
    if sets is None:
        sets = pl.DataFrame(schema={"number": pl.Int32, "sender": pl.String, **dict.fromkeys(_FIELDS, pl.Int64)})
    return (sets if raw else scaled_columns(sets, _FIELDS)).with_columns(_SATELLITE)


def _reports(d: Dissection) -> Iterator[pl.DataFrame]:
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
    reason = pl.coalesce(
        pl.when(sends_tests).then(pl.lit("test data: the orbit has no size")),
        pl.when(health == 0).then(pl.lit("data not valid")),
        pl.when(is_off).then(pl.lit("carrier not usable")),
        pl.when(health == _OTHER_PAIR).then(pl.lit("clock for an unnamed pair of signals")),
    )
    pages = senders(d, pages.with_columns(status=status, reason=reason).filter(health.is_not_null() | is_test))
    yield pages.select(
        "number", _SATELLITE, bit=0, source=pl.lit("giove"), status="status", index=None, metres=None, reason="reason"
    ).drop_nulls("satellite")


def _ephemerides(d: Dissection) -> Iterator[pl.DataFrame]:
    """Its data sets have neither health nor week: the one is that of the nearest report, the other the time's."""
    for reports in _reports(d):
        sets = _data_sets(d, False).drop_nulls("satellite").rename({name: name.upper() for name in _FIELDS})
        told = reports.select("number", "satellite", "status")
        judged = sets.join_asof(told, on="number", by="satellite", strategy="nearest", check_sortedness=False)
        weeks = ((pl.col("sent") - pl.col("T0E")) / WEEK_SECONDS).round().cast(pl.Int64).fill_null(d.settings.week)
        yield judged.with_columns(sent=gps_seconds(d).gather(sets["number"] - 1)).select(
            "number",
            offset=pl.lit(0, pl.Int16),
            satellite="satellite",
            status=pl.col("status").fill_null("marginal"),
            metres=None,
            sent="sent",
            source=pl.lit("giove"),
            issue=pl.col("IOD").cast(pl.Int16) * 8 + pl.col("SNF"),
            epoch=weeks * WEEK_SECONDS + pl.col("T0E"),
            validity=pl.lit(FIT_SECONDS, pl.Int32),
            lead=None,
            **keplerian(""),
        )


CARRIER = Carrier(
    sources={"giove": Source("GIOVE-A", "", FIT_SECONDS)},
    reports=_reports,
    remarks=partial(frames.remarks, protocols=[signal.protocol for signal in SIGNALS.values()]),
    ephemerides=_ephemerides,
    tables={"giove": Table("GIOVE-A data set", ("number", "time", "satellite", *_FIELDS), _data_sets)},
)
