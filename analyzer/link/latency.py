"""How long GA messages take from the trackside's receiver to the train, and the time to alert."""

from dataclasses import dataclass

import polars as pl

from analyzer.dissection.clock import QUICKEST, TELLS_GNSS_TIME, clock_offset, with_age
from analyzer.dissection.core import Dissection, as_of, of_message, once
from analyzer.dissection.headers import headers
from analyzer.dissection.ticks import OPENINGS, within_week
from analyzer.gnss.sbas.alerts import urgent_packets
from analyzer.layout.columns import chosen, divided
from analyzer.link.exchanges import transmissions
from analyzer.link.packets import stream_packets


@dataclass(frozen=True)
class Latencies:
    """`table` has the `latency`, in seconds, of each first transmission.

    Where the clock does not tell GNSS time, it is `relative`: counted from the quickest deliveries.
    `offset` is by how much a capture's clock is then ahead, the quickest delivery included.
    """

    table: pl.DataFrame
    relative: bool
    offset: float = 0


@once
def latencies(d: Dissection) -> Latencies:
    columns = ("number", "offset", "stream", "train_key", "arrival", "T_GAM", "T_GATIMEOUT", "possible", "assumed")
    stamped = chosen(stream_packets(d), columns, ~pl.col("retransmitted"), ~pl.col("copy"), TELLS_GNSS_TIME)
    if (offset := clock_offset(d)) is None:
        return Latencies(_by_train_clock(d, stamped), relative=True)
    timed = with_age(d, stamped).rename({"age": "latency"})
    if not offset:
        return Latencies(timed, relative=False)
    return Latencies(timed.with_columns(within_week(pl.col("latency") - offset).round(6)), relative=True, offset=offset)


def _by_train_clock(d: Dissection, packets: pl.DataFrame) -> pl.DataFrame:
    """The clock may start afresh with each opening, and then tells nothing of the time that has passed."""
    openings = headers(d).filter("header_ok", pl.col("NID_MESSAGE").is_in(OPENINGS))
    packets = as_of(packets, openings.select("number", "train_key", opening="number"), "train_key")
    clock = ("train_key", "opening")
    apparent, latency = pl.col("arrival") - pl.col("T_GAM") / 1000, pl.col("latency")
    delayed = packets.with_columns(latency=within_week(apparent - apparent.first().over(clock)))
    return delayed.with_columns((latency - latency.quantile(QUICKEST, "lower").over(clock)).round(6)).drop("opening")


@once
def times_to_alert(d: Dissection) -> pl.DataFrame:
    """For each alert and do-not-use message, the seconds from T_GAM to its arrival and to its acknowledgement."""
    delays = latencies(d)
    table = urgent_packets(d).select("number", "offset", "stream", "kind", "sbas_type", "T_GAM", "Q_GAMT")
    copies = stream_packets(d).filter(pl.col("retransmitted") | pl.col("copy"))
    delayed = delays.table.filter(pl.col("number").is_in(table["number"].implode()))
    table = table.join(copies, on=["number", "offset"], nulls_equal=True, how="anti", maintain_order="left").join(
        delayed.select("number", "offset", "latency", "T_GATIMEOUT", "possible", "assumed"),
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
