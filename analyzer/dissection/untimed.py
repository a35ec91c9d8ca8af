"""When messages arrived, in a file with no capture times: by T_TRAIN, or by T_GAM where that never advances."""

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

_SLIP_SECONDS = 1
_CRAWL = 10  # a clock that is this many times slower than T_GAM, over this many messages, only counts them

_KIND, _CLOCK = pl.col("NID_MESSAGE"), pl.col("clock")
_GOES_ON = pl.col("dialogue").diff() == 0


def by_stamps(d: Dissection, messages: pl.DataFrame) -> pl.Series:
    """For each message the seconds since its train's first. In a dialogue they never run back."""
    columns = ("number", "train_key", "dialogue", "direction", "NID_MESSAGE", "ticks", "elapsed")
    table = with_reception(d, messages.lazy().filter("header_ok").select(columns).collect())
    table = table.sort("dialogue", maintain_order=True)
    stopped = pl.col("dialogue").is_in(_stopped(table).implode())
    turned = clock_difference(pl.col("ticks"), pl.col("ticks").shift()) / TICKS_PER_SECOND
    by_train = table.filter(~stopped, pl.col("ticks").is_not_null()).with_columns(clock=_summed(turned))
    by_gnss = table.filter(stopped, pl.col("received").is_not_null())
    by_gnss = by_gnss.with_columns(clock=_summed(within_week(pl.col("received").diff())), elapsed=0.0)
    placed = pl.concat(_passed(_without_slips(part)) for part in (_on_one_clock(by_train), by_gnss))
    arrival = pl.repeat(None, messages.height, dtype=pl.Float64, eager=True)
    table = messages.select("dialogue", arrival=arrival.scatter(placed["number"] - 1, placed["arrival"]))
    if not table["arrival"].has_nulls():
        return table["arrival"]
    # What tells no time came with the message before it: of its own dialogue, if that tells any.
    filled = pl.col("arrival").forward_fill().backward_fill()
    return table.with_columns(filled.over("dialogue")).select(filled.fill_null(0))["arrival"]


def _summed(step: pl.Expr) -> pl.Expr:
    return pl.when(_GOES_ON).then(step).otherwise(0).cum_sum().round(3)


def _stopped(table: pl.DataFrame) -> pl.Series:
    """The dialogues whose messages 62 advance by T_GAM alone."""
    flow = table.drop_nulls("received").with_columns(
        stamped=pl.when(_GOES_ON).then(pl.col("ticks").diff().abs() / TICKS_PER_SECOND),
        passed=pl.when(_GOES_ON).then(within_week(pl.col("received").diff()).clip(0, 1)),
    )
    sums = flow.group_by("dialogue").agg(pl.col("stamped", "passed").sum())
    stamped, passed = pl.col("stamped"), pl.col("passed")
    return sums.filter(passed > 0, (stamped == 0) | ((passed >= _CRAWL) & (stamped * _CRAWL < passed)))["dialogue"]


def _on_one_clock(table: pl.DataFrame) -> pl.DataFrame:
    """With trackside's stamps moved onto the train's clock, where the two are plainly apart."""
    table = table.with_columns(step=pl.when(_GOES_ON).then(_CLOCK.diff()))
    if table.filter(pl.col("step") < -REORDERING).is_empty():
        return table
    opens = _KIND.is_in(OPENINGS)
    table = table.with_columns(run=(opens | ~_GOES_ON.fill_null(False)).cum_sum())
    # Until it answers a train that has restarted, trackside may go on by the old clock.
    restarts = opens & (pl.col("step") < -REORDERING)
    answers = _KIND == nid.SESSION_ESTABLISHED
    waiting = pl.when(restarts).then(True).when(answers).then(False).forward_fill().over("dialogue")
    answered = pl.when(answers).then(True).backward_fill().over("dialogue")
    table = table.filter(~(waiting & answered & (_KIND == nid.GA_MESSAGE)).fill_null(False))
    # Where the turn to speak passes to the one that is behind, the clock seems to step back, and does so each time.
    turns = (pl.col("run").diff() == 0) & (FROM_TRAIN.shift() != FROM_TRAIN)
    table = table.with_columns(step=pl.when(turns).then(_CLOCK.diff()))
    behind = (-pl.when(side).then("step").quantile(0.5, "higher").over("run") for side in (FROM_TRAIN, ~FROM_TRAIN))
    train, trackside = (pl.when(seconds > REORDERING).then(seconds).otherwise(0) for seconds in behind)
    return table.with_columns(clock=pl.when(FROM_TRAIN).then(_CLOCK).otherwise(_CLOCK - train + trackside))


def _without_slips(table: pl.DataFrame) -> pl.DataFrame:
    """A lone wrong stamp is no passage of time."""
    before, after = _CLOCK.shift() - _SLIP_SECONDS, _CLOCK.shift(-1) + _SLIP_SECONDS
    is_slip = _GOES_ON & _GOES_ON.shift(-1) & (before + _SLIP_SECONDS <= after) & ~_CLOCK.is_between(before, after)
    return table.filter(~is_slip.fill_null(False))


def _passed(table: pl.DataFrame) -> pl.DataFrame:
    """Nor is a clock that starts afresh, or a leap that T_GAM does not share."""
    step, opens = pl.col("step"), _KIND.is_in(OPENINGS)
    table = table.with_columns(step=pl.when(_GOES_ON).then(_CLOCK.diff()).otherwise(0))
    leaps = (step > LONGEST_DELAY) | (opens & (step > REORDERING))
    if not table.filter(leaps).is_empty():
        received = pl.col("received")
        witnessed = within_week(received.backward_fill() - received.forward_fill().shift()).over("dialogue")
        unshared = leaps & witnessed.is_between(0, step - REORDERING)
        table = table.with_columns(step=pl.when(unshared).then(witnessed * ~opens).otherwise(step))
    afresh = (step < -REORDERING) | (opens & (step < 0))
    passed = pl.when(afresh).then(0).otherwise(step).cum_sum().cum_max() + pl.col("elapsed").first().clip(0)
    return table.select("number", arrival=passed.over("dialogue").round(3))
