"""What SBAS says of each satellite's status and accuracy."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.table import Table
from analyzer.gnss.carriers.carrier import REASON, Carrier, Source
from analyzer.gnss.sbas.contents import CONTENTS, OF_PACKET, OF_SATELLITES, content, content_in_parts
from analyzer.protocols.sbas import l1, l5
from analyzer.protocols.sbas.frame import INTEGRITY_SECONDS

_L1_STATUS = {l1.NOT_MONITORED: "not_monitored", l1.DO_NOT_USE: "do_not_use"}
_STATUS = pl.Enum(["healthy", "not_monitored", "do_not_use"])  # words would take sixteen bytes a row
_L5_STATUS = {l5.DO_NOT_USE: "do_not_use"}
_L1_REASONS = {"healthy": "UDREI gives a bound"} | {status: f"UDREI {index}" for index, status in _L1_STATUS.items()}
_L5_REASONS = {"healthy": "DFREI gives a bound"} | {status: f"DFREI {index}" for index, status in _L5_STATUS.items()}


def _reports(d: Dissection) -> Iterator[pl.DataFrame]:
    for source, index, metres, status, name, applies in (
        ("sbas_l1", "udrei", "udre", _L1_STATUS, "sbas_fast", pl.lit(True)),
        ("sbas_l1", "udrei", "udre", _L1_STATUS, "sbas_integrity", pl.col("applies")),
        ("sbas_l5", "dfrei", "sigma_dfre", _L5_STATUS, "dfmc_corrections", pl.lit(True)),
        ("sbas_l5", "dfrei", "sigma_dfre", _L5_STATUS, "dfmc_integrity", pl.lit(True)),
        ("sbas_l5", "dfrei", "sigma_dfre", _L5_STATUS, "dfmc_ephemeris", pl.col("sbas_type") == 40),
    ):
        columns = {
            "source": pl.lit(source),
            "status": pl.col(index).replace_strict(status, default="healthy", return_dtype=_STATUS),
            "index": pl.col(index),
            "metres": pl.col(metres),
            "reason": pl.lit(None, REASON),
        }
        for part in content_in_parts(name, d):
            rows = part.lazy().filter(applies).drop_nulls(["satellite", index])
            yield rows.select("number", "satellite", "bit", **columns).collect()


def _mentions(d: Dissection) -> Iterator[pl.DataFrame]:
    return (part for name in OF_SATELLITES for part in content_in_parts(name, d))


CARRIER = Carrier(
    sources={
        "sbas_l1": Source("SBAS L1", "UDRE", INTEGRITY_SECONDS, _L1_REASONS, of_stream=True),
        "sbas_l5": Source("SBAS L5", "σ DFRE", INTEGRITY_SECONDS, _L5_REASONS, of_stream=True),
    },
    reports=_reports,
    mentions=_mentions,
    tables={
        name: Table(
            kind.row, ("number", "time", "train", "NID_GAMS", *OF_PACKET, *kind.columns), partial(content, name)
        )
        for name, kind in CONTENTS.items()
    },
)
