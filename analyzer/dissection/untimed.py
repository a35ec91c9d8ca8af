"""Estimate when messages arrived in a file with no capture times: by T_TRAIN, or by T_GAM if that stands still."""

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.dissection.ticks import (
    FROM_TRAIN,
    LONGEST_DELAY,
    OPENINGS,
    REORDERING,
    TICKS_PER_SECOND,
    clock_difference,
    with_reception,
    within_week,
)
from analyzer.protocols.airgap import nid

_OUTLIER_SECONDS = 1
_SLOW_FACTOR = 10  # a T_TRAIN this many times slower than T_GAM, over as many messages, is a counter and no clock

_KIND, _CLOCK = pl.col("NID_MESSAGE"), pl.col("clock")
_SAME_DIALOGUE = pl.col("dialogue").diff() == 0


def by_stamps(d: Dissection, messages: pl.DataFrame) -> pl.Series:
    """Return each `arrival`: the seconds since the train's first message. In a dialogue it never decreases."""
    columns = ("number", "train_key", "dialogue", "direction", "NID_MESSAGE", "ticks", "elapsed")
    table = with_reception(d, messages.lazy().filter("header_ok").select(columns).collect())
    table = table.sort("dialogue", maintain_order=True)
    stopped = pl.col("dialogue").is_in(_with_stopped_clock(table).implode())
    step = clock_difference(pl.col("ticks"), pl.col("ticks").shift()) / TICKS_PER_SECOND
    by_train = table.filter(~stopped, pl.col("ticks").is_not_null()).with_columns(clock=_summed(step))
    by_gnss = table.filter(stopped, pl.col("received").is_not_null())
    by_gnss = by_gnss.with_columns(clock=_summed(within_week(pl.col("received").diff())), elapsed=0.0)
    placed = pl.concat(_arrivals(_without_outliers(part)) for part in (_on_one_clock(by_train), by_gnss))
    arrival = pl.repeat(None, messages.height, dtype=pl.Float64, eager=True)
    table = messages.select("dialogue", arrival=arrival.scatter(placed["number"] - 1, placed["arrival"]))
    if not table["arrival"].has_nulls():
        return table["arrival"]
    # A message with no usable stamp takes the time of its neighbour in the same dialogue, or else 0.
    filled = pl.col("arrival").forward_fill().backward_fill()
    return table.with_columns(filled.over("dialogue")).select(filled.fill_null(0))["arrival"]


def _summed(step: pl.Expr) -> pl.Expr:
    """Add up the steps between consecutive messages of the same dialogue, to give a running clock in seconds."""
    return pl.when(_SAME_DIALOGUE).then(step).otherwise(0).cum_sum().round(3)


def _with_stopped_clock(table: pl.DataFrame) -> pl.Series:
    """Return the dialogues whose messages 62 advance in T_GAM while their T_TRAIN stands still or barely moves."""
    ga_messages = table.drop_nulls("received").with_columns(
        stamped=pl.when(_SAME_DIALOGUE).then(pl.col("ticks").diff().abs() / TICKS_PER_SECOND),
        passed=pl.when(_SAME_DIALOGUE).then(within_week(pl.col("received").diff()).clip(0, 1)),
    )
    sums = ga_messages.group_by("dialogue").agg(pl.col("stamped", "passed").sum())
    stamped, passed = pl.col("stamped"), pl.col("passed")
    return sums.filter(passed > 0, (stamped == 0) | ((passed >= _SLOW_FACTOR) & (stamped * _SLOW_FACTOR < passed)))[
        "dialogue"
    ]


def _on_one_clock(table: pl.DataFrame) -> pl.DataFrame:
    """Shift trackside's stamps onto the train's clock, where the two differ by more than reordering can explain."""
    table = table.with_columns(step=pl.when(_SAME_DIALOGUE).then(_CLOCK.diff()))
    if table.filter(pl.col("step") < -REORDERING).is_empty():
        return table
    opens = _KIND.is_in(OPENINGS)
    table = table.with_columns(run=(opens | ~_SAME_DIALOGUE.fill_null(False)).cum_sum())
    # After a train restarts, trackside may stamp by the old clock until it answers. Leave those stamps out.
    restarts = opens & (pl.col("step") < -REORDERING)
    answers = _KIND == nid.SESSION_ESTABLISHED
    waiting = pl.when(restarts).then(True).when(answers).then(False).forward_fill().over("dialogue")
    answered = pl.when(answers).then(True).backward_fill().over("dialogue")
    table = table.filter(~(waiting & answered & (_KIND == nid.GA_MESSAGE)).fill_null(False))
    # If one side's clock is behind, time seems to step back whenever that side sends next. The median step is the
    # offset.
    changes_sender = (pl.col("run").diff() == 0) & (FROM_TRAIN.shift() != FROM_TRAIN)
    table = table.with_columns(step=pl.when(changes_sender).then(_CLOCK.diff()))
    behind = (-pl.when(side).then("step").quantile(0.5, "higher").over("run") for side in (FROM_TRAIN, ~FROM_TRAIN))
    train, trackside = (pl.when(seconds > REORDERING).then(seconds).otherwise(0) for seconds in behind)
    return table.with_columns(clock=pl.when(FROM_TRAIN).then(_CLOCK).otherwise(_CLOCK - train + trackside))


def _without_outliers(table: pl.DataFrame) -> pl.DataFrame:
    """Drop each lone stamp that does not lie between its two neighbours, as it is wrong and no time has passed."""
    before, after = _CLOCK.shift() - _OUTLIER_SECONDS, _CLOCK.shift(-1) + _OUTLIER_SECONDS
    is_outlier = (
        _SAME_DIALOGUE
        & _SAME_DIALOGUE.shift(-1)
        & (before + _OUTLIER_SECONDS <= after)
        & ~_CLOCK.is_between(before, after)
    )
    return table.filter(~is_outlier.fill_null(False))


def _arrivals(table: pl.DataFrame) -> pl.DataFrame:
    """Turn `clock` into the `arrival` of each message `number`.

    A restart of the clock does not count as time passing. Nor does a leap forward that T_GAM does not share.
    """
    step, opens = pl.col("step"), _KIND.is_in(OPENINGS)
    table = table.with_columns(step=pl.when(_SAME_DIALOGUE).then(_CLOCK.diff()).otherwise(0))
    leaps = (step > LONGEST_DELAY) | (opens & (step > REORDERING))
    if not table.filter(leaps).is_empty():
        received = pl.col("received")
        by_t_gam = within_week(received.backward_fill() - received.forward_fill().shift()).over("dialogue")
        unshared = leaps & by_t_gam.is_between(0, step - REORDERING)
        table = table.with_columns(step=pl.when(unshared).then(by_t_gam * ~opens).otherwise(step))
    restarts = (step < -REORDERING) | (opens & (step < 0))
    passed = pl.when(restarts).then(0).otherwise(step).cum_sum().cum_max() + pl.col("elapsed").first().clip(0)
    return table.select("number", arrival=passed.over("dialogue").round(3))
