"""stream.*: breaks in the beat of a stream."""

from collections.abc import Iterator

import polars as pl

from analyzer.analysis import timing
from analyzer.analysis.dissection import Dissection
from analyzer.analysis.findings.codes import figure, found

_AT_T_GAM = pl.col("offset") + 8


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    yield found(
        timing.gaps(d),
        "stream.gap",
        "T_GAM steps by {} s where T_NVGAMBUR is {} s (clause 4.4.2.20). Messages missing: {}.",
        figure("seconds"),
        figure(pl.col("T_NVGAMBUR") / 1000),
        "missing",
        bit=_AT_T_GAM,
    )
