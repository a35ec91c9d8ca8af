"""Compare the capture's clock with GNSS time, which each T_GAM gives."""

import polars as pl

from analyzer.dissection.core import Dissection, of_message, of_whole
from analyzer.dissection.headers import first_time, headers, mended_times
from analyzer.dissection.jumps import EARLY_SECONDS
from analyzer.dissection.parts import sample_of
from analyzer.dissection.streams import ga_packets
from analyzer.dissection.ticks import clock_error, within_week
from analyzer.layout.columns import chosen, divided
from analyzer.protocols.airgap.variables import WEEK_MS
from analyzer.protocols.gnss_time import SECOND, WEEK_SECONDS, gps_from_utc

_KNOWN_TIME_SCALES = (0, 1, 2)  # Q_GAT. They agree to within nanoseconds.
_QUICKEST = 0.01  # a quantile, so that a wrong T_GAM does not pass for the quickest delivery
_OUTLIERS = 2  # in a short capture, so many wrong T_GAM are passed over
_LEAP_SECONDS = 6  # ages that differ by more than the default T_GATIMEOUT cannot both be lawful
_FIRST_FEW = 5

TELLS_GNSS_TIME = (pl.col("T_GAM") < WEEK_MS) & pl.col("Q_GAT").is_in(_KNOWN_TIME_SCALES)


def ages(d: Dissection, packets: pl.DataFrame) -> pl.Series:
    """Return the seconds from each packet's T_GAM to its capture time, less any error that the user has stated."""
    time = mended_times(d).gather(packets["number"] - 1)
    of_week = time * 0 + pl.Series(gps_from_utc(time.fill_null(0).to_numpy()) % (WEEK_SECONDS * SECOND))
    age = within_week(divided(pl.lit(of_week) - pl.col("T_GAM") * 10**6, SECOND) - clock_error(d))
    return packets.select(age=age.round(6)).to_series()


def quickest(age: pl.Expr) -> pl.Expr:
    """Return the age of the quickest deliveries. A few that are far below all the others have a wrong T_GAM."""
    lowest_believed = pl.min_horizontal(age.bottom_k(_OUTLIERS + 1).max(), age.quantile(0.5, "lower")) - _LEAP_SECONDS
    return age.filter(age >= lowest_believed).quantile(_QUICKEST, "lower")


@of_whole
def least_age(d: Dissection) -> float:
    """Return the age of the quickest deliveries in a capture that has times: its clock's error plus their delay.

    If the first messages agree with the capture's clock, it is T_GAM that has leapt since, or a queue that has grown.
    """
    sample, columns = sample_of(d), ("number", "stream", "T_GAM")
    stamped = chosen(ga_packets(sample), columns, "streamed", ~pl.col("damaged"), TELLS_GNSS_TIME)
    table = ages(sample, _first_copies(sample, stamped)).drop_nulls().to_frame()
    if table.is_empty():
        return 0.0
    age = pl.col("age")
    least, first = table.select(quickest(age), first=age.head(_FIRST_FEW).quantile(0.5, "lower")).row(0)
    has_left_it = _is_gnss_time(d, first) and not _is_gnss_time(d, least) and abs(least - first) > _LEAP_SECONDS
    return float(first if has_left_it else least)


def clock_offset(d: Dissection) -> float | None:
    """Return how far the capture's clock seems ahead, the quickest delivery included.

    It is 0 if the clock is on GNSS time or the user has stated its error, and None if the capture has no times.
    """
    if first_time(d) is None:
        return None
    return 0.0 if d.settings.clock_error is not None or _is_gnss_time(d, least_age(d)) else least_age(d)


def tells_gnss_time(d: Dissection) -> bool:
    return clock_offset(d) == 0


def _is_gnss_time(d: Dissection, age: float) -> bool:
    return -EARLY_SECONDS <= age < d.settings.clock_offset / 1000


def _first_copies(d: Dissection, packets: pl.DataFrame) -> pl.DataFrame:
    """Leave out retransmissions. Only a message that asks for acknowledgement is ever sent again."""
    asks = of_message(headers(d), packets, "M_ACK")["M_ACK"].eq_missing(1)
    firsts = packets.filter(asks).unique(["stream", "T_GAM"], keep="first", maintain_order=True)
    return packets.filter(~asks).merge_sorted(firsts, "number")
