"""GNSS time at each message. The computer's clock is never asked."""

import numpy as np
import polars as pl

from analyzer.dissection.clock import tells_gnss_time
from analyzer.dissection.core import Dissection, of_message, of_whole, once
from analyzer.dissection.headers import first_time, headers, mended_times
from analyzer.dissection.parts import LARGE, first_bytes, is_large, part_of
from analyzer.dissection.streams import ga_packets
from analyzer.dissection.ticks import clock_error
from analyzer.gnss.datasets import data_sets
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.variables import WEEK_MS
from analyzer.protocols.gnss_time import GALILEO_WEEK_0, SECOND, WEEK_SECONDS, gps_from_utc

_THIRD_ERA = 2048  # the week in which the 10-bit count last began again, in April 2019
_TURN_SECONDS = 4 * 3600  # how far from its t_oe a data set is sent

# By kind of data set: its week field, what to add for the GPS week, and its time of ephemeris.
WEEKS = {
    "cnav": ("N_CNAVWN", 0, "T_CNAVTOE"),
    "inav": ("N_GALWN", GALILEO_WEEK_0, "T_GALT0E"),
    "fnav": ("N_GALWN", GALILEO_WEEK_0, "T_GALT0E"),
    "lnav": ("N_LNAVWN", _THIRD_ERA, "T_LNAVTOE"),
}


@once
def gps_seconds(d: Dissection) -> pl.Series:
    """Since the start of GPS week 0; empty where nothing tells.

    A capture's clock serves unless it is plainly off. Else T_GAM gives the time of week, and the navigation
    data or a setting the week.
    """
    table = headers(d).select("train_key", "arrival")
    by_clock = None if (origin := first_time(d)) is None else int(gps_from_utc(np.array([origin]))[0]) / SECOND
    if origin is not None and tells_gnss_time(d):
        return table["arrival"] + by_clock - clock_error(d) + _leaps_since(d, origin)
    packets = ga_packets(d).filter("streamed", ~pl.col("damaged"), pl.col("T_GAM") < WEEK_MS).select("number", "T_GAM")
    stamped = of_message(headers(d), packets, "train_key", "arrival").unique("train_key", keep="first")
    zero = pl.col("T_GAM") / 1000 - pl.col("arrival")
    middle = (d.settings.week + 0.5) * WEEK_SECONDS if d.settings.week else None
    near = pl.lit(_some_epoch(d) or middle or by_clock, pl.Float64)
    zero += ((near - zero) / WEEK_SECONDS).round() * WEEK_SECONDS
    zeros = table.join(stamped.select("train_key", zero=zero), on="train_key", how="left", maintain_order="left")
    return zeros["arrival"] + zeros["zero"]


def _leaps_since(d: Dissection, origin: int) -> pl.Series:
    """The seconds that UTC, and so `arrival`, has left out."""
    utc = np.append(origin, mended_times(d).forward_fill().backward_fill().to_numpy())
    ahead = gps_from_utc(utc) - utc
    return pl.Series((ahead[1:] - ahead[0]) / SECOND)


@of_whole
def _some_epoch(d: Dissection) -> float | None:
    """A time of ephemeris, from the kind of data set that tells its week best."""
    if is_large(d):
        d = part_of(d, np.flatnonzero(first_bytes(d) == d.icd.message_number(nid.NAVIGATION_DATA))[:LARGE])
    parts = []
    for kind, (week, first, toe) in WEEKS.items():
        sets = data_sets(d, kind, raw=False).filter(~pl.col("damaged")).head(101)
        if sets.height:
            parts.append(sets.select(week=pl.col(week).cast(pl.Int64) + first, toe=pl.col(toe).cast(pl.Float64)))
    if not parts:
        return None
    epoch = float(parts[0].select((pl.col("week") * WEEK_SECONDS + pl.col("toe")).quantile(0.5)).item())
    # Around the end of a week, a set may name the week on either side. Sets that name both show which end it is.
    at_the_turn = ~pl.col("toe").is_between(_TURN_SECONDS, WEEK_SECONDS - _TURN_SECONDS)
    weeks = pl.concat(parts).filter(at_the_turn)["week"].unique().sort().to_list()
    if len(weeks) == 2 and weeks[1] - weeks[0] == 1 and (epoch + _TURN_SECONDS) % WEEK_SECONDS < 2 * _TURN_SECONDS:
        return float(weeks[1] * WEEK_SECONDS)
    return epoch
