"""Sort rows by capture time, unless T_TRAIN shows that the capture's clock is at fault.

See docs/reference/heuristics.md.
"""

from dataclasses import replace

import polars as pl

from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.gnss_time import SECOND
from analyzer.readers.raw_headers import TICK, raw_headers, rearranged
from analyzer.readers.records import Records

_JITTER = 3 * SECOND // 2  # how much a link's delay may vary
_OTHER_CLOCK = 900 * SECOND  # values of T_TRAIN that are further apart come from different clocks
_ACROSS_DIRECTIONS = 60 * SECOND
_LOOK_AHEAD = 4  # rows after a step of the clock, of which one must have a T_TRAIN to compare

_TIME, _STAMP = pl.col("time"), pl.col("stamp")


def in_order(icd: Icd, records: Records) -> Records:
    """Choose between the file's order, its reverse and the order of time, by which best agrees with T_TRAIN."""
    time = records.rows["time"]
    if (time.drop_nulls() if time.has_nulls() else time).is_sorted():
        return records
    as_filed = _with_senders(raw_headers(icd, records).with_columns(origin=records.rows["origin"]))
    table = as_filed
    steps = time.drop_nulls().diff()
    if (steps < 0).sum() > (steps > 0).sum():
        table = min(table, table.sort("origin", descending=True, maintain_order=True), key=_reversals)
    if table is as_filed and not table["stamp"].count():
        return records
    table = table.with_columns(_TIME.forward_fill().backward_fill())
    corrected = _without_steps_back(_without_outliers(table))
    best = _by_time(corrected)
    if reversals := _reversals(best):
        alternative = table if corrected["time"].equals(table["time"]) else min(table, _by_time(table), key=_reversals)
        # Trains that share a connection cause reversals in any order, so another order must be far better to win.
        best = alternative if 2 * _reversals(alternative) < reversals else best
    kept = best["row"].to_numpy()
    return records if best["row"].is_sorted() else replace(rearranged(records, kept), is_reordered=True)


def _with_senders(table: pl.DataFrame) -> pl.DataFrame:
    """Add `sender`, one direction of a connection on one clock, and `train_key`, a train on all its connections."""
    stamps = table["stamp"].drop_nulls().sort()
    clocks = stamps.filter(stamps.diff() > _OTHER_CLOCK)
    clock = pl.lit(clocks.search_sorted(table["stamp"].fill_null(0), "right")).cast(pl.Int64)
    direction = pl.col("connection").cast(pl.Int64) * 2 + pl.col("from_train")
    return table.with_columns(
        sender=pl.when(_STAMP.is_not_null()).then(direction * (len(clocks) + 1) + clock),
        train_key=pl.coalesce(pl.col("engine").min().over("connection"), -1 - pl.col("connection")),
    )


def _reversals(table: pl.DataFrame) -> int:
    """Count how often a sender's T_TRAIN runs backwards in this order. Copies do not count."""
    stamps = table.select("sender", "stamp").drop_nulls().sort("sender", maintain_order=True)
    falls = ((_STAMP.diff() < 0) & (pl.col("sender").diff() == 0)).sum()
    return int(stamps.select(falls).item() and stamps.unique(keep="first", maintain_order=True).select(falls).item())


def _by_time(table: pl.DataFrame) -> pl.DataFrame:
    """Sort by time. Rows of equal time keep their order if adjacent in the file, and otherwise go by T_TRAIN."""
    # The number of each run of equal times goes in the high bits, so that the running maximum restarts with each.
    latest = (_TIME.rle_id().cast(pl.Int64) * 2**32 + _STAMP.fill_null(0) // TICK).cum_max() % 2**32
    return table.select("row", "sender", "stamp", "time").sort(_TIME, latest, maintain_order=True)


def _without_outliers(table: pl.DataFrame) -> pl.DataFrame:
    """Replace each outlier by the time before it. An outlier lies outside its neighbours' times, unlike its T_TRAIN."""
    before, after = _TIME.shift(), _TIME.shift(-1)
    excursion = pl.when(before <= after).then(pl.max_horizontal(before - _TIME, _TIME - after))
    table = table.with_columns(excursion=excursion, offset=_TIME - _STAMP)
    if table.filter(pl.col("excursion") > _JITTER).is_empty():
        return table
    change = pl.min_horizontal(pl.col("offset").diff(places).abs().over("sender") for places in (1, -1))
    is_outlier = (pl.col("excursion") > _JITTER) & ((2 * change > pl.col("excursion")) | _STAMP.is_null())
    return table.with_columns(time=pl.when(is_outlier).then(before).otherwise(_TIME))


def _without_steps_back(table: pl.DataFrame) -> pl.DataFrame:
    """Where the capture's clock was set back while T_TRAIN went on, move all later times forward."""
    # A late copy has an old T_TRAIN, so it says nothing about the clock.
    stamped = table.select("sender", "train_key", "stamp", "time").with_row_index("place").drop_nulls("stamp")
    stamped = stamped.unique(["sender", "stamp"], keep="first", maintain_order=True)

    def since_last(within: str) -> list[pl.Series]:
        """Return how far each T_TRAIN has advanced, and by how much the capture's clock has advanced less."""
        ordered = stamped.select("place", within, "stamp", "time").sort(within, maintain_order=True)
        changes = ordered.select("place", advance=_STAMP.diff(), loss=(_STAMP - _TIME).diff())
        changes = changes.filter(ordered[within].diff() == 0)
        empty = pl.repeat(None, table.height, dtype=pl.Int64, eager=True)
        return [empty.clone().scatter(changes["place"], changes[name]) for name in ("advance", "loss")]

    names = ("own", "lost", "other", "missed")
    table = table.with_columns(
        step=_TIME.diff(), **dict(zip(names, since_last("sender") + since_last("train_key"), strict=True))
    )
    step, own, other = pl.col("step"), pl.col("own"), pl.col("other")
    # Jitter on the link can look like a small step, so then T_TRAIN must advance in the other direction too.
    goes_on = (own > 0) & ((step < -_JITTER) | (other >= 0))
    lost = (
        pl.when(own.is_not_null())
        .then(pl.col("lost") * goes_on.fill_null(False))
        .when(other.is_not_null())
        .then(pl.col("missed") * other.is_between(0, _ACROSS_DIRECTIONS))
        .backward_fill(_LOOK_AHEAD)
    )
    set_back = pl.when(step < 0, 2 * lost > -step).then(pl.max_horizontal(lost, -step)).otherwise(0)
    return table.with_columns(_TIME + set_back.cum_sum()).drop("step", *names)
