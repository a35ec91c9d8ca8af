"""Do arithmetic on the two clocks in messages: T_TRAIN, in ticks of 10 ms, and T_GAM, a GNSS time of week."""

import polars as pl

from analyzer.dissection.core import Dissection, airgap, once
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.variables import WEEK_MS
from analyzer.protocols.gnss_time import WEEK_SECONDS

TICKS_PER_SECOND = 100
CLOCK_TURN = 2**32  # the ticks after which T_TRAIN wraps around
UNKNOWN_CLOCK = CLOCK_TURN - 1
LONGEST_DELAY = 900  # seconds. No link holds a message for longer: by then TCP has given up.
REORDERING = 10  # seconds. A longer step back means a different clock, not a message that was overtaken.

OPENINGS = (nid.INITIATE_SESSION, nid.OPEN_ETCS_SESSION)  # a train's clock may restart at these messages
FROM_TRAIN = pl.col("direction") == "train_to_track"


def clock_difference(later: pl.Expr, earlier: pl.Expr) -> pl.Expr:
    """Subtract two values of T_TRAIN, allowing for wrap-around. The result is in ticks, and may be negative."""
    return (later - earlier + CLOCK_TURN // 2) % CLOCK_TURN - CLOCK_TURN // 2


def within_week(seconds: pl.Expr) -> pl.Expr:
    """Wrap a difference of two times of week to within half a week of zero."""
    return seconds - (seconds / WEEK_SECONDS).round() * WEEK_SECONDS


def clock_error(d: Dissection) -> float:
    """Return the seconds by which the user says that the capture's clock is ahead. A log of broadcasts has none."""
    error = d.settings.clock_error
    return error if error and (d.records.rows["protocol"] == "airgap").any() else 0.0


@once
def _receptions(d: Dissection) -> pl.Series:
    """Return the T_GAM of each message's last GA packet, in seconds; null if it has none or that is unknown."""
    packets = airgap(d).table("ga", "T_GAM").filter(pl.col("T_GAM") < WEEK_MS, pl.col("number").diff(-1).ne_missing(0))
    seconds = pl.repeat(None, len(d), dtype=pl.Float64, eager=True)
    return seconds.scatter(packets["number"] - 1, packets["T_GAM"] / 1000)


def with_reception(d: Dissection, messages: pl.DataFrame) -> pl.DataFrame:
    """Add `received`: the second of the week at which trackside received the data in a message 62, by its last T_GAM.

    It is null for other messages.
    """
    received = _receptions(d).gather(messages["number"] - 1)
    return messages.with_columns(received=pl.when(NID_MESSAGE=nid.GA_MESSAGE).then(received))
