"""The tables of protection levels, and what must be said beside them."""

from collections.abc import Iterator

import polars as pl
import polars.selectors as cs

from analyzer.dissection.core import Dissection
from analyzer.dissection.table import Table
from analyzer.receiver import protection
from analyzer.receiver.model import streams_of_trains

_PLACED = ("number", "time", "train", "NID_GAMS", "band", "tow")
_ASSUMED = ("connection", "latitude", "longitude", "position_assumed", "operation", "test_service")
_MOST_REMARKS = 3


def remarks(d: Dissection) -> list[str]:
    parties = streams_of_trains(d)["party"].unique(maintain_order=True)
    assumed = dict.fromkeys(protection.assumptions(d, party) for party in parties)
    return [*list(assumed)[:_MOST_REMARKS], protection.CAVEAT] if assumed else []


def _parts(d: Dissection, *, satellites: bool) -> Iterator[pl.DataFrame]:
    rounded = (cs.float() - cs.by_name("latitude", "longitude")).round(4)
    for rows in protection.all_satellites(d) if satellites else protection.all_levels(d):
        yield rows.with_columns(rounded, pl.col("connection") + 1)
    yield protection.empty(satellites)


TABLES = {
    "protection": Table(
        "stream and whole second of GPS time",
        (*_PLACED, "hpl", "vpl", "count", "satellites", "reason", *_ASSUMED),
        lambda d, _: _parts(d, satellites=False),
        remarks,
    ),
    "protection_satellites": Table(
        "satellite in view in such a second",
        (
            *(*_PLACED, "satellite", "used", "reason", "elevation", "azimuth", *protection.PARTS, "fallback"),
            *(*protection.INDICATORS, *(f"{source}_message" for source in protection.SOURCES), *_ASSUMED),
        ),
        lambda d, _: _parts(d, satellites=True),
        remarks,
    ),
}
