"""The capture's clock against GNSS time, which every T_GAM tells."""

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, of_message, of_whole
from analyzer.dissection.headers import first_time, headers, mended_times
from analyzer.dissection.jumps import EARLY_SECONDS
from analyzer.dissection.parts import sample_of
from analyzer.dissection.streams import ga_packets
from analyzer.dissection.ticks import within_week
from analyzer.layout.columns import chosen, divided
from analyzer.protocols.airgap.variables import WEEK_MS
from analyzer.protocols.gnss_time import SECOND, WEEK_SECONDS, gps_from_utc

QUICKEST = 0.01  # a quantile, so that a wrong T_GAM does not pass for the quickest delivery

_KNOWN_TIME_SCALES = (0, 1, 2)  # Q_GAT. They agree to within nanoseconds.

TELLS_GNSS_TIME = (pl.col("T_GAM") < WEEK_MS) & pl.col("Q_GAT").is_in(_KNOWN_TIME_SCALES)


def with_age(d: Dissection, packets: pl.DataFrame) -> pl.DataFrame:
    """The packets that have a capture time, with their `age`: the seconds from T_GAM to that time."""
    timed = packets.with_columns(time=mended_times(d).gather(packets["number"] - 1)).drop_nulls("time")
    of_week = pl.Series(gps_from_utc(timed["time"].to_numpy()) % (WEEK_SECONDS * SECOND))
    age = within_week(divided(pl.lit(of_week) - pl.col("T_GAM") * 10**6, SECOND))
    return timed.with_columns(age=age.round(6)).drop("time")


@of_whole
def clock_offset(d: Dissection) -> float | None:
    """By how much a clock that is plainly off is ahead, the quickest delivery included; 0 if it tells GNSS time.

    None if the capture has no clock.
    """
    if first_time(d) is None:
        return None
    sample, columns = sample_of(d), ("number", "stream", "T_GAM")
    stamped = chosen(ga_packets(sample), columns, "streamed", ~pl.col("damaged"), TELLS_GNSS_TIME)
    ages = with_age(sample, _first_copies(sample, stamped))["age"]
    offset = float(np.quantile(ages.to_numpy(), QUICKEST, method="lower")) if len(ages) else 0.0
    return 0.0 if -EARLY_SECONDS <= offset < d.settings.clock_offset / 1000 else offset


def tells_gnss_time(d: Dissection) -> bool:
    return clock_offset(d) == 0


def _first_copies(d: Dissection, packets: pl.DataFrame) -> pl.DataFrame:
    """Only a message that asks for acknowledgement is ever sent again."""
    asks = of_message(headers(d), packets, "M_ACK")["M_ACK"].eq_missing(1)
    return pl.concat([packets.filter(~asks), packets.filter(asks).unique(["stream", "T_GAM"], keep="first")])
