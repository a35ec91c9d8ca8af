"""stream.*: breaks in the beat of a stream."""

from collections.abc import Iterator
from math import inf

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.runs import runs
from analyzer.findings.codes import figure, found
from analyzer.findings.runs import lasting
from analyzer.link import timing
from analyzer.link.latency import latencies

_AT_T_GAM = pl.col("offset") + 8
_SLOW_RUN_SECONDS = 10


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
    yield from _timeouts(d)
    yield _repeats(d)
    yield _latency(d)


def _timeouts(d: Dissection) -> Iterator[pl.DataFrame]:
    silent = timing.silences(d).filter("timed_out")
    limit, returns = figure(pl.col("T_GATIMEOUT") / 1000), pl.col("resumed").is_not_null() & pl.col("stopped").is_null()
    yield found(
        silent.filter(returns).with_columns(number="resumed", previous="number"),
        "stream.timeout",
        "This valid message comes {} s after the last, message {}; T_GATIMEOUT is {} s (clause 4.4.2.16).",
        *(figure(pl.col("until") - pl.col("arrival")), "previous", limit),
    )
    yield found(
        silent.filter(~returns),
        "stream.silent",
        "No valid message follows this one in the {} s until {}; T_GATIMEOUT is {} s (clause 4.4.2.16).",
        figure(pl.coalesce("stopped", "until") - pl.col("arrival")),
        pl.when(pl.col("stopped").is_null())
        .then(pl.lit("the capture ends"))
        .otherwise(pl.lit("the stream is stopped")),
        limit,
    )


def _repeats(d: Dissection) -> pl.DataFrame:
    wrong = pl.col("step") <= 0
    table = (
        timing.intervals(d).select("number", "offset", "step", streak=(~wrong.fill_null(False)).cum_sum()).filter(wrong)
    )
    return found(
        runs(d, table, "streak", apart=inf),
        "stream.repeat",
        "T_GAM {}, though this is no retransmission; it should advance (clause 4.4.2.15).{}",
        pl.when(step=0)
        .then(pl.lit("repeats"))
        .otherwise(pl.format("runs back by {} s", figure(-pl.col("step") / 1000))),
        lasting(),
        bit=_AT_T_GAM,
    )


def _latency(d: Dissection) -> pl.DataFrame:
    delays = latencies(d)
    slow = delays.table.filter(pl.col("latency") > pl.col("T_GATIMEOUT") / 1000 + 1e-7)
    since = "longer than the quickest" if delays.relative else "from T_GAM"
    return found(
        runs(d, slow, "stream", apart=_SLOW_RUN_SECONDS, worst=pl.col("latency").max()),
        "stream.latency",
        f"Delivery takes up to {{}} s {since}; T_GATIMEOUT is {{}} s (deduced from clause 4.4.2.16).{{}}",
        *(figure("worst"), figure(pl.col("T_GATIMEOUT") / 1000), lasting()),
        bit=_AT_T_GAM,
    )
