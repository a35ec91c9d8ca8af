"""Each message's header as it was sent, and which trains speak on which connections."""

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, airgap, of_whole, once
from analyzer.dissection.parts import LARGE, first_bytes, is_large, part_of
from analyzer.dissection.ticks import FROM_TRAIN, UNKNOWN_CLOCK
from analyzer.progress import on_every_core
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN, KNOWN_NAMES
from analyzer.protocols.airgap.structure import LENGTH_PROBLEMS
from analyzer.readers.raw_headers import connections_of

DIRECTION = pl.Enum(["track_to_train", "train_to_track"])
UTC_TIME = pl.Datetime("ns", "UTC")

_COLUMNS = ("NID_MESSAGE", "L_MESSAGE", "T_TRAIN", "M_ACK", "NID_ENGINE", "NID_GAMS")


@once
def as_sent(d: Dissection) -> pl.DataFrame:
    rows = d.records.rows
    fields = in_list_order(airgap(d).table("messages", *_COLUMNS, raw=True).drop("offset", "index"), len(d))
    table = fields.with_columns(
        time=rows["time"].cast(UTC_TIME),
        connection=connections_of(d.records),
        ticks=pl.col("T_TRAIN").replace(UNKNOWN_CLOCK, None),
        direction=(pl.col("NID_MESSAGE") >= FIRST_FROM_TRAIN).cast(pl.UInt8).cat.to(DIRECTION),
        damaged=_has_wrong_length(d) | (pl.col("L_MESSAGE") != rows["length"]).fill_null(False),
    )
    header_ok = ~pl.col("damaged") & pl.col("NID_MESSAGE").is_in(list(KNOWN_NAMES))
    return table.drop("T_TRAIN").with_columns(header_ok=header_ok.fill_null(False))


@of_whole
def speakers(d: Dissection) -> pl.DataFrame:
    """Each `train` that names itself on a `connection`, and how many `turns` it takes there."""
    if is_large(d):
        places = np.flatnonzero(first_bytes(d) >= FIRST_FROM_TRAIN)
        spoken = pl.concat(
            on_every_core("Decoding", len(places), LARGE, lambda some: _spoken(part_of(d, places[some])))
        )
    else:
        spoken = _spoken(d)
    turns = spoken.filter(pl.col("train").ne_missing(pl.col("train").shift().over("connection")))
    return turns.group_by("connection", "train").agg(turns=pl.len())


def _spoken(d: Dissection) -> pl.DataFrame:
    return as_sent(d).filter("header_ok", FROM_TRAIN).select("connection", train="NID_ENGINE")


def sharing_warnings(d: Dissection) -> list[str]:
    """One warning if trains take turns on one connection, as opposed to following each other."""
    if not (speakers(d)["turns"] > 1).any():
        return []
    return [
        "Several trains share one connection. Track-to-train messages name no train, "
        "so each was given to the train whose T_TRAIN is nearest."
    ]


def in_list_order(table: pl.DataFrame, count: int) -> pl.DataFrame:
    if table.height == count:
        return table
    numbers = pl.select(number=pl.int_range(1, count + 1, dtype=pl.Int32))
    return numbers.join(table, on="number", how="left", maintain_order="left")


def _has_wrong_length(d: Dissection) -> pl.Series:
    batch, wrong = airgap(d), np.zeros(len(d), bool)
    for fault in batch.decoded.faults:
        if fault.problem in LENGTH_PROBLEMS:
            wrong[batch.numbers[fault.record] - 1] = True
    return pl.Series(wrong) | d.records.rows["code"].is_not_null()
