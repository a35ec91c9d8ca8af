"""What SBAS says of each satellite's status and accuracy."""

from collections.abc import Iterator

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.gnss.sbas.contents import content
from analyzer.protocols.sbas import l1, l5

_L1_STATUS = {l1.NOT_MONITORED: "not_monitored", l1.DO_NOT_USE: "do_not_use"}
_L5_STATUS = {l5.DO_NOT_USE: "do_not_use"}


def reports(d: Dissection, statuses: pl.Enum) -> Iterator[pl.DataFrame]:
    for source, index, metres, status, name, applies in (
        ("sbas_l1", "udrei", "udre", _L1_STATUS, "sbas_fast", pl.lit(True)),
        ("sbas_l1", "udrei", "udre", _L1_STATUS, "sbas_integrity", pl.col("applies")),
        ("sbas_l5", "dfrei", "sigma_dfre", _L5_STATUS, "dfmc_corrections", pl.lit(True)),
        ("sbas_l5", "dfrei", "sigma_dfre", _L5_STATUS, "dfmc_integrity", pl.lit(True)),
        ("sbas_l5", "dfrei", "sigma_dfre", _L5_STATUS, "dfmc_ephemeris", pl.col("sbas_type") == 40),
    ):
        rows = content(name, d).lazy().filter(applies).drop_nulls(["satellite", index])
        yield rows.select(
            "number",
            "satellite",
            "bit",
            source=pl.lit(source),
            status=pl.col(index).replace_strict(status, default="healthy", return_dtype=statuses),
            index=index,
            metres=metres,
        ).collect()
