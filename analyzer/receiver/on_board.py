"""Show what a train holds for each satellite at one message, as of the first whole second after it."""

import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.dissection.headers import headers
from analyzer.receiver.model import Receiver, Train, train_of, with_geometry
from analyzer.receiver.protection import conformed, in_full
from analyzer.receiver.state import data_sets
from analyzer.receiver.state.holdings import first_that_holds
from analyzer.receiver.state.reception import next_second

_OF_DATA_SET = {"source": pl.String, "status": pl.String, "issue": pl.Int16, "epoch": pl.Int64}


@once
def receivers(d: Dissection, train_key: int) -> list[Receiver]:
    return [Receiver.of(d, train_key, stream) for stream in train_of(d, train_key).streams]


def holdings(d: Dissection, number: int) -> pl.DataFrame:
    """Return a row for each satellite and stream that the train of this message knows, even below the horizon.

    The columns are those of `protection.in_full`, and the newest data set's `source`, `status`, `issue` and `epoch`.
    Before any SBAS message has come, only the data sets are judged.
    """
    message = headers(d)[number - 1]
    train_key = message["train_key"][0]
    train = train_of(d, train_key)
    second = message.select(second=next_second(pl.col("arrival"), train.zero))["second"]
    parts = []
    for receiver in receivers(d, train_key):
        if receiver.reception.packets["usable_from"].le(second[0]).any():
            rows = _described(receiver.satellites(receiver.reception.at(second), in_view=False))
            # Leave out the mask's many satellites that have no data set and are not monitored.
            parts.append(rows.filter(pl.col("source").is_not_null() | (pl.coalesce("udrei", "dfrei") < 14)))
    return pl.concat(parts).sort("satellite", "band") if parts else _described(_unaugmented(train, second))


def _unaugmented(train: Train, second: pl.Series) -> pl.DataFrame:
    """Judge each satellite by its data sets alone, for a train that has no SBAS data yet."""
    kinds = train.sets.partition_by("source") or [train.sets]
    rays = pl.concat(
        data_sets.newest(sets).at(second.to_frame().join(sets.select("satellite").unique(), how="cross"))
        for sets in kinds
    )
    reason = first_that_holds(data_sets.problems(pl.col("expiry")))
    placed = with_geometry(rays.drop_nulls("set"), train, in_view=False).sort("satellite", "source")
    return placed.with_columns(reason=reason, used=reason.is_null())


def _described(rows: pl.DataFrame) -> pl.DataFrame:
    return in_full(rows).with_columns(conformed(rows, _OF_DATA_SET))
