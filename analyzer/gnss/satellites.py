"""Status and accuracy of the satellites, from every source. Sources are never merged."""

from dataclasses import dataclass
from itertools import chain

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.gnss import datasets
from analyzer.gnss.carriers import giove, rrlp
from analyzer.gnss.carriers import sbas
from analyzer.layout.columns import schema
from analyzer.protocols.sbas.frame import INTEGRITY_SECONDS


@dataclass(frozen=True)
class Source:
    title: str
    measure: str  # what its accuracy is called
    holds_seconds: float  # how long a report stands if no other follows it


_FIT_SECONDS = 4 * 3600

SOURCES = {
    "lnav": Source("LNAV", "URA", _FIT_SECONDS),
    "cnav": Source("CNAV", "URA", _FIT_SECONDS),
    "inav": Source("I/NAV", "SISA", _FIT_SECONDS),
    "fnav": Source("F/NAV", "SISA", _FIT_SECONDS),
    "sbas_l1": Source("SBAS L1", "UDRE", INTEGRITY_SECONDS),
    "sbas_l5": Source("SBAS L5", "σ DFRE", INTEGRITY_SECONDS),
    "rrlp": Source("RRLP", "URA", _FIT_SECONDS),
    "giove": Source("GIOVE-A", "", _FIT_SECONDS),
}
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
    parts = chain(
        (datasets.reports(d, kind) for kind in datasets.KINDS),
        sbas.reports(d, pl.Enum(STATUSES)),
        rrlp.reports(d),
        giove.reports(d),
    )
    return pl.concat(part.cast(_SCHEMA) for part in parts).sort("number", maintain_order=True)
