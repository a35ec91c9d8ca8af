"""Compare the capture's clock with the time stamps inside the messages, sender by sender.

The `lead` of a message is its capture time less its stamp, in seconds. For one sender the lead varies only with the
link's delay, so a sudden change of every sender's lead suggests that the capture's clock jumped. A `boundary` is the
place between two consecutive rows, and is named by the index of the later one.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from analyzer.dissection.ticks import FROM_TRAIN, TICKS_PER_SECOND, clock_difference
from analyzer.layout.buffer import Ints
from analyzer.layout.columns import sorted_by
from analyzer.protocols.gnss_time import DAY_SECONDS

Floats = NDArray[np.float64]

LEAST_JUMP = 1.5  # seconds. A smaller jump cannot be distinguished from a change of delay.
BACKWARD_STEP = -0.5  # seconds. Frames timed by two processors are out of order by far less than this.
JITTER = 1  # seconds by which the delay may ordinarily vary

_MEDIAN_OF = 5  # how many of a sender's messages, on each side of a boundary, go into the median lead


@dataclass(frozen=True)
class Stamps:
    """Parallel arrays with an item for each stamped message, sorted by sender and then by row.

    For T_TRAIN, trains have odd sender numbers and tracksides have even ones.
    """

    key: Ints  # sender * size + row, which is sorted and so can be searched
    row: Ints  # the message's place among those that have a capture time
    train_key: Ints
    stamp: Floats  # in seconds
    lead: Floats
    size: int  # how many messages have a capture time
    senders: Ints  # the distinct sender numbers


@dataclass(frozen=True)
class LeadChanges:
    """Each sender's lead before and after a suspected jump.

    The arrays have an item for each sender with stamps on both sides of the boundary, in the order of their first
    messages after it.
    """

    place: Ints  # the index in `Stamps` of the sender's first stamp after the boundary
    end: Ints  # the index just past its last stamp before `end_row`
    before: Floats  # its lead before the boundary
    after: Floats  # its lead after the boundary
    advance: Floats  # the seconds by which its stamps advance across the boundary

    @property
    def shift(self) -> Floats:
        return self.after - self.before


def stamps_by_sender(rows: pl.DataFrame, sender: pl.Expr, stamp: pl.Expr, size: int) -> Stamps:
    """Sort messages by `sender` and compute their leads. `rows` has `row`, `train_key` and capture `seconds`."""
    table = sorted_by(rows.with_columns(sender=sender.cast(pl.Int64)), "sender").with_columns(stamp=stamp)
    senders, row, train_key, values, seconds = (
        table[name].to_numpy() for name in ("sender", "row", "train_key", "stamp", "seconds")
    )
    return Stamps(
        senders * size + row, row, train_key, values, seconds - values, size, table["sender"].unique().to_numpy()
    )


def t_train_stamps(rows: pl.DataFrame, size: int) -> Stamps:
    """Return the T_TRAIN stamps, in seconds and with the counter's wrap-around taken out.

    A train is one sender, as it has one clock on all its connections. Each trackside is another, as it keeps its own
    estimate of that clock.
    """
    sender = pl.when(FROM_TRAIN).then(pl.col("train_key").cast(pl.Int64) * 2 + 1).otherwise(pl.col("dialogue") * 2)
    ticks = clock_difference(pl.col("ticks"), pl.col("ticks").shift()).fill_null(0).cum_sum()
    return stamps_by_sender(rows.drop_nulls("ticks"), sender, ticks / TICKS_PER_SECOND, size)


def suspect_boundaries(stamps: Stamps, seconds: Floats) -> Ints:
    """Return the boundaries where the capture's clock and the next stamp disagree on how much time has passed."""
    same_sender = np.diff(stamps.key // stamps.size, prepend=np.iinfo(np.int32).min * 4) == 0
    shift = np.where(same_sender, np.diff(stamps.lead, prepend=0), np.nan)
    advance, following = np.roll(np.diff(stamps.stamp, prepend=0), -1), np.roll(shift, -1)
    # Messages that a stalled link held up arrive in a burst, and that is no jump of the clock.
    in_burst = (
        (shift < DAY_SECONDS) & (shift > 0) & (advance >= JITTER / 2) & (np.abs(following + advance) < advance / 4)
    )
    disagrees = np.zeros(stamps.size + 1, bool)
    disagrees[stamps.row] = ~(np.abs(shift) < LEAST_JUMP) & ~in_burst
    steps = np.diff(seconds, prepend=seconds[0])
    boundaries = np.flatnonzero((steps > LEAST_JUMP) | (steps < BACKWARD_STEP))
    stamped = np.append(np.sort(stamps.row), stamps.size)
    suspect = disagrees[stamped[np.searchsorted(stamped, boundaries)]]
    suspect[1:] |= suspect[:-1].copy()  # the step back after one wrong time may show in no sender's stamps
    falls = (shift < -LEAST_JUMP) & (np.abs(following) < JITTER) & (np.abs(np.roll(shift, 1)) < JITTER)
    return np.union1d(boundaries[suspect], stamps.row[falls])


def lead_changes(stamps: Stamps, boundary: int, end_row: int, offsets: Floats, offset: float) -> LeadChanges:
    """Measure each sender's median lead on both sides of a boundary, looking no further than `end_row`.

    Jumps that are already known are taken out: `offsets` for each row before the boundary, and `offset` after it.
    """
    start, place, end = (
        np.searchsorted(stamps.key, stamps.senders * stamps.size + row) for row in (0, boundary, end_row)
    )
    on_both_sides = np.flatnonzero((start < place) & (place < end))
    on_both_sides = on_both_sides[np.argsort(stamps.row[place[on_both_sides]])]
    start, place, end = start[on_both_sides], place[on_both_sides], end[on_both_sides]
    earlier = np.maximum(place[:, None] - 1 - np.arange(_MEDIAN_OF), start[:, None])
    later = np.minimum(place[:, None] + np.arange(_MEDIAN_OF), end[:, None] - 1)
    before = _median(stamps.lead[earlier] - offsets[stamps.row[earlier]], place - start)
    after = _median(stamps.lead[later], end - place) - offset
    return LeadChanges(place, end, before, after, stamps.stamp[place] - stamps.stamp[place - 1])


def _median(leads: Floats, count: Ints) -> Floats:
    """Return the median of the first `count` leads in each row. Of two middle values take the less delayed."""
    count = np.minimum(count, _MEDIAN_OF)
    ranked = np.sort(np.where(np.arange(_MEDIAN_OF) < count[:, None], leads, np.inf), axis=1)
    return ranked[np.arange(len(count)), (count - 1) // 2]
