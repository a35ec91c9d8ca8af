"""clock.* and capture.clock: the train's clock, trackside's estimate of it, and the capture's."""

from collections.abc import Iterator
from math import inf

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.headers import clock_jumps
from analyzer.dissection.runs import runs
from analyzer.dissection.streams import ga_packets, with_national_values
from analyzer.dissection.ticks import TICKS_PER_SECOND
from analyzer.findings.codes import cited, figure, found
from analyzer.findings.runs import folded, lasting
from analyzer.link import estimates
from analyzer.link.latency import latencies
from analyzer.link.stamps import out_of_order

_T_TRAIN_BIT = 18
_LISTED_JUMPS = 5  # more are one finding


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    yield _order(d)
    yield from _ahead(d)
    yield from _drift(d)
    yield from _jumps(d)
    if offset := latencies(d).offset:
        wording = (
            f"By the capture's clock the quickest messages arrive {abs(offset):,.3f} s "
            f"{'after' if offset > 0 else 'before'} their T_GAM "
            "(clause 4.4.2.15). That clock is off GNSS time, so only the variation of delays is judged."
        )
        yield found(latencies(d).table.head(1), "clock.offset", wording)


def _order(d: Dissection) -> pl.DataFrame:
    return found(
        folded(d, runs(d, out_of_order(d), "streak", apart=inf), "lane"),
        "clock.order",
        "T_TRAIN is {} s, but message {} had {} s; each must be later than the last (SUBSET-026-3, 3.16.3).{}",
        figure(pl.col("ticks") / TICKS_PER_SECOND),
        "previous",
        figure(pl.col("before") / TICKS_PER_SECOND),
        lasting(),
        bit=_T_TRAIN_BIT,
    )


def _of_dialogues(d: Dissection, rows: pl.DataFrame, code: str, wording: str, *values: str | pl.Expr) -> pl.DataFrame:
    return found(runs(d, rows, "dialogue", apart=inf), code, wording + "{}", *values, lasting(), bit=_T_TRAIN_BIT)


def _ahead(d: Dissection) -> Iterator[pl.DataFrame]:
    if (rows := estimates.ahead(d)).height:
        wording = (
            "T_TRAIN is at least {} s ahead of the train's clock, by the stamp of message {}. "
            "Trackside's estimate may lag, but never lead (SUBSET-026-3, 3.16.3.2)."
        )
        yield _of_dialogues(d, rows, "clock.ahead", wording, figure("by", 2), "witness")


def _drift(d: Dissection) -> Iterator[pl.DataFrame]:
    """One finding for a dialogue, with the plainest of its reasons."""
    ticks = pl.col("ticks")
    stuck = pl.format("stays at {} s", figure(ticks / TICKS_PER_SECOND))
    reasons = (
        (estimates.standing(d), pl.when(ticks.is_null()).then(pl.lit("is unknown")).otherwise(stuck)),
        (estimates.crawling(d), pl.lit("hardly advances while T_GAM does")),
        (
            estimates.lagging(d),
            pl.format("lags that of message {} by at least {} s", cited("witness"), figure("by", 2)),
        ),
    )
    told: list[int] = []
    for rows, reason in reasons:
        if (untold := rows.filter(~pl.col("dialogue").is_in(told))).height:
            wording = "T_TRAIN {}, so the receiver cannot tell a message's age (SUBSET-026-3, 3.16.3)."
            yield _of_dialogues(d, untold, "clock.drift", wording, reason)
            told += untold["dialogue"].unique().to_list()


def _jumps(d: Dissection) -> Iterator[pl.DataFrame]:
    if (jumps := clock_jumps(d)).is_empty():
        return
    packets = with_national_values(d, ga_packets(d).filter("streamed").select("number", "stream"))
    timeout = packets.filter(pl.col("T_GATIMEOUT") > 0)["T_GATIMEOUT"].min()
    hides = (pl.col("unseen") * 1000 > pl.lit(timeout, pl.Int64)).fill_null(False)
    seconds, size = pl.col("seconds"), figure(pl.col("seconds").abs(), 2)
    way = pl.when(seconds > 0).then(pl.lit("forward")).otherwise(pl.lit("back"))
    jumps = jumps.with_columns(hides=hides)
    apart = inf if jumps.height > _LISTED_JUMPS else -inf
    caveat = pl.format(" That may hide a silence of {} s, which is over T_GATIMEOUT.", figure("unseen", 1))
    yield found(
        runs(d, jumps, "hides", apart=apart),
        "capture.clock",
        "The capture's clock jumps {} by {} s{}, by the witness of the messages' own clocks. "
        "The jump is taken out of all times that are judged.{}{}",
        *(way, size, pl.when("wild").then(pl.lit(" for this message alone")).otherwise(pl.lit(""))),
        *(pl.when("hides").then(caveat).otherwise(pl.lit("")), lasting()),
        doubt=pl.col("hides"),
    )
