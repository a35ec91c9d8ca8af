"""The tables of protection levels, and what must be said beside them."""

from collections.abc import Iterator

import polars as pl
import polars.selectors as cs

from analyzer.dissection.core import Dissection
from analyzer.dissection.table import Table
from analyzer.receiver import protection
from analyzer.receiver.model import streams_of_trains

PLACED = ("number", "time", "train", "NID_GAMS", "band", "tow")
ASSUMED = ("connection", "latitude", "longitude", "position_assumed", "operation", "test_service")
_MOST_REMARKS = 3


def remarks(d: Dissection, streams: pl.Series | None = None) -> list[str]:
    """For the levels of these streams, or else of all."""
    whose = streams_of_trains(d)
    if streams is not None:
        whose = whose.filter(pl.col("stream").is_in(streams.unique().implode()))
    assumed = list(
        dict.fromkeys(protection.assumptions(d, train_key) for train_key in whose["train_key"].unique().sort())
    )
    if len(assumed) > _MOST_REMARKS:
        assumed[_MOST_REMARKS:] = ["Further trains are assumed elsewhere; the table protection says where."]
    return [*assumed, protection.CAVEAT] if assumed else []


def limit_remarks(d: Dissection) -> list[str]:
    """For results that rest on the levels only where there is an alert limit."""
    return remarks(d) if d.settings.alert_limit else []


def as_saved(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns((cs.float() - cs.by_name("latitude", "longitude")).round(4), pl.col("connection") + 1)


def _parts(d: Dissection, *, satellites: bool) -> Iterator[pl.DataFrame]:
    yield from map(as_saved, protection.all_satellites(d) if satellites else protection.all_levels(d))
    yield protection.empty(satellites)


TABLES = {
    "protection": Table(
        "stream and whole second of GPS time",
        (*PLACED, "hpl", "vpl", "count", "satellites", "reason", *ASSUMED),
        lambda d, _: _parts(d, satellites=False),
        remarks,
    ),
    "protection_satellites": Table(
        "satellite in view in such a second",
        (
            *(*PLACED, "satellite", "used", "reason", "elevation", "azimuth", *protection.PARTS, "fallback"),
            *(*protection.INDICATORS, *(f"{source}_message" for source in protection.SOURCES), *ASSUMED),
        ),
        lambda d, _: _parts(d, satellites=True),
        remarks,
    ),
}
