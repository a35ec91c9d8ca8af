"""Build the table of what is known of every message: its header, its train and stream, and when it arrived."""

import polars as pl

from analyzer.dissection import jump_precheck, jumps, trains, untimed
from analyzer.dissection.core import Dissection, of_whole, once
from analyzer.dissection.parts import is_large, only
from analyzer.dissection.sent import UTC_TIME, as_sent, trains_on_connections
from analyzer.dissection.ticks import TICKS_PER_SECOND, clock_difference
from analyzer.layout.columns import divided
from analyzer.protocols.airgap.variables import NID_GAMS
from analyzer.readers.raw_headers import connections_of

_TRAIN_KEY = pl.coalesce("train", -1 - pl.col("connection"))
_PAIR = _TRAIN_KEY.cast(pl.Int64) * 2**32 + pl.col("connection")


@once
def headers(d: Dissection) -> pl.DataFrame:
    """Return one row for each message, in order.

    It has the columns of `sent.as_sent` but NID_ENGINE, and these:
    - `train`: the NID_ENGINE of the train that sent or received the message; null if no train is named.
    - `train_key`: `train`, or a negative stand-in for the connection where that is null. Group by this.
    - `dialogue`: a number for one `train_key` on one connection. Sessions and the order of stamps are judged for each
      dialogue, because one connection, as in a log, may hold several trains.
    - `stream`: a number for one NID_GAMS of one dialogue, unique in the capture.
    - `elapsed`: the seconds since the start, as the file gives them.
    - `arrival`: `elapsed` with missing times filled in, and wrong times and clock jumps corrected. Timers and plots use
      this.
    """
    table = _attributed_headers(d)
    if first_time(d) is None:
        return table.with_columns(arrival=untimed.by_stamps(d, table))
    return table.with_columns(arrival=arrival_at(d, pl.lit(mended_times(d))).forward_fill().backward_fill())


@once
def _attributed_headers(d: Dissection) -> pl.DataFrame:
    """Return `headers` without `arrival`. The search for clock jumps, which `arrival` needs, works on this."""
    sent, per_dialogue = as_sent(d), streams_per_dialogue(d)
    table = (
        sent.with_columns(train=trains.attributed(sent))
        .with_columns(train_key=_TRAIN_KEY, dialogue=_dialogue(d))
        .with_columns(stream=pl.col("dialogue") * per_dialogue + pl.col("NID_GAMS").fill_null(per_dialogue - 1))
        .with_columns(elapsed=_elapsed(d))
        .drop("NID_ENGINE")
    )
    if not d.records.is_broadcast:
        return table
    rows = d.records.rows  # an SBAS log allocates no streams, so its flows serve as NID_GAMS
    return table.with_columns(
        NID_GAMS=pl.when(rows["protocol"] == "sbas").then(rows["flow"].cast(pl.Int16, strict=False))
    )


def streams_per_dialogue(d: Dissection) -> int:
    """Return how many values of `stream` a dialogue takes up. The last is for the messages that name no stream."""
    return 2 << d.icd.in_force(NID_GAMS).bits


def _dialogue(d: Dissection) -> pl.Expr:
    """Number the dialogues by `train_key` and connection. A part uses the numbers of the whole capture."""
    pairs = _PAIR.unique().sort() if d.within is None else pl.lit(dialogues(d).select(_PAIR).to_series())
    return pairs.search_sorted(_PAIR).cast(pl.Int32)


@of_whole
def dialogues(d: Dissection) -> pl.DataFrame:
    """Return the `connection` and `train` of each dialogue, in the order of their numbers.

    In a large capture only the messages from the trains are decoded for it.
    """
    used = connections_of(d.records).unique().to_frame("connection")
    return used.join(trains_on_connections(d).drop("turns"), on="connection", how="left").sort(_PAIR)


@once
def _mended(d: Dissection) -> tuple[pl.Series, pl.DataFrame]:
    """Return the corrected times and the jumps. A large capture is searched only if the quick check finds cause."""
    if d.numbers is not None:
        has_no_jumps = clock_jumps(d.whole).is_empty()
        return d.records.rows["time"] if has_no_jumps else mended_times(d.whole).gather(d.numbers - 1), jumps.NONE
    if is_large(d) and not any(_is_suspect(d, *block) for block in jump_precheck.uneven_blocks(d.records)):
        return d.records.rows["time"], jumps.NONE
    return jumps.mended(d, _attributed_headers(d))


def _is_suspect(d: Dissection, around: slice, block: range) -> bool:
    near = Dissection(only(d.records, around), d.settings)
    return jump_precheck.is_suspect(near, _attributed_headers(near), block)


def mended_times(d: Dissection) -> pl.Series:
    """Return each message's capture time in nanoseconds of UTC, with the jumps of the capture's clock taken out."""
    return _mended(d)[0]


def clock_jumps(d: Dissection) -> pl.DataFrame:
    """Return the jumps of the capture's clock, with the columns of `jumps.JUMP`."""
    return _mended(d)[1]


@of_whole
def first_time(d: Dissection) -> int | None:
    """Return the UTC time, in nanoseconds, at which `arrival` is 0, or None if the capture has no times."""
    return _start_time(d, mended_times(d))


def _start_time(d: Dissection, times: pl.Series) -> int | None:
    """Return the first of these times. An excerpt of a live capture keeps the start of the whole capture."""
    time: int | None = times.first(ignore_nulls=True)  # type: ignore[assignment]
    return (d.records.excerpt.began or time) if d.records.excerpt and time is not None else time


def arrival_at(d: Dissection, time: pl.Expr) -> pl.Expr:
    """Convert a corrected capture time, in nanoseconds, to seconds of `arrival`."""
    return divided(time - first_time(d), 10**9)


def judged_since(d: Dissection) -> float | None:
    """Return the `arrival` from which an excerpt of a live capture can be judged, or None if nothing was dropped."""
    return float(headers(d)["arrival"][d.records.excerpt.first - 1]) if d.records.excerpt else None


@of_whole
def last_arrival(d: Dissection) -> float | None:
    """Return the latest `arrival` in the capture, or None if the capture has no times."""
    if first_time(d) is None:
        return None
    return float(pl.select(arrival_at(d, pl.lit(mended_times(d).max(), pl.Int64))).item())


def time_at(d: Dissection, arrival: pl.Expr) -> pl.Expr:
    """Convert an `arrival` to UTC. The result is null if the capture has no times."""
    return (pl.lit(first_time(d), pl.Int64) + (arrival * 10**6).round().cast(pl.Int64) * 1000).cast(UTC_TIME)


@once
def stream_owners(d: Dissection) -> pl.DataFrame:
    """Return one row for each `stream`, with its `train`, NID_GAMS and `connection`."""
    return headers(d).select("stream", "train", "NID_GAMS", "connection").unique("stream").sort("stream")


@once
def stream_names(d: Dissection) -> dict[int, str]:
    """Return the name to show for each stream. It names the train and connection only where that is needed."""
    streams = stream_owners(d)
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


def _elapsed(d: Dissection) -> pl.Expr:
    """Give the seconds since the start by the capture's clock, or else by T_TRAIN since each train's first message."""
    if (times := d.whole.records.rows["time"]).count():
        return divided(pl.col("time").dt.epoch("ns") - pl.lit(_start_time(d.whole, times), pl.Int64), 10**9)
    first = pl.col("ticks").filter("header_ok").drop_nulls().first().over("train_key")
    return pl.when("header_ok").then(divided(clock_difference(pl.col("ticks"), first), TICKS_PER_SECOND))
