"""How long GA messages take from the trackside's receiver to the train, and the time to alert."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import first_time, headers
from analyzer.gnss.sbas.alerts import urgent_packets
from analyzer.layout.columns import divided
from analyzer.link.exchanges import transmissions
from analyzer.link.timing import stream_packets
from analyzer.protocols.airgap.variables import WEEK_MS
from analyzer.protocols.gnss_time import SECOND, WEEK_SECONDS, gps_from_utc

_KNOWN_TIME_SCALES = (0, 1, 2)  # Q_GAT. They agree to within nanoseconds.
_QUICKEST = 0.01  # a quantile, so that a wrong T_GAM does not pass for the quickest delivery
_EARLY_SECONDS = 0.5  # no message arrives this long before it was received


@dataclass(frozen=True)
class Latencies:
    """`table` has the `latency`, in seconds, of each first transmission.

    Where the clock does not tell GNSS time, it is `relative`: counted from the quickest deliveries.
    `offset` is by how much a capture's clock is then ahead, the quickest delivery included.
    """

    table: pl.DataFrame
    relative: bool
    offset: float = 0


def within_week(seconds: pl.Expr) -> pl.Expr:
    """A difference of two times of week, the short way round."""
    return seconds - (seconds / WEEK_SECONDS).round() * WEEK_SECONDS


@once
def latencies(d: Dissection) -> Latencies:
    stamped = ~pl.col("retransmitted") & (pl.col("T_GAM") < WEEK_MS) & pl.col("Q_GAT").is_in(_KNOWN_TIME_SCALES)
    columns = ("number", "offset", "stream", "party", "arrival", "T_GAM", "T_GATIMEOUT")
    table = stream_packets(d).lazy().filter(stamped).select(columns).collect()
    latency = pl.col("latency")
    if first_time(d) is None:
        apparent = pl.col("arrival") - pl.col("T_GAM") / 1000
        table = table.with_columns(latency=within_week(apparent - apparent.first().over("party")))
        quickest = latency.quantile(_QUICKEST, "lower").over("party")
        return Latencies(table.with_columns((latency - quickest).round(6)), relative=True)
    table = table.with_columns(time=d.records.rows["time"].gather(table["number"] - 1)).drop_nulls("time")
    of_week = gps_from_utc(table["time"].to_numpy()) % (WEEK_SECONDS * SECOND)
    table = table.with_columns(
        latency=within_week(divided(pl.lit(pl.Series(of_week)) - pl.col("T_GAM") * 10**6, SECOND)).round(6)
    )
    offset = float(np.quantile(table["latency"].to_numpy(), _QUICKEST, method="lower")) if table.height else 0.0
    if -_EARLY_SECONDS <= offset < d.settings.clock_offset / 1000:
        return Latencies(table.drop("time"), relative=False)
    return Latencies(
        table.drop("time").with_columns(within_week(latency - offset).round(6)), relative=True, offset=offset
    )


@once
def times_to_alert(d: Dissection) -> pl.DataFrame:
    """For each alert and do-not-use message, the seconds from T_GAM to its arrival and to its acknowledgement."""
    delays = latencies(d)
    table = urgent_packets(d).select("number", "offset", "stream", "kind", "sbas_type", "T_GAM", "Q_GAMT")
    copies = transmissions(d).filter(pl.col("attempt") > 0)
    table = table.join(copies, on="number", how="anti", maintain_order="left").join(
        delays.table.select("number", "offset", "latency", "T_GATIMEOUT"),
        on=["number", "offset"],
        how="left",
        maintain_order="left",
    )
    acknowledged = transmissions(d).group_by(number="original").agg(pl.col("acknowledged").min())
    table = of_message(headers(d), table.join(acknowledged, on="number", how="left", maintain_order="left"), "arrival")
    waited = headers(d)["arrival"].gather(table["acknowledged"] - 1) - pl.col("arrival")
    table = table.with_columns(
        to_arrival="latency",
        to_acknowledgement=(pl.col("latency") + waited).round(6),
        budget=divided(pl.col("T_GATIMEOUT"), 1000),
        relative=delays.relative,
    )
    late = pl.max_horizontal("to_arrival", "to_acknowledgement") > pl.col("budget")
    return table.with_columns(
        within_budget=pl.when(late).then(False).when(pl.col("to_acknowledgement").is_not_null()).then(True)
    )
