"""What is known of every message: its header, its train and stream, and when it arrived."""

import numpy as np
import polars as pl

from analyzer.dissection import jumps, trains, untimed
from analyzer.dissection.core import Dissection, airgap, once
from analyzer.dissection.ticks import TICKS_PER_SECOND as TICKS_PER_SECOND
from analyzer.dissection.ticks import UNKNOWN_CLOCK as UNKNOWN_CLOCK
from analyzer.dissection.ticks import clock_difference as clock_difference
from analyzer.layout.columns import divided
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN, KNOWN_NAMES
from analyzer.protocols.airgap.structure import LENGTH_PROBLEMS

DIRECTION = pl.Enum(["track_to_train", "train_to_track"])
UTC_TIME = pl.Datetime("ns", "UTC")
STREAMS_PER_DIALOGUE = 16
NO_STREAM = 8  # one past the largest NID_GAMS

_COLUMNS = ("NID_MESSAGE", "L_MESSAGE", "T_TRAIN", "M_ACK", "NID_ENGINE", "NID_GAMS")


@once
def headers(d: Dissection) -> pl.DataFrame:
    """One row for each message, in order.

    `ticks` is T_TRAIN as sent. `damaged` says that a length is wrong, so that no value can be
    trusted. `party` is the train, or a negative stand-in where none is named. A `dialogue` is one party on one
    connection, as a log may hold several trains; sessions and clock order belong to it. `stream` tells apart
    every dialogue's streams. `arrival` is `elapsed` with its holes, slips and jumps mended, for plots and timers.
    """
    table = _placed(d)
    if (origin := first_time(d)) is None:
        return table.with_columns(arrival=untimed.by_stamps(d, table))
    arrival = divided(pl.lit(_mended(d)[0]) - origin, 10**9)
    return table.with_columns(arrival=arrival.forward_fill().backward_fill())


@once
def _placed(d: Dissection) -> pl.DataFrame:
    trusted = ~pl.col("damaged") & pl.col("NID_MESSAGE").is_in(list(KNOWN_NAMES))
    placed = _with_parties(d, _as_sent(d).with_columns(trusted=trusted.fill_null(False)))
    return placed.with_columns(elapsed=_elapsed(placed))


@once
def _mended(d: Dissection) -> tuple[pl.Series, pl.DataFrame]:
    return jumps.mended(d, _placed(d))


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


def mended_times(d: Dissection) -> pl.Series:
    """Each message's capture time, in nanoseconds of UTC, with the jumps of that clock taken out."""
    return _mended(d)[0]


def clock_jumps(d: Dissection) -> pl.DataFrame:
    """Those jumps, in `jumps.JUMP`."""
    return _mended(d)[1]


def first_time(d: Dissection) -> int | None:
    """The UTC time, in nanoseconds, from which `arrival` counts."""
    time: int | None = mended_times(d).drop_nulls().first()  # type: ignore[assignment]
    return time


def time_at(d: Dissection, arrival: pl.Expr) -> pl.Expr:
    """The UTC time of an `arrival`; empty if the capture has no times."""
    return (pl.lit(first_time(d), pl.Int64) + (arrival * 10**6).round().cast(pl.Int64) * 1000).cast(UTC_TIME)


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
