"""Measure how long GA messages take from the trackside's receiver to the train, and the time to alert."""

from dataclasses import dataclass

import polars as pl

from analyzer.dissection.clock import TELLS_GNSS_TIME, clock_offset
from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers
from analyzer.gnss.sbas.alerts import urgent_packets
from analyzer.layout.columns import chosen, divided
from analyzer.link.exchanges import transmissions
from analyzer.link.packets import stream_packets


@dataclass(frozen=True)
class Latencies:
    """The delays of a capture. `table` has the `latency`, in seconds, of each first transmission.

    Where the capture's clock is not on GNSS time, they are `relative`: counted from the quickest deliveries.
    `offset` is how far that clock is then ahead, the quickest delivery included.
    """

    table: pl.DataFrame
    relative: bool
    offset: float = 0


@once
def latencies(d: Dissection) -> Latencies:
    columns = ("number", "offset", "stream", "train_key", "arrival", "T_GAM", "T_GATIMEOUT", "possible", "assumed")
    aged = chosen(stream_packets(d), (*columns, "maybe_stale", "age"), pl.col("age").is_not_null(), TELLS_GNSS_TIME)
    offset = clock_offset(d)
    return Latencies(aged.rename({"age": "latency"}), relative=offset != 0, offset=offset or 0)


@once
def times_to_alert(d: Dissection) -> pl.DataFrame:
    """Return the seconds from each alert's or do-not-use message's T_GAM to its arrival and its acknowledgement."""
    delays = latencies(d)
    table = urgent_packets(d).select("number", "offset", "stream", "kind", "sbas_type", "T_GAM", "Q_GAMT")
    copies = stream_packets(d).filter(pl.col("retransmitted") | pl.col("copy"))
    delayed = delays.table.filter(pl.col("number").is_in(table["number"].implode()))
    table = table.join(copies, on=["number", "offset"], nulls_equal=True, how="anti", maintain_order="left").join(
        delayed.select("number", "offset", "latency", "T_GATIMEOUT", "possible", "assumed", "maybe_stale"),
        on=["number", "offset"],
        how="left",
        maintain_order="left",
    )
    acknowledged = transmissions(d).group_by(number="original").agg(pl.col("acknowledged").min())
    placed = ("time", "train", "NID_GAMS", "arrival")
    table = of_message(headers(d), table.join(acknowledged, on="number", how="left", maintain_order="left"), *placed)
    waited = headers(d)["arrival"].gather(table["acknowledged"] - 1) - pl.col("arrival")
    table = table.with_columns(
        to_arrival="latency",
        to_acknowledgement=(pl.col("latency") + waited).round(6),
        budget=pl.when("possible").then(divided(pl.col("T_GATIMEOUT"), 1000)),
        relative=delays.relative,
    )
    late = pl.max_horizontal("to_arrival", "to_acknowledgement") > pl.col("budget")
    return table.with_columns(
        within_budget=pl.when(late).then(False).when(pl.col("to_acknowledgement").is_not_null()).then(True)
    )
