"""clock.*: the train's clock, and the capture's."""

from collections.abc import Iterator
from math import inf

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import TICKS_PER_SECOND
from analyzer.dissection.runs import runs
from analyzer.findings.codes import figure, found
from analyzer.findings.runs import lasting
from analyzer.link.latency import latencies
from analyzer.link.stamps import out_of_order

_T_TRAIN_BIT = 18


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    yield _order(d)
    if offset := latencies(d).offset:
        wording = (
            f"By the capture's clock the quickest messages arrive {abs(offset):,.3f} s "
            f"{'after' if offset > 0 else 'before'} their T_GAM "
            "(clause 4.4.2.15). That clock is off GNSS time, so only the variation of delays is judged."
        )
        yield found(latencies(d).table.head(1), "clock.offset", wording)


def _order(d: Dissection) -> pl.DataFrame:
    return found(
        runs(d, out_of_order(d), "streak", apart=inf),
        "clock.order",
        "T_TRAIN is {} s, but message {} had {} s; each must be later than the last (SUBSET-026-3, 3.16.3).{}",
        figure(pl.col("ticks") / TICKS_PER_SECOND),
        "previous",
        figure(pl.col("before") / TICKS_PER_SECOND),
        lasting(),
        bit=_T_TRAIN_BIT,
    )
