"""stream.*: breaks in the beat of a stream."""

from collections.abc import Iterator
from math import inf

import polars as pl

from analyzer.dissection.core import Dissection, of_message
from analyzer.dissection.headers import headers
from analyzer.dissection.runs import runs
from analyzer.dissection.streams import national_values
from analyzer.findings.codes import cited, figure, found
from analyzer.findings.runs import assumption, folded, is_only_assumed, lasting
from analyzer.link import timing
from analyzer.link.latency import latencies
from analyzer.link.packets import stream_packets
from analyzer.link.silences import BEAT, TIMEOUT, timeouts

_AT_T_GAM = pl.col("offset") + 8
_SLOW_RUN_SECONDS = 10
_SECONDS = pl.col("until") - pl.col("since")


def check(d: Dissection) -> Iterator[pl.DataFrame]:
    yield _gaps(d)
    yield _repeats(d)
    yield _settings(d)
    yield _latency(d)
    if not d.records.is_broadcast:
        yield from _timeouts(d)


def _again(noun: str, *more: pl.Expr) -> pl.Expr:
    sentence = pl.format(
        f" The stream has {{}} {noun}, up to message {{}}; the longest is {{}} s",
        "count",
        cited("last"),
        figure("longest"),
    )
    return pl.when(pl.col("count") > 1).then(pl.concat_str(sentence, *more, pl.lit("."))).otherwise(pl.lit(""))


def _gaps(d: Dissection) -> pl.DataFrame:
    return found(
        folded(d, timing.gaps(d), "stream", longest=pl.col("seconds").max(), in_all=pl.col("missing").sum()),
        "stream.gap",
        "{} {} s where T_NVGAMBUR is {} s (clause 4.4.2.20). Messages missing: {}.{}{}",
        pl.when("by_arrival")
        .then(pl.lit("T_GAM is unknown, and this comes after"))
        .otherwise(pl.lit("T_GAM steps by")),
        *(figure("seconds"), figure(BEAT), "missing"),
        *(_again("gaps", pl.format(", and {} messages are missing in all", "in_all")), assumption()),
        bit=_AT_T_GAM,
    )


def _timeouts(d: Dissection) -> Iterator[pl.DataFrame]:
    table = timeouts(d).with_columns(number=pl.coalesce("returns", "after"), doubt=is_only_assumed(d, _SECONDS))
    table = table.sort("number")
    longest, limit = _SECONDS.max(), "T_GATIMEOUT is {} s (clause 4.4.2.16).{}{}"
    ending = (figure(TIMEOUT), _again("such silences"), assumption())
    returned = folded(d, table.filter("sure", pl.col("returns").is_not_null()), "stream", "doubt", longest=longest)
    yield found(
        returned,
        "stream.timeout",
        "This valid message comes {} s after {}, message {}; " + limit,
        figure(pl.col("arrival") - pl.col("since")),
        pl.when("first").then(pl.lit("the stream was allocated")).otherwise(pl.lit("the last")),
        *("after", *ending),
        doubt=pl.col("doubt"),
    )
    yield found(
        folded(d, table.filter("sure", pl.col("returns").is_null()), "stream", "doubt", longest=longest),
        "stream.silent",
        "No valid message follows {} in the {} s until {}; " + limit,
        pl.when("first").then(pl.lit("this allocation")).otherwise(pl.lit("this one")),
        figure(_SECONDS),
        pl.when(pl.col("ender").is_null() & ~pl.col("moved"))
        .then(pl.lit("the capture ends"))
        .otherwise(pl.lit("the stream is stopped")),
        *ending,
        doubt=pl.col("doubt"),
    )
    # Where the capture may have missed every beat, nothing points at the link.
    undecided = (
        table.filter(~pl.col("sure"), pl.col("unseen") < pl.col("lost")).with_columns(number="after").sort("number")
    )
    yield found(
        folded(d, undecided, "stream", longest=longest),
        "capture.unread",
        "No valid message is seen for {} s after this one, but the capture missed part of that time, "
        "and cannot show whether the stream timed out.{}",
        *(figure(_SECONDS), _again("such silences")),
        doubt=True,
    )


def _settings(d: Dissection) -> pl.DataFrame:
    """Values that come from no packet 210 are no fault of the link's."""
    packets = stream_packets(d).filter(~pl.col("possible")).unique("stream", keep="first", maintain_order=True)
    told = national_values(d).group_by("stream").agg(told=pl.col("number").min())
    packets = packets.join(told, on="stream", how="left", maintain_order="left")
    return found(
        packets.filter((pl.col("number") < pl.col("told")).fill_null(True)).head(1),
        "session.values",
        "The settings give a T_GATIMEOUT of {} s and a T_NVGAMBUR of {} s, which no stream can keep. "
        "What rests on them is not judged.",
        *(figure(TIMEOUT), figure(BEAT)),
        doubt=True,
    )


def _repeats(d: Dissection) -> pl.DataFrame:
    wrong = (pl.col("step") <= 0) & ~pl.col("by_arrival")
    table = timing.intervals(d).with_columns(streak=(~wrong.fill_null(False)).cum_sum()).filter(wrong)
    table = table.select("number", "offset", "stream", "step", "streak", "copy")
    # What is new and asks for acknowledgement is the retransmission of a message that was lost before the tap.
    table = of_message(headers(d), table, "M_ACK").filter(
        pl.col("copy") | pl.col("M_ACK").ne_missing(1) | (pl.col("step") == 0)
    )
    return found(
        folded(d, runs(d, table, "streak", apart=inf), "stream"),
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
    slow = delays.table.filter("possible", pl.col("latency") > TIMEOUT + 1e-7)
    spells = runs(d, slow, "stream", apart=_SLOW_RUN_SECONDS, slowest=pl.col("latency").max())
    since = "longer than the quickest" if delays.relative else "from T_GAM"
    return found(
        folded(d, spells, "stream", worst=pl.col("slowest").max()),
        "stream.latency",
        f"Delivery takes up to {{}} s {since}; T_GATIMEOUT is {{}} s (deduced from clause 4.4.2.16).{{}}{{}}",
        *(figure("worst"), figure(TIMEOUT), lasting(), assumption()),
        bit=_AT_T_GAM,
    )
