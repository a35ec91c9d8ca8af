"""What a train holds for each satellite at one message: the receiver's view of the second that follows it."""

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
    """As `in_full`, with the newest data set's source, status, issue and epoch, for the train of this message.

    Satellites below the horizon are there too. Before any SBAS message has come, only the data sets are judged.
    """
    message = headers(d)[number - 1]
    train_key = message["train_key"][0]
    train = train_of(d, train_key)
    second = message.select(second=next_second(pl.col("arrival"), train.zero))["second"]
    parts = []
    for receiver in receivers(d, train_key):
        if receiver.reception.packets["usable_from"].le(second[0]).any():
            rows = _described(receiver.satellites(receiver.reception.at(second), in_view=False))
            # A mask names many that are out of sight, and of which the train knows nothing else.
            parts.append(rows.filter(pl.col("source").is_not_null() | (pl.coalesce("udrei", "dfrei") < 14)))
    return pl.concat(parts).sort("satellite", "band") if parts else _described(_unaugmented(train, second))


def _unaugmented(train: Train, second: pl.Series) -> pl.DataFrame:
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
