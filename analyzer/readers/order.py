"""Put rows in order of time, unless T_TRAIN shows that the capture's clock is at fault.

See docs/reference/heuristics.md.
"""

from dataclasses import replace

import polars as pl

from analyzer.protocols.gnss_time import SECOND
from analyzer.readers.raw_headers import TICK, rearranged, sightings
from analyzer.readers.records import Records

_JITTER = 3 * SECOND // 2  # what a link's delay may vary by
_OTHER_CLOCK = 900 * SECOND  # stamps further apart than this do not witness for each other
_ACROSS_LANES = 60 * SECOND
_WITNESSES = 4  # rows after a step, among which one must have a stamp to compare

_TIME, _STAMP = pl.col("time"), pl.col("stamp")


def in_order(records: Records) -> Records:
    time = records.rows["time"]
    if (time.drop_nulls() if time.has_nulls() else time).is_sorted():
        return records
    as_filed = _with_lanes(sightings(records).with_columns(origin=records.rows["origin"]))
    table = as_filed
    steps = time.drop_nulls().diff()
    if (steps < 0).sum() > (steps > 0).sum():
        table = min(table, table.sort("origin", descending=True, maintain_order=True), key=_faults)
    if table is as_filed and not table["stamp"].count():
        return records
    table = table.with_columns(_TIME.forward_fill().backward_fill())
    mended = _without_steps_back(_without_wild_times(table))
    best = _by_time(mended)
    if faults := _faults(best):
        rival = table if mended["time"].equals(table["time"]) else min(table, _by_time(table), key=_faults)
        # Trains that share a lane cause faults in any order, so a rival must be far better.
        best = rival if 2 * _faults(rival) < faults else best
    kept = best["row"].to_numpy()
    return records if best["row"].is_sorted() else replace(rearranged(records, kept), is_reordered=True)


def _with_lanes(table: pl.DataFrame) -> pl.DataFrame:
    """A `lane` is one sender's stamps by one clock. A `train_key` is a train, on all its connections."""
    stamps = table["stamp"].drop_nulls().sort()
    clocks = stamps.filter(stamps.diff() > _OTHER_CLOCK)
    clock = pl.lit(clocks.search_sorted(table["stamp"].fill_null(0), "right")).cast(pl.Int64)
    sender = pl.col("connection").cast(pl.Int64) * 2 + pl.col("from_train")
    return table.with_columns(
        lane=pl.when(_STAMP.is_not_null()).then(sender * (len(clocks) + 1) + clock),
        train_key=pl.coalesce(pl.col("engine").min().over("connection"), -1 - pl.col("connection")),
    )


def _faults(table: pl.DataFrame) -> int:
    """How often a sender's stamps run back in this order. Copies do not count."""
    stamps = table.select("lane", "stamp").drop_nulls().sort("lane", maintain_order=True)
    falls = ((_STAMP.diff() < 0) & (pl.col("lane").diff() == 0)).sum()
    return int(stamps.select(falls).item() and stamps.unique(keep="first", maintain_order=True).select(falls).item())


def _by_time(table: pl.DataFrame) -> pl.DataFrame:
    """Rows of one time keep their order if they lie together in the file, and otherwise go by their stamps."""
    # With the stretch in the high bits, each has its own maximum.
    latest = (_TIME.rle_id().cast(pl.Int64) * 2**32 + _STAMP.fill_null(0) // TICK).cum_max() % 2**32
    return table.select("row", "lane", "stamp", "time").sort(_TIME, latest, maintain_order=True)


def _without_wild_times(table: pl.DataFrame) -> pl.DataFrame:
    """A time is wild if it lies outside its neighbours', and its stamp does not go with it."""
    before, after = _TIME.shift(), _TIME.shift(-1)
    excursion = pl.when(before <= after).then(pl.max_horizontal(before - _TIME, _TIME - after))
    table = table.with_columns(excursion=excursion, lead=_TIME - _STAMP)
    if table.filter(pl.col("excursion") > _JITTER).is_empty():
        return table
    change = pl.min_horizontal(pl.col("lead").diff(places).abs().over("lane") for places in (1, -1))
    is_wild = (pl.col("excursion") > _JITTER) & ((2 * change > pl.col("excursion")) | _STAMP.is_null())
    return table.with_columns(time=pl.when(is_wild).then(before).otherwise(_TIME))


def _without_steps_back(table: pl.DataFrame) -> pl.DataFrame:
    """Where time runs back and the stamps go on, all later times are moved up."""
    # A late copy bears an old stamp, and is no witness.
    stamped = table.select("lane", "train_key", "stamp", "time").with_row_index("place").drop_nulls("stamp")
    stamped = stamped.unique(["lane", "stamp"], keep="first", maintain_order=True)

    def since_last(within: str) -> list[pl.Series]:
        """By how much each stamp has advanced, and how much of that the capture's clock has lost."""
        ordered = stamped.select("place", within, "stamp", "time").sort(within, maintain_order=True)
        changes = ordered.select("place", advance=_STAMP.diff(), loss=(_STAMP - _TIME).diff())
        changes = changes.filter(ordered[within].diff() == 0)
        empty = pl.repeat(None, table.height, dtype=pl.Int64, eager=True)
        return [empty.clone().scatter(changes["place"], changes[name]) for name in ("advance", "loss")]

    names = ("own", "lost", "other", "missed")
    table = table.with_columns(
        step=_TIME.diff(), **dict(zip(names, since_last("lane") + since_last("train_key"), strict=True))
    )
    step, own, other = pl.col("step"), pl.col("own"), pl.col("other")
    # The link's jitter may pass for a small step, so then the other direction must go on too.
    goes_on = (own > 0) & ((step < -_JITTER) | (other >= 0))
    lost = (
        pl.when(own.is_not_null())
        .then(pl.col("lost") * goes_on.fill_null(False))
        .when(other.is_not_null())
        .then(pl.col("missed") * other.is_between(0, _ACROSS_LANES))
        .backward_fill(_WITNESSES)
    )
    set_back = pl.when(step < 0, 2 * lost > -step).then(pl.max_horizontal(lost, -step)).otherwise(0)
    return table.with_columns(_TIME + set_back.cum_sum()).drop("step", *names)
