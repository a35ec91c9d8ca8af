"""What is known of every message: its header, its train and stream, and when it arrived."""

import numpy as np
import polars as pl

from analyzer.dissection import trains
from analyzer.dissection.core import Dissection, airgap, once
from analyzer.layout.columns import divided
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN, KNOWN_NAMES
from analyzer.protocols.airgap.structure import LENGTH_PROBLEMS

DIRECTION = pl.Enum(["track_to_train", "train_to_track"])
UTC_TIME = pl.Datetime("ns", "UTC")
TICKS_PER_SECOND = 100  # of T_TRAIN
CLOCK_TURN = 2**32
UNKNOWN_CLOCK = CLOCK_TURN - 1
STREAMS_PER_DIALOGUE = 16
NO_STREAM = 8  # one past the largest NID_GAMS

_COLUMNS = ("NID_MESSAGE", "L_MESSAGE", "T_TRAIN", "M_ACK", "NID_ENGINE", "NID_GAMS")
_SLIP_SECONDS = 1


@once
def headers(d: Dissection) -> pl.DataFrame:
    """One row for each message, in order.

    `ticks` is T_TRAIN as sent. `damaged` says that a length is wrong, so that no value can be
    trusted. `party` is the train, or a negative stand-in where none is named. A `dialogue` is one party on one
    connection, as a log may hold several trains; sessions and clock order belong to it. `stream` tells apart
    every dialogue's streams. `arrival` is `elapsed` with its holes and slips mended, for plots and timers.
    """
    sent = _as_sent(d)
    trusted = ~pl.col("damaged") & pl.col("NID_MESSAGE").is_in(list(KNOWN_NAMES))
    placed = _with_parties(d, sent.with_columns(trusted=trusted.fill_null(False)))
    timed = placed.with_columns(elapsed=_elapsed(placed))
    return timed.with_columns(arrival=_arrival(timed).forward_fill().backward_fill().fill_null(0))


def _as_sent(d: Dissection) -> pl.DataFrame:
    rows = d.records.rows
    fields = in_list_order(airgap(d).table("messages", *_COLUMNS, raw=True).drop("offset", "index"), len(d))
    connections = pl.Series([flow.connection for flow in d.records.flows], dtype=pl.Int32)
    return fields.with_columns(
        time=rows["time"].cast(UTC_TIME),
        connection=connections.gather(rows["flow"]),
        ticks=pl.col("T_TRAIN").replace(UNKNOWN_CLOCK, None),
        direction=(pl.col("NID_MESSAGE") >= FIRST_FROM_TRAIN).cast(pl.UInt8).cat.to(DIRECTION),
        damaged=_has_wrong_length(d) | (pl.col("L_MESSAGE") != rows["length"]).fill_null(False),
    ).drop("T_TRAIN")


def _with_parties(d: Dissection, messages: pl.DataFrame) -> pl.DataFrame:
    pair = pl.col("party").cast(pl.Int64) * 2**32 + pl.col("connection")
    placed = (
        messages.with_columns(train=trains.attributed(messages))
        .with_columns(party=pl.coalesce("train", -1 - pl.col("connection")))
        .with_columns(dialogue=pair.unique().sort().search_sorted(pair).cast(pl.Int32))
        .with_columns(stream=pl.col("dialogue") * STREAMS_PER_DIALOGUE + pl.col("NID_GAMS").fill_null(NO_STREAM))
        .drop("NID_ENGINE")
    )
    if not any(flow.signal for flow in d.records.flows):
        return placed
    rows = d.records.rows  # the streams of a log are numbered as if they were allocated
    return placed.with_columns(
        NID_GAMS=pl.when(rows["protocol"] == "sbas").then(rows["flow"].cast(pl.Int8, strict=False))
    )


def first_time(d: Dissection) -> int | None:
    """The UTC time, in nanoseconds, from which `elapsed` counts."""
    time: int | None = d.records.rows["time"].drop_nulls().first()  # type: ignore[assignment]
    return time


def clock_difference(later: pl.Expr, earlier: pl.Expr) -> pl.Expr:
    """In ticks of T_TRAIN, the short way round."""
    return (later - earlier + CLOCK_TURN // 2) % CLOCK_TURN - CLOCK_TURN // 2


@once
def stream_names(d: Dissection) -> dict[int, str]:
    streams = headers(d).select("stream", "train", "NID_GAMS", "connection").unique("stream").sort("stream")
    several = streams["train"].n_unique() > 1 or streams["connection"].n_unique() > 1
    signals = {flow.connection: flow.signal for flow in d.records.flows if flow.signal}
    connections = streams.drop_nulls("NID_GAMS").group_by("train").agg(pl.col("connection").n_unique())
    on_several = set(connections.filter(pl.col("connection") > 1)["train"])
    names = {}
    for stream, train, gams, connection in streams.iter_rows():
        if signal := signals.get(connection):
            names[stream] = f"S{signal.prn} {signal.carrier}"
            continue
        who = f"Connection {connection + 1}" if train is None else f"Train {train}"
        if train is not None and train in on_several:
            who += f", connection {connection + 1}"
        names[stream] = who if gams is None else f"{who}, stream {gams}" if several else f"Stream {gams}"
    return names


@once
def sharing_warnings(d: Dissection) -> list[str]:
    """One warning if trains take turns on one connection, as opposed to following each other."""
    spoken = (
        headers(d).select("connection", "train", "trusted", "direction").filter("trusted", direction="train_to_track")
    )
    turns = spoken.group_by("connection").agg(turns=pl.col("train").rle().len(), trains=pl.col("train").n_unique())
    if turns.filter(pl.col("turns") > pl.col("trains")).is_empty():
        return []
    return [
        "Several trains share one connection. Track-to-train messages name no train, "
        "so each was given to the train whose T_TRAIN is nearest."
    ]


def in_list_order(table: pl.DataFrame, count: int) -> pl.DataFrame:
    if table.height == count:
        return table
    numbers = pl.select(number=pl.int_range(1, count + 1, dtype=pl.Int32))
    return numbers.join(table, on="number", how="left", maintain_order="left")


def _has_wrong_length(d: Dissection) -> pl.Series:
    batch, wrong = airgap(d), np.zeros(len(d), bool)
    for fault in batch.decoded.faults:
        if fault.problem in LENGTH_PROBLEMS:
            wrong[batch.numbers[fault.record] - 1] = True
    return pl.Series(wrong) | d.records.rows["code"].is_not_null()


def _elapsed(table: pl.DataFrame) -> pl.Expr:
    """By the capture's clock if it has one; else each train's own clock, from its first message."""
    if table["time"].null_count() < table.height:
        return divided((pl.col("time") - pl.col("time").drop_nulls().first()).dt.total_nanoseconds(), 10**9)
    first = pl.col("ticks").filter("trusted").drop_nulls().first().over("party")
    return pl.when("trusted").then(divided(clock_difference(pl.col("ticks"), first), TICKS_PER_SECOND))


def _arrival(table: pl.DataFrame) -> pl.Series:
    """With no capture times, a lone wrong T_TRAIN and a clock that restarts with a session are no passage of time."""
    if table["time"].count():
        return table["elapsed"]
    stamped = (
        table.select("number", "party", "NID_MESSAGE", "elapsed")
        .drop_nulls("elapsed")
        .sort("party", maintain_order=True)
    )
    now, before, after = (pl.col("elapsed").shift(places).over("party") for places in (0, 1, -1))
    is_slip = (before <= after + _SLIP_SECONDS) & ~now.is_between(before - _SLIP_SECONDS, after + _SLIP_SECONDS)
    restart = pl.when(pl.col("NID_MESSAGE") == nid.INITIATE_SESSION, now < before).then(before - now).otherwise(0)
    stamped = stamped.filter(~is_slip.fill_null(False)).with_columns(restart=restart)
    stamped = stamped.select("number", arrival=pl.col("elapsed") + pl.col("restart").cum_sum().over("party"))
    return in_list_order(stamped.sort("number"), table.height)["arrival"]
