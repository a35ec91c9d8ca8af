"""Find where the capture's clock jumps, and take those jumps out of the capture times.

A logger's clock may be set while it records. Left in, the jump would look like a silence or a delay on the link. The
evidence is the stamps inside the messages; `clock_offsets.py` explains `lead` and `boundary`.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from analyzer.dissection.clock_offsets import (
    BACKWARD_STEP,
    JITTER,
    LEAST_JUMP,
    Floats,
    LeadChanges,
    Stamps,
    lead_changes,
    stamps_by_sender,
    suspect_boundaries,
    t_train_stamps,
)
from analyzer.dissection.core import Dissection
from analyzer.dissection.ticks import (
    LONGEST_DELAY,
    OPENINGS,
    TICKS_PER_SECOND,
    clock_difference,
    clock_error,
    with_reception,
)
from analyzer.layout.buffer import Ints
from analyzer.layout.columns import schema
from analyzer.protocols.airgap import nid
from analyzer.protocols.gnss_time import SECOND, WEEK_SECONDS, gps_from_utc

EARLY_SECONDS = 0.5  # a message cannot be captured this long before its T_GAM, unless a clock is wrong

JUMP = schema(
    number=pl.Int32,  # the first message after the jump
    seconds=pl.Float64,  # the jump's size; negative if the clock went back
    wild=pl.Boolean,  # true if only this one message's time is wrong, and the clock did not stay changed
    unseen=pl.Float64,  # the longest silence of a stream, in seconds, that taking out the jump may hide
)
NONE = JUMP.to_frame()

_LIKELY_DELAY = 60  # seconds. Up to this size, a lasting delay in one direction is likelier than a jump.
_RECOVERY = 1000  # a delay is expected to wear off within this many messages of its sender
_LEAST_EVIDENCE = 3  # messages


@dataclass(frozen=True)
class _Clocks:
    """The three clocks that the search compares: the capture's, T_TRAIN and T_GAM. `rows` is from `timed_rows`."""

    rows: pl.DataFrame
    seconds: Floats  # each row's capture time, as the file gives it
    t_train: Stamps
    t_gam: Stamps  # here a lead is the message's age, with whole weeks taken out
    offsets: Floats  # each row's clock error in seconds, relative to the first row; filled as jumps are found
    greatest_age: float  # seconds. If messages seem older than this, the capture's clock is not on GNSS time.


def mended(d: Dissection, messages: pl.DataFrame) -> tuple[pl.Series, pl.DataFrame]:
    """Return each message's corrected time in nanoseconds, and a table of the jumps with the columns of `JUMP`."""
    times, rows = d.records.rows["time"], timed_rows(d, messages)
    if not _may_jump(rows):
        return times, NONE
    seconds, stamps = rows["seconds"].to_numpy(), t_train_stamps(rows, rows.height)
    boundaries, outliers = suspect_boundaries(stamps, seconds), _unstamped_outliers(rows)
    if not len(boundaries) and not len(outliers):
        return times, NONE
    clocks = _Clocks(
        rows, seconds, stamps, _t_gam_stamps(d, rows), np.zeros(rows.height), d.settings.clock_offset / 1000
    )
    uncertain = _find_jumps(clocks, np.setdiff1d(boundaries, np.union1d(outliers, outliers + 1)))
    clocks.offsets[outliers] = (
        clocks.offsets[outliers - 1] + seconds[outliers] - (seconds[outliers - 1] + seconds[outliers + 1]) / 2
    )
    if not clocks.offsets.any():
        return times, NONE
    offsets = clocks.offsets - _true_offset(clocks)
    rows = _with_corrected_times(rows.with_columns(offset=offsets))
    return times.clone().scatter(rows["number"] - 1, rows["time"]), _jump_table(rows, uncertain)


def timed_rows(d: Dissection, messages: pl.DataFrame) -> pl.DataFrame:
    """Return the messages that have a capture time, with an index `row` and that time in `seconds` from the start.

    `ticks` is null where the header is not valid.
    """
    columns = ("number", "train_key", "dialogue", "direction", "NID_MESSAGE", "header_ok")
    times, ticks = d.records.rows["time"], pl.when("header_ok").then("ticks")
    rows = messages.select(*columns, ticks=ticks, time=times, seconds="elapsed").drop_nulls("time")
    return rows.with_columns(row=pl.int_range(pl.len()))


def _may_jump(rows: pl.DataFrame) -> bool:
    """Return whether any step of the capture time is uneven. This cheap test spares most captures the search."""
    step = pl.col("seconds").diff()
    stamped = clock_difference(pl.col("ticks"), pl.col("ticks").shift()) / TICKS_PER_SECOND
    falls = (pl.col("dialogue").diff() == 0) & (stamped - step > LEAST_JUMP)
    uneven = ((step > LEAST_JUMP) | (step < BACKWARD_STEP) | falls).any()
    return rows["ticks"].count() > 1 and bool(rows.select(uneven).item())


def _unstamped_outliers(rows: pl.DataFrame) -> Ints:
    """Return the rows with no stamp whose time is far from both neighbours' times, while those two agree."""
    now, before, after = (pl.col("seconds").shift(places) for places in (0, 1, -1))
    far = ~now.is_between(before - LONGEST_DELAY, after + LONGEST_DELAY) & (after - before).is_between(0, LONGEST_DELAY)
    stamped = pl.col("ticks").is_not_null()
    return rows.filter(far, ~stamped, stamped.shift(), stamped.shift(-1))["row"].to_numpy()


def _t_gam_stamps(d: Dissection, rows: pl.DataFrame) -> Stamps:
    """Return the ages of the messages 62 by their T_GAM, with each train as one sender."""
    ga_messages = with_reception(d, rows.filter("header_ok")).drop_nulls("received")
    of_week = gps_from_utc(ga_messages["time"].to_numpy()) % (WEEK_SECONDS * SECOND) / SECOND
    # Whole weeks are taken out of each age, so that a median is valid across the end of the week.
    age = _within_week(of_week - clock_error(d) - ga_messages["received"].to_numpy())
    return stamps_by_sender(ga_messages.with_columns(seconds=age), pl.col("train_key"), pl.lit(0.0), rows.height)


def _within_week(seconds: Floats) -> Floats:
    """Wrap differences of times of week to within half a week of zero."""
    return (seconds + WEEK_SECONDS / 2) % WEEK_SECONDS - WEEK_SECONDS / 2


def _find_jumps(clocks: _Clocks, boundaries: Ints) -> dict[int, float]:
    """Judge each boundary in turn, and fill `clocks.offsets` with the jumps that are accepted.

    Return the size, by row, of each accepted jump that could also have been a delay.
    """
    size, steps = len(clocks.seconds), clocks.seconds[boundaries] - clocks.seconds[boundaries - 1]
    stepped = np.append(boundaries[(steps > LEAST_JUMP) | (steps < BACKWARD_STEP)], size)
    backward = np.append(boundaries[steps < BACKWARD_STEP], size)
    offset, former, filled, uncertain = 0.0, None, 0, {}
    for boundary in boundaries.tolist():
        clocks.offsets[filled:boundary], filled = offset, boundary
        near, far = (int(later[np.searchsorted(later, boundary, "right")]) for later in (stepped, backward))
        if (jump := _apparent_jump(clocks, boundary, near, offset)) is None:
            continue
        undoes = former is not None and abs(offset + jump - former) <= JITTER
        if (certain := _is_certain(clocks, boundary, far if jump > 0 else near, offset, jump, undoes=undoes)) is None:
            continue
        if not certain:
            uncertain[boundary] = jump
        offset, former = _snapped(offset + jump, former), offset
    clocks.offsets[filled:] = offset
    return uncertain


def _snapped(offset: float, former: float | None) -> float:
    """Round an offset to 0 or to the previous offset if it is within jitter of one: the clock was set back to it."""
    return next((old for old in (0.0, former) if old is not None and abs(offset - old) <= JITTER), offset)


def _apparent_jump(clocks: _Clocks, boundary: int, end_row: int, offset: float) -> float | None:
    """Return the jump, in seconds, that the first sender after the boundary shows, or None if it shows none."""
    stamps, step = clocks.t_train, clocks.seconds[boundary] - clocks.seconds[boundary - 1]
    changes = lead_changes(stamps, boundary, end_row, clocks.offsets, offset)
    shifts = changes.shift[changes.advance > 0]
    jump = shifts[0] if len(shifts) else None if len(changes.shift) else _jump_between_senders(clocks, boundary)
    return None if jump is None or abs(jump) < LEAST_JUMP or jump > step + JITTER else float(min(jump, step))


def _jump_between_senders(clocks: _Clocks, boundary: int) -> float | None:
    """Estimate a jump from a train's stamp and its trackside's, where no one sender has stamps on both sides."""
    before, after = (clocks.rows.row(row, named=True) for row in (boundary - 1, boundary))
    if before["train_key"] != after["train_key"] or None in (before["ticks"], after["ticks"]):
        return None
    advance = (after["ticks"] - before["ticks"]) / TICKS_PER_SECOND
    return float(after["seconds"] - before["seconds"] - advance) if abs(advance) < _LIKELY_DELAY else None


def _is_certain(
    clocks: _Clocks, boundary: int, end_row: int, offset: float, jump: float, *, undoes: bool
) -> bool | None:
    """Return True if the capture's clock certainly jumped, False if it probably did, and None if that is not shown.

    Each sender confirms or contradicts the jump, by T_TRAIN and by T_GAM. A confirmed jump must then be distinguished
    from a delay on the link. `undoes` says that it would cancel the previous jump.
    """
    seconds, stamps = clocks.seconds, clocks.t_train
    changes, ages = (lead_changes(each, boundary, end_row, clocks.offsets, offset) for each in (stamps, clocks.t_gam))
    advancing = changes.advance > 0
    confirms = advancing & (changes.shift > jump - JITTER) & ((jump > 0) | (changes.shift < jump + JITTER))
    contradicts = advancing & (np.abs(changes.shift) < np.abs(changes.shift - jump))
    margin = np.abs(_within_week(ages.shift - jump)) - np.abs(_within_week(ages.shift))
    t_gam_confirms, t_gam_contradicts = int((margin <= JITTER).sum()), int((margin > JITTER).sum())
    if 2 * contradicts.sum() > confirms.sum() or 2 * t_gam_contradicts > t_gam_confirms:
        return None
    # A delay cannot make the capture time run back, so that must be the clock.
    if seconds[boundary] - seconds[boundary - 1] < BACKWARD_STEP:
        return True
    if confirms.any() and _recovers(clocks, changes, int(confirms.argmax()), jump):
        return None
    both_ways = len(np.unique(stamps.key[changes.place[confirms]] // stamps.size % 2)) > 1
    if jump < 0:
        return (both_ways and t_gam_confirms > 0) or None
    comes_back = end_row < len(seconds) and seconds[end_row] - seconds[end_row - 1] < -jump / 2
    if undoes or comes_back:
        return True
    # A train's clock may have stood still while it was switched off.
    if not t_gam_confirms and clocks.rows["NID_MESSAGE"][boundary] in OPENINGS:
        return None
    was_impossible = (_within_week(ages.before + offset) < -EARLY_SECONDS) & _is_plausible(
        clocks, _within_week(ages.after + offset)
    )
    if both_ways or jump > LONGEST_DELAY or was_impossible.any():
        return True
    if (changes.end - changes.place)[confirms].sum() < _LEAST_EVIDENCE - (boundary == 1):
        return None
    # If only the train's first message disagrees, no stream had begun whose silence could be hidden.
    if boundary == 1 and clocks.rows["direction"][0] == "train_to_track":
        return True
    return False if jump > _LIKELY_DELAY else None


def _recovers(clocks: _Clocks, changes: LeadChanges, sender: int, jump: float) -> bool:
    """Return whether a change of lead is a delay: a rise that wears off, or a fall that ends an earlier rise."""
    stamps, place = clocks.t_train, changes.place[sender]
    if jump > 0:
        leads = stamps.lead[place : min(changes.end[sender], place + _RECOVERY)]
    else:
        start = np.searchsorted(stamps.key, stamps.key[place] - stamps.row[place])
        earlier = np.arange(max(start, place - _RECOVERY), place)[::-1]
        leads = stamps.lead[earlier] - clocks.offsets[stamps.row[earlier]]
    lower = (leads < leads[0] - max(JITTER, abs(jump) / 20)).sum()
    return bool(lower > (len(leads) > 2 * _LEAST_EVIDENCE))  # among many leads, a single low one may be a wrong stamp


def _is_plausible(clocks: _Clocks, ages: Floats) -> np.ndarray:
    """Return which of these ages a capture clock that is on GNSS time could give."""
    return (ages >= -EARLY_SECONDS) & (ages < clocks.greatest_age)


def _true_offset(clocks: _Clocks) -> float:
    """Return the offset of the stretch between jumps whose times are taken as right.

    That is a stretch whose clock is on GNSS time, if there is one, and otherwise the longest.
    """
    offsets, counts = np.unique(clocks.offsets, return_counts=True)
    ages = pl.DataFrame({"offset": clocks.offsets[clocks.t_gam.row], "age": clocks.t_gam.lead})
    ages = ages.group_by("offset").agg(pl.col("age").median(), pl.len()).filter(pl.col("len") >= _LEAST_EVIDENCE)
    plausible = ages.filter(_is_plausible(clocks, ages["age"].to_numpy()))
    plausible = plausible.filter(pl.col("age") < pl.col("age").min() + JITTER).sort("len", "offset")
    return float(plausible["offset"][-1] if plausible.height else offsets[::-1][counts[::-1].argmax()])


def _with_corrected_times(rows: pl.DataFrame) -> pl.DataFrame:
    """Subtract each row's `offset` from its `time`.

    A row whose offset is shared by neither neighbour is marked `wild`, and its time is kept between theirs.
    """
    offset, time = pl.col("offset"), pl.col("time")
    rows = rows.with_columns(
        time=time - (offset * 10**6).round().cast(pl.Int64) * 1000,
        wild=(offset != 0) & offset.ne_missing(offset.shift()) & offset.ne_missing(offset.shift(-1)),
    )
    regular = pl.when(~pl.col("wild")).then(time)
    between = pl.min_horizontal(pl.max_horizontal(time, regular.forward_fill()), regular.backward_fill())
    return rows.with_columns(time=pl.when("wild").then(between).otherwise(time))


def _jump_table(rows: pl.DataFrame, uncertain: dict[int, float]) -> pl.DataFrame:
    """Return a row of `JUMP` for each change of the offset."""
    offset, wild, time = pl.col("offset"), pl.col("wild"), pl.col("time")
    change = offset - pl.when(~wild).then(offset).forward_fill().shift()
    room = pl.when(wild, NID_MESSAGE=nid.GA_MESSAGE).then((time.shift(-1) - time.shift()) / SECOND)
    maybe_delay = pl.col("row").replace_strict(uncertain, default=None, return_dtype=pl.Float64) if uncertain else None
    table = rows.with_columns(
        seconds=pl.coalesce(change, offset * wild), unseen=pl.max_horizontal(room, maybe_delay, 0)
    )
    return table.filter(pl.col("seconds") != 0).select(JUMP.names()).cast(JUMP)
