"""Sum up for how much of its time each stream was usable, why it was not, and what it carried."""

import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers, time_at
from analyzer.dissection.streams import allocations, ga_packets, with_national_values
from analyzer.gnss.sbas.batches import sbas_packets
from analyzer.gnss.sbas.layouts import layouts
from analyzer.link import timing
from analyzer.link.latency import latencies, times_to_alert
from analyzer.link.packets import periods, stream_packets
from analyzer.link.timeline import NOT_JUDGED, timeline, within_excerpt

PERCENTILES = {"p50": 0.5, "p95": 0.95, "p99": 0.99, "max": 1.0}
NO_SESSION = "no session"

_SINCE, _UNTIL, _STATE = pl.col("since"), pl.col("until"), pl.col("state")


def placed(d: Dissection, spans: pl.DataFrame) -> pl.DataFrame:
    """Add to spans of streams their train, connection and NID_GAMS, and their start and end in UTC."""
    firsts = _streams(d).select("stream", "train", "connection", "NID_GAMS")
    return spans.join(firsts, on="stream", how="left", maintain_order="left").with_columns(
        start=time_at(d, _SINCE), end=time_at(d, _UNTIL)
    )


@once
def _streams(d: Dissection) -> pl.DataFrame:
    """Return each stream that was allocated or carried anything, with its first message and its `last`."""
    signs = pl.concat(rows.select("stream", "number") for rows in (periods(d).drop_nulls("state"), stream_packets(d)))
    table = signs.group_by("stream").agg(pl.col("number").min(), last=pl.col("number").max()).sort("stream")
    return of_message(headers(d), table, "train", "connection", "NID_GAMS")


@once
def outages(d: Dissection) -> pl.DataFrame:
    """Return the times in which a stream was not usable, each with its `cause` and its `reason`.

    A timeout counts from when the next message was due, and so takes in the gap that leads to it.
    """
    lost = timeline(d).filter(~_STATE.is_in(["usable", *NOT_JUDGED]))
    goes_on = (
        (_STATE == "timeout") & (_STATE.shift() == "gap") & (pl.col("number").diff() == 0) & (_UNTIL.shift() == _SINCE)
    )
    merged = lost.group_by((~goes_on.fill_null(False)).cum_sum().alias("run")).agg(
        pl.col("number", "stream", "reason", "since").first(), _UNTIL.last(), cause=_STATE.last().cast(pl.String)
    )
    between = periods(d).filter(_STATE.is_null(), pl.col("before").is_not_null(), _UNTIL > _SINCE)
    between = within_excerpt(d, between).with_columns(
        number="before", cause=pl.lit(NO_SESSION), reason=pl.lit("The stream was not allocated.")
    )
    columns = ("number", "stream", "cause", "reason", "since", "until")
    table = pl.concat([merged.select(columns), between.select(columns)]).sort("number", "since", "stream")
    return placed(d, table.with_columns(seconds=(_UNTIL - _SINCE).round(6)))


def _spread(table: pl.DataFrame, column: str) -> pl.DataFrame:
    figures = (
        pl.col(column).quantile(share, "higher").round(6).alias(f"{column}_{name}")
        for name, share in PERCENTILES.items()
    )
    return table.group_by("stream").agg(figures)


@once
def streams(d: Dissection) -> pl.DataFrame:
    """Return one row for each stream. Its `seconds` leave out the states `waiting` and `unknown`."""
    lost = outages(d).filter(pl.col("cause") != NO_SESSION)
    carried = sbas_packets(d).group_by("stream").agg(pl.col("NID_GAC", "band", "signal").last())
    given = allocations(d).group_by("stream").agg(given=pl.col("NID_GAC").last())
    latest = with_national_values(d, _streams(d).select("stream", number="last").sort("number"))
    parts = (
        timeline(d)
        .group_by("stream")
        .agg(
            seconds=_seconds(~_STATE.is_in(NOT_JUDGED)),
            usable=_seconds(_STATE == "usable"),
            unknown=_seconds(_STATE == "unknown"),
        ),
        periods(d).drop_nulls("state").group_by("stream").agg(_SINCE.min(), _UNTIL.max()),
        latest.select("stream", "T_NVGAMBUR", "T_GATIMEOUT"),
        given,
        lost.group_by("stream").agg(outages=pl.len(), longest_outage=pl.col("seconds").max()),
        timing.gaps(d).group_by("stream").agg(gaps=pl.len(), longest_gap=pl.col("seconds").max()),
        stream_packets(d).group_by("stream").agg(pl.col("assumed").any(), packets=pl.len()),
        carried.join(layouts(d), on="signal", how="left").select("stream", "NID_GAC", "band", "layout"),
        _spread(timing.intervals(d), "interval"),
        _spread(latencies(d).table, "latency"),
        times_to_alert(d)
        .group_by("stream")
        .agg(longest_time_to_alert=pl.max_horizontal("to_arrival", "to_acknowledgement").max()),
    )
    table = _streams(d).select("stream", "number")
    for part in parts:
        table = table.join(part, on="stream", how="left")
    share = pl.when(pl.col("seconds") > 0).then((pl.col("usable") / pl.col("seconds")).round(9))
    return placed(d, table.sort("stream")).with_columns(
        pl.col("seconds", "unknown", "outages", "gaps", "packets").fill_null(0),
        pl.col("assumed").fill_null(False),
        NID_GAC=pl.coalesce("NID_GAC", "given"),
        availability=share,
        latency_relative=latencies(d).relative,
    )


def _seconds(counted: pl.Expr) -> pl.Expr:
    return pl.col("seconds").filter(counted).sum().round(6)


def rates(d: Dissection) -> pl.DataFrame:
    """Count each stream's messages by number and SBAS type, and give their bit rate over the whole dialogue."""
    sbas = ga_packets(d).filter("streamed").unique("number", keep="first").select("number", "band", "sbas_type")
    table = headers(d).select(
        "number", "dialogue", "stream", "NID_MESSAGE", "arrival", bytes=d.records.rows["length"].cast(pl.Int64)
    )
    table = table.with_columns(seconds=(pl.col("arrival").max() - pl.col("arrival").min()).over("dialogue"))
    keys = ("stream", "NID_MESSAGE", "band", "sbas_type")
    totals = (
        table.join(sbas, on="number", how="left")
        .group_by(keys)
        .agg(pl.col("number").min(), pl.col("bytes").sum(), pl.col("seconds").first(), messages=pl.len())
    )
    rate = pl.when(pl.col("seconds") > 0).then((8 * pl.col("bytes") / pl.col("seconds")).round(3))
    return totals.sort(keys).with_columns(bits_per_second=rate)
