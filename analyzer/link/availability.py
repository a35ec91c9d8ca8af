"""For how much of its time each stream was usable, why it was not, and what it carried."""

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.dissection.headers import first_time, headers
from analyzer.dissection.runs import runs
from analyzer.dissection.streams import ga_packets
from analyzer.gnss.sbas.alerts import urgent_packets
from analyzer.gnss.sbas.batches import sbas_packets
from analyzer.gnss.sbas.layouts import layouts
from analyzer.link import timing
from analyzer.link.latency import latencies, times_to_alert
from analyzer.protocols.sbas.frame import DESELECTION_SECONDS

PERCENTILES = {"p50": 0.5, "p95": 0.95, "p99": 0.99, "max": 1.0}
_NO_SESSION = "no session"
_SINCE, _UNTIL = pl.col("since"), pl.col("until")


@once
def _spans(d: Dissection) -> pl.DataFrame:
    """From each stream's first message to its termination, or to the end of the capture."""
    first = (
        timing.stream_packets(d)
        .group_by("stream")
        .agg(pl.col("number").min(), first=pl.col("arrival").min(), latest=pl.col("arrival").max())
    )
    final = timing.silences(d).group_by("stream").agg(_UNTIL.max())
    return first.join(final, on="stream", how="left").select(
        "stream", "number", "first", last=pl.max_horizontal("until", "latest")
    )


@once
def outages(d: Dissection) -> pl.DataFrame:
    """Each with its `cause`, from `since` to `until` on the plots' axis. Causes may overlap.

    A silence counts from when the next message was due. `number` is the one that ended it, or else the one before.
    """
    silent = timing.silences(d).with_columns(number=pl.coalesce("resumed", "number"))
    due, stopped, terminated = pl.col("arrival") + pl.col("T_NVGAMBUR") / 1000, pl.col("stopped"), pl.col("terminated")
    gaps = timing.gaps(d).join(silent.filter("timed_out"), on="number", how="anti")
    warned = runs(d, urgent_packets(d).filter(kind="do_not_use"), "stream", apart=DESELECTION_SECONDS)
    # One wrong T_GAM may claim hours of missing messages, but an outage cannot begin before the last arrival.
    missed = pl.min_horizontal(pl.col("missing") * pl.col("T_NVGAMBUR") / 1000, "interval")
    causes = {
        "gap": (gaps, pl.col("arrival") - missed, pl.col("arrival")),
        "timeout": (silent.filter("timed_out"), due, pl.coalesce(stopped, _UNTIL)),
        "suspension": (silent, stopped, pl.coalesce(terminated, _UNTIL)),
        _NO_SESSION: (silent, terminated, _UNTIL),
        "do_not_use": (warned, pl.col("arrival"), pl.col("arrival") + pl.col("lasts") + DESELECTION_SECONDS),
    }
    table = pl.concat(
        rows.select("number", "stream", cause=pl.lit(cause), since=since, until=until)
        for cause, (rows, since, until) in causes.items()
    )
    table = table.join(_spans(d).drop("number"), on="stream").with_columns(
        pl.col("since", "until").clip("first", "last")
    )
    table = table.filter(_UNTIL > _SINCE).sort("number", "since")
    return table.with_columns(start=_time(d, _SINCE), end=_time(d, _UNTIL), seconds=(_UNTIL - _SINCE).round(6))


def _time(d: Dissection, arrival: pl.Expr) -> pl.Expr:
    return (pl.lit(first_time(d), pl.Int64) + (arrival * 10**6).round().cast(pl.Int64) * 1000).cast(
        pl.Datetime("ns", "UTC")
    )


def _covered(spans: pl.DataFrame, name: str) -> pl.DataFrame:
    """The seconds of each stream that any of these cover."""
    fresh = _UNTIL - pl.max_horizontal(_SINCE, _UNTIL.cum_max().shift())
    return spans.sort("since").group_by("stream").agg(fresh.clip(lower_bound=0).sum().alias(name))


def _spread(table: pl.DataFrame, column: str) -> pl.DataFrame:
    figures = (
        pl.col(column).quantile(share, "higher").round(6).alias(f"{column}_{name}")
        for name, share in PERCENTILES.items()
    )
    return table.group_by("stream").agg(figures)


@once
def streams(d: Dissection) -> pl.DataFrame:
    """One row for each stream. The time between two sessions counts neither for it nor against it."""
    lost = outages(d).filter(pl.col("cause") != _NO_SESSION)
    carried = sbas_packets(d).group_by("stream").agg(pl.col("NID_GAC", "band", "signal").last())
    parts = (
        _covered(outages(d), "unusable"),
        _covered(outages(d).filter(cause=_NO_SESSION), "closed"),
        lost.group_by("stream").agg(outages=pl.len(), longest_outage=pl.col("seconds").max()),
        timing.gaps(d).group_by("stream").agg(gaps=pl.len(), longest_gap=pl.col("seconds").max()),
        timing.stream_packets(d).group_by("stream").agg(pl.col("T_NVGAMBUR", "T_GATIMEOUT").last(), packets=pl.len()),
        carried.join(layouts(d), on="signal", how="left").select("stream", "NID_GAC", "band", "layout"),
        _spread(timing.intervals(d), "interval"),
        _spread(latencies(d).table, "latency"),
        times_to_alert(d)
        .group_by("stream")
        .agg(longest_time_to_alert=pl.max_horizontal("to_arrival", "to_acknowledgement").max()),
    )
    table = _spans(d)
    for part in parts:
        table = table.join(part, on="stream", how="left")
    table = table.with_columns(
        pl.col("unusable", "closed", "outages", "gaps").fill_null(0), whole=pl.col("last") - pl.col("first")
    )
    seconds = pl.col("whole") - pl.col("closed")
    return table.sort("stream").with_columns(
        start=_time(d, pl.col("first")),
        end=_time(d, pl.col("last")),
        seconds=seconds.round(6),
        availability=pl.when(seconds > 0).then(((pl.col("whole") - pl.col("unusable")) / seconds).round(9)),
        latency_relative=latencies(d).relative,
    )


def rates(d: Dissection) -> pl.DataFrame:
    """For each train and stream, by message and SBAS type: how many, and the bits a second over the train's time."""
    sbas = ga_packets(d).filter("streamed").unique("number", keep="first").select("number", "band", "sbas_type")
    table = headers(d).select(
        "number", "party", "stream", "NID_MESSAGE", "arrival", bytes=d.records.rows["length"].cast(pl.Int64)
    )
    table = table.with_columns(seconds=(pl.col("arrival").max() - pl.col("arrival").min()).over("party"))
    keys = ("stream", "NID_MESSAGE", "band", "sbas_type")
    totals = (
        table.join(sbas, on="number", how="left")
        .group_by(keys)
        .agg(pl.col("number").min(), pl.col("bytes").sum(), pl.col("seconds").first(), messages=pl.len())
    )
    rate = pl.when(pl.col("seconds") > 0).then((8 * pl.col("bytes") / pl.col("seconds")).round(3))
    return totals.sort(keys).with_columns(bits_per_second=rate)
