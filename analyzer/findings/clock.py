"""clock.*: the train's clock, and the capture's."""

from collections.abc import Iterator
from math import inf

import polars as pl

from analyzer.dissection.core import Dissection, as_of
from analyzer.dissection.headers import TICKS_PER_SECOND, clock_difference
from analyzer.dissection.runs import runs
from analyzer.findings.codes import figure, found
from analyzer.findings.runs import lasting
from analyzer.link.exchanges import requests
from analyzer.link.latency import latencies
from analyzer.link.sessions import ga_messages
from analyzer.protocols.airgap import nid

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
    table = ga_messages(d).select("number", "party", "direction", "ticks").drop_nulls("ticks")
    table = table.with_columns(lane=pl.col("party").cast(pl.Int64) * 2 + pl.col("direction").cat.physical())
    table = table.sort("lane", maintain_order=True).with_columns(
        previous=pl.col("number").shift(), before=pl.col("ticks").shift()
    )
    wrong = (pl.col("lane").diff() == 0) & (clock_difference(pl.col("ticks"), pl.col("before")) <= 0)
    table = table.with_columns(streak=(~wrong.fill_null(False)).cum_sum()).filter(wrong).sort("number")
    # A train that initiates a session may have been restarted, and its clock with it. Trackside may go on
    # by the old clock until it answers.
    initiations = (
        requests(d).filter(NID_MESSAGE=nid.INITIATE_SESSION).unpivot(["number", "answered"], index="party").drop_nulls()
    )
    initiations = initiations.select("party", number="value", initiated="value").sort("number")
    table = as_of(table, initiations, "party").filter(pl.col("initiated").fill_null(0) <= pl.col("previous"))
    return found(
        runs(d, table, "streak", apart=inf),
        "clock.order",
        "T_TRAIN is {} s, but message {} had {} s; each must be later than the last (SUBSET-026-3, 3.16.3).{}",
        figure(pl.col("ticks") / TICKS_PER_SECOND),
        "previous",
        figure(pl.col("before") / TICKS_PER_SECOND),
        lasting(),
        bit=_T_TRAIN_BIT,
    )
