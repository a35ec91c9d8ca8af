"""The messages' own clocks as witnesses of the capture's.

A `lead` is by how many seconds the capture's clock is ahead of a stamp. In a `lane`, which holds the stamps of one
sender, it varies only with the delay. A `cut` is a place between two rows, named by the later one.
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

LEAST_JUMP = 1.5  # seconds. A smaller one cannot be told from a change of delay.
RUNS_BACK = -0.5  # seconds. Frames that two processors stamp are out of order by far less.
JITTER = 1  # seconds

_HEARD = 5  # messages of a lane on each side of a cut, of which the median counts


@dataclass(frozen=True)
class Lanes:
    """By lane, and then in order. Odd lanes are a train's, and even ones a trackside's."""

    key: Ints  # lane * size + row
    row: Ints
    train_key: Ints
    stamp: Floats
    lead: Floats
    size: int
    names: Ints


@dataclass(frozen=True)
class Testimony:
    """Of each lane that has stamps on both sides of a cut, in the order in which they speak after it."""

    place: Ints  # in Lanes, of its first stamp after the cut
    end: Ints  # of those before the horizon
    before: Floats  # its lead
    after: Floats
    advance: Floats  # of its stamps, across the cut

    @property
    def shift(self) -> Floats:
        return self.after - self.before


def lanes_of(rows: pl.DataFrame, lane: pl.Expr, stamp: pl.Expr, size: int) -> Lanes:
    """`rows` have a `row` and its `seconds` by the capture's clock."""
    table = sorted_by(rows.with_columns(lane=lane.cast(pl.Int64)), "lane").with_columns(stamp=stamp)
    lanes, row, train_key, stamps, seconds = (
        table[name].to_numpy() for name in ("lane", "row", "train_key", "stamp", "seconds")
    )
    return Lanes(lanes * size + row, row, train_key, stamps, seconds - stamps, size, table["lane"].unique().to_numpy())


def t_train_lanes(rows: pl.DataFrame, size: int) -> Lanes:
    """A train has one clock on all its connections; each trackside has its own estimate of it."""
    lane = pl.when(FROM_TRAIN).then(pl.col("train_key").cast(pl.Int64) * 2 + 1).otherwise(pl.col("dialogue") * 2)
    turned = clock_difference(pl.col("ticks"), pl.col("ticks").shift()).fill_null(0).cum_sum()
    return lanes_of(rows.drop_nulls("ticks"), lane, turned / TICKS_PER_SECOND, size)


def suspect_cuts(lanes: Lanes, seconds: Floats) -> Ints:
    """Where the capture's clock and the next stamp disagree on how much time has passed."""
    goes_on = np.diff(lanes.key // lanes.size, prepend=np.iinfo(np.int32).min * 4) == 0
    shift = np.where(goes_on, np.diff(lanes.lead, prepend=0), np.nan)
    advance, following = np.roll(np.diff(lanes.stamp, prepend=0), -1), np.roll(shift, -1)
    # After a stall the next message is hard on the heels of the first.
    in_burst = (
        (shift < DAY_SECONDS) & (shift > 0) & (advance >= JITTER / 2) & (np.abs(following + advance) < advance / 4)
    )
    disagrees = np.zeros(lanes.size + 1, bool)
    disagrees[lanes.row] = ~(np.abs(shift) < LEAST_JUMP) & ~in_burst
    steps = np.diff(seconds, prepend=seconds[0])
    cuts = np.flatnonzero((steps > LEAST_JUMP) | (steps < RUNS_BACK))
    stamped = np.append(np.sort(lanes.row), lanes.size)
    suspect = disagrees[stamped[np.searchsorted(stamped, cuts)]]
    suspect[1:] |= suspect[:-1].copy()  # the way back from a wild time may show in no lane
    falls = (shift < -LEAST_JUMP) & (np.abs(following) < JITTER) & (np.abs(np.roll(shift, 1)) < JITTER)
    return np.union1d(cuts[suspect], lanes.row[falls])


def heard(lanes: Lanes, cut: int, horizon: int, offsets: Floats, offset: float) -> Testimony:
    """`offsets` mend the rows before the cut, and `offset` is taken to hold from there to the horizon."""
    start, place, end = (np.searchsorted(lanes.key, lanes.names * lanes.size + row) for row in (0, cut, horizon))
    spans = np.flatnonzero((start < place) & (place < end))
    spans = spans[np.argsort(lanes.row[place[spans]])]
    start, place, end = start[spans], place[spans], end[spans]
    earlier = np.maximum(place[:, None] - 1 - np.arange(_HEARD), start[:, None])
    later = np.minimum(place[:, None] + np.arange(_HEARD), end[:, None] - 1)
    before = _median(lanes.lead[earlier] - offsets[lanes.row[earlier]], place - start)
    after = _median(lanes.lead[later], end - place) - offset
    return Testimony(place, end, before, after, lanes.stamp[place] - lanes.stamp[place - 1])


def _median(leads: Floats, count: Ints) -> Floats:
    """Of the first `count` in each row; the lower of two, which was the less delayed."""
    count = np.minimum(count, _HEARD)
    ranked = np.sort(np.where(np.arange(_HEARD) < count[:, None], leads, np.inf), axis=1)
    return ranked[np.arange(len(count)), (count - 1) // 2]
