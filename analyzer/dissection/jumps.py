"""Where the capture's clock jumps, and the times with those jumps taken out. docs/clocks.md gives the rules."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from analyzer.dissection.clock_offsets import (
    JITTER,
    LEAST_JUMP,
    RUNS_BACK,
    Floats,
    Lanes,
    Testimony,
    heard,
    lanes_of,
    suspect_cuts,
    t_train_lanes,
)
from analyzer.dissection.core import Dissection
from analyzer.dissection.ticks import (
    LONGEST_DELAY,
    OPENINGS,
    TICKS_PER_SECOND,
    clock_difference,
    with_reception,
)
from analyzer.layout.buffer import Ints
from analyzer.layout.columns import schema
from analyzer.protocols.airgap import nid
from analyzer.protocols.gnss_time import SECOND, WEEK_SECONDS, gps_from_utc

EARLY_SECONDS = 0.5  # no message arrives this long before it was received

JUMP = schema(
    number=pl.Int32,  # the first message after it
    seconds=pl.Float64,  # forward
    wild=pl.Boolean,  # only this message's time is wrong
    unseen=pl.Float64,  # the longest silence of a stream that the mending may hide
)
NONE = JUMP.to_frame()

_LIKELY_DELAY = 60  # seconds. Up to here a lasting delay of one direction is likelier than a jump.
_RECOVERY = 1000  # messages of a lane, within which a delay would recover
_FEW = 3


@dataclass(frozen=True)
class _Scene:
    rows: pl.DataFrame
    seconds: Floats
    t_train: Lanes
    t_gam: Lanes  # whose leads are the messages' ages, but for whole weeks
    offsets: Floats  # by how much each row's time is ahead, against the first row's. Filled as jumps are found.
    slowest: float  # the greatest age, in seconds, at which a clock is taken to tell GNSS time


def mended(d: Dissection, messages: pl.DataFrame) -> tuple[pl.Series, pl.DataFrame]:
    """Each message's time in nanoseconds, and the jumps that were taken out."""
    times, rows = d.records.rows["time"], timed(d, messages)
    if not _may_jump(rows):
        return times, NONE
    seconds, lanes = rows["seconds"].to_numpy(), t_train_lanes(rows, rows.height)
    cuts, strays = suspect_cuts(lanes, seconds), _strays(rows)
    if not len(cuts) and not len(strays):
        return times, NONE
    scene = _Scene(rows, seconds, lanes, _t_gam_lanes(d, rows), np.zeros(rows.height), d.settings.clock_offset / 1000)
    doubts = _find(scene, np.setdiff1d(cuts, np.union1d(strays, strays + 1)))
    scene.offsets[strays] = (
        scene.offsets[strays - 1] + seconds[strays] - (seconds[strays - 1] + seconds[strays + 1]) / 2
    )
    if not scene.offsets.any():
        return times, NONE
    offsets = scene.offsets - _true_offset(scene)
    rows = _in_order(rows.with_columns(offset=offsets))
    return times.clone().scatter(rows["number"] - 1, rows["time"]), _jumps(rows, doubts)


def timed(d: Dissection, messages: pl.DataFrame) -> pl.DataFrame:
    columns = ("number", "train_key", "dialogue", "direction", "NID_MESSAGE", "header_ok")
    times, ticks = d.records.rows["time"], pl.when("header_ok").then("ticks")
    rows = messages.select(*columns, ticks=ticks, time=times, seconds="elapsed").drop_nulls("time")
    return rows.with_columns(row=pl.int_range(pl.len()))


def _may_jump(rows: pl.DataFrame) -> bool:
    """A quick look, which spares most captures the rest."""
    step = pl.col("seconds").diff()
    stamped = clock_difference(pl.col("ticks"), pl.col("ticks").shift()) / TICKS_PER_SECOND
    falls = (pl.col("dialogue").diff() == 0) & (stamped - step > LEAST_JUMP)
    uneven = ((step > LEAST_JUMP) | (step < RUNS_BACK) | falls).any()
    return rows["ticks"].count() > 1 and bool(rows.select(uneven).item())


def _strays(rows: pl.DataFrame) -> Ints:
    """The rows with no stamp, whose time is far from that of two neighbours that agree."""
    now, before, after = (pl.col("seconds").shift(places) for places in (0, 1, -1))
    far = ~now.is_between(before - LONGEST_DELAY, after + LONGEST_DELAY) & (after - before).is_between(0, LONGEST_DELAY)
    stamped = pl.col("ticks").is_not_null()
    return rows.filter(far, ~stamped, stamped.shift(), stamped.shift(-1))["row"].to_numpy()


def _t_gam_lanes(d: Dissection, rows: pl.DataFrame) -> Lanes:
    flow = with_reception(d, rows.filter("header_ok")).drop_nulls("received")
    of_week = gps_from_utc(flow["time"].to_numpy()) % (WEEK_SECONDS * SECOND) / SECOND
    # Whole weeks are taken out of each age, so that a median holds across the end of the week.
    age = _short(of_week - flow["received"].to_numpy())
    return lanes_of(flow.with_columns(seconds=age), pl.col("train_key"), pl.lit(0.0), rows.height)


def _short(seconds: Floats) -> Floats:
    return (seconds + WEEK_SECONDS / 2) % WEEK_SECONDS - WEEK_SECONDS / 2


def _find(scene: _Scene, cuts: Ints) -> dict[int, float]:
    """Fill in the offsets. Gives the size of each jump that may instead have been a delay, by its row."""
    size, steps = len(scene.seconds), scene.seconds[cuts] - scene.seconds[cuts - 1]
    stepped = np.append(cuts[(steps > LEAST_JUMP) | (steps < RUNS_BACK)], size)
    backward = np.append(cuts[steps < RUNS_BACK], size)
    offset, former, filled, doubts = 0.0, None, 0, {}
    for cut in cuts.tolist():
        scene.offsets[filled:cut], filled = offset, cut
        near, far = (int(later[np.searchsorted(later, cut, "right")]) for later in (stepped, backward))
        if (jump := _claimed(scene, cut, near, offset)) is None:
            continue
        undoes = former is not None and abs(offset + jump - former) <= JITTER
        if (sure := _judged(scene, cut, far if jump > 0 else near, offset, jump, undoes=undoes)) is None:
            continue
        if not sure:
            doubts[cut] = jump
        offset, former = _snapped(offset + jump, former), offset
    scene.offsets[filled:] = offset
    return doubts


def _snapped(offset: float, former: float | None) -> float:
    """A clock that comes back to where it was is the same clock."""
    return next((old for old in (0.0, former) if old is not None and abs(offset - old) <= JITTER), offset)


def _claimed(scene: _Scene, cut: int, horizon: int, offset: float) -> float | None:
    """The jump that the first witness after the cut tells of."""
    lanes, step = scene.t_train, scene.seconds[cut] - scene.seconds[cut - 1]
    told = heard(lanes, cut, horizon, scene.offsets, offset)
    shifts = told.shift[told.advance > 0]
    jump = shifts[0] if len(shifts) else None if len(told.shift) else _across_lanes(scene, cut)
    return None if jump is None or abs(jump) < LEAST_JUMP or jump > step + JITTER else float(min(jump, step))


def _across_lanes(scene: _Scene, cut: int) -> float | None:
    """Where no sender speaks on both sides, a train's stamp and its trackside's must do."""
    before, after = (scene.rows.row(row, named=True) for row in (cut - 1, cut))
    if before["train_key"] != after["train_key"] or None in (before["ticks"], after["ticks"]):
        return None
    advance = (after["ticks"] - before["ticks"]) / TICKS_PER_SECOND
    return float(after["seconds"] - before["seconds"] - advance) if abs(advance) < _LIKELY_DELAY else None


def _judged(scene: _Scene, cut: int, horizon: int, offset: float, jump: float, *, undoes: bool) -> bool | None:
    """True if the capture's clock surely jumped, False if it most likely did, and None if that is not shown."""
    seconds, lanes = scene.seconds, scene.t_train
    told, ages = (heard(witness, cut, horizon, scene.offsets, offset) for witness in (lanes, scene.t_gam))
    advancing = told.advance > 0
    shares = advancing & (told.shift > jump - JITTER) & ((jump > 0) | (told.shift < jump + JITTER))
    denies = advancing & (np.abs(told.shift) < np.abs(told.shift - jump))
    margin = np.abs(_short(ages.shift - jump)) - np.abs(_short(ages.shift))
    t_gam_shares, t_gam_denies = int((margin <= JITTER).sum()), int((margin > JITTER).sum())
    if 2 * denies.sum() > shares.sum() or 2 * t_gam_denies > t_gam_shares:
        return None
    # No delay makes time run back.
    if seconds[cut] - seconds[cut - 1] < RUNS_BACK:
        return True
    if shares.any() and _recovers(scene, told, int(shares.argmax()), jump):
        return None
    both_ways = len(np.unique(lanes.key[told.place[shares]] // lanes.size % 2)) > 1
    if jump < 0:
        return (both_ways and t_gam_shares > 0) or None
    comes_back = horizon < len(seconds) and seconds[horizon] - seconds[horizon - 1] < -jump / 2
    if undoes or comes_back:
        return True
    # A train's clock may have stood still while it was switched off.
    if not t_gam_shares and scene.rows["NID_MESSAGE"][cut] in OPENINGS:
        return None
    was_impossible = (_short(ages.before + offset) < -EARLY_SECONDS) & _is_likely(scene, _short(ages.after + offset))
    if both_ways or jump > LONGEST_DELAY or was_impossible.any():
        return True
    if (told.end - told.place)[shares].sum() < _FEW - (cut == 1):
        return None
    # If only the train's first message disagrees, no stream had begun whose silence could be hidden.
    if cut == 1 and scene.rows["direction"][0] == "train_to_track":
        return True
    return False if jump > _LIKELY_DELAY else None


def _recovers(scene: _Scene, told: Testimony, lane: int, jump: float) -> bool:
    """Whether the greater lead is a delay: it wears off, or it had not been there from the start."""
    lanes, place = scene.t_train, told.place[lane]
    if jump > 0:
        leads = lanes.lead[place : min(told.end[lane], place + _RECOVERY)]
    else:
        start = np.searchsorted(lanes.key, lanes.key[place] - lanes.row[place])
        earlier = np.arange(max(start, place - _RECOVERY), place)[::-1]
        leads = lanes.lead[earlier] - scene.offsets[lanes.row[earlier]]
    lower = (leads < leads[0] - max(JITTER, abs(jump) / 20)).sum()
    return bool(lower > (len(leads) > 2 * _FEW))  # among many, one may be a wrong stamp


def _is_likely(scene: _Scene, ages: Floats) -> np.ndarray:
    return (ages >= -EARLY_SECONDS) & (ages < scene.slowest)


def _true_offset(scene: _Scene) -> float:
    """The offset of the stretch to believe: one that tells GNSS time, or else the longest."""
    offsets, counts = np.unique(scene.offsets, return_counts=True)
    ages = pl.DataFrame({"offset": scene.offsets[scene.t_gam.row], "age": scene.t_gam.lead})
    ages = ages.group_by("offset").agg(pl.col("age").median(), pl.len()).filter(pl.col("len") >= _FEW)
    likely = ages.filter(_is_likely(scene, ages["age"].to_numpy()))
    likely = likely.filter(pl.col("age") < pl.col("age").min() + JITTER).sort("len", "offset")
    return float(likely["offset"][-1] if likely.height else offsets[::-1][counts[::-1].argmax()])


def _in_order(rows: pl.DataFrame) -> pl.DataFrame:
    """With each `time` mended. A `wild` one lies between its neighbours."""
    offset, time = pl.col("offset"), pl.col("time")
    rows = rows.with_columns(
        time=time - (offset * 10**6).round().cast(pl.Int64) * 1000,
        wild=(offset != 0) & offset.ne_missing(offset.shift()) & offset.ne_missing(offset.shift(-1)),
    )
    tame = pl.when(~pl.col("wild")).then(time)
    between = pl.min_horizontal(pl.max_horizontal(time, tame.forward_fill()), tame.backward_fill())
    return rows.with_columns(time=pl.when("wild").then(between).otherwise(time))


def _jumps(rows: pl.DataFrame, doubts: dict[int, float]) -> pl.DataFrame:
    offset, wild, time = pl.col("offset"), pl.col("wild"), pl.col("time")
    change = offset - pl.when(~wild).then(offset).forward_fill().shift()
    room = pl.when(wild, NID_MESSAGE=nid.GA_MESSAGE).then((time.shift(-1) - time.shift()) / SECOND)
    doubt = pl.col("row").replace_strict(doubts, default=None, return_dtype=pl.Float64) if doubts else None
    table = rows.with_columns(seconds=pl.coalesce(change, offset * wild), unseen=pl.max_horizontal(room, doubt, 0))
    return table.filter(pl.col("seconds") != 0).select(JUMP.names()).cast(JUMP)
