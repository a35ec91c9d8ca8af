"""Read each message's header as it was sent, and find which trains use which connections."""

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, airgap, of_whole, once
from analyzer.dissection.longer_packets import is_longer_packet
from analyzer.dissection.parts import LARGE, first_bytes, is_large, part_of
from analyzer.dissection.ticks import FROM_TRAIN, UNKNOWN_CLOCK
from analyzer.progress import on_every_core
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN
from analyzer.protocols.airgap.structure import LENGTH_PROBLEMS
from analyzer.readers.raw_headers import connections_of

DIRECTION = pl.Enum(["track_to_train", "train_to_track"])
UTC_TIME = pl.Datetime("ns", "UTC")

_COLUMNS = ("NID_MESSAGE", "L_MESSAGE", "T_TRAIN", "M_ACK", "NID_ENGINE", "NID_GAMS")


@once
def as_sent(d: Dissection) -> pl.DataFrame:
    """Return one row for each message, in order. The header's fields are null in a row that is no airgap message.

    - `number`, and the raw L_MESSAGE, M_ACK, NID_ENGINE and NID_GAMS.
    - NID_MESSAGE: the message's number in 0f. Whatever shows it to a user converts it with `Icd.on_the_wire`.
    - `time`: the capture time, as the file gives it.
    - `connection`: the index of the connection that carried the message.
    - `ticks`: T_TRAIN, in units of 10 ms; null where it says "unknown".
    - `direction`: which way the message goes, by its NID_MESSAGE.
    - `damaged`: a length is wrong or the reader found a fault, so no value in the message can be trusted. A packet that
      is merely longer than we know is no damage.
    - `header_ok`: the message is not damaged, and its NID_MESSAGE is known.
    """
    rows = d.records.rows
    fields = in_list_order(airgap(d).table("messages", *_COLUMNS, raw=True).drop("offset", "index"), len(d))
    table = fields.with_columns(
        time=rows["time"].cast(UTC_TIME),
        connection=connections_of(d.records),
        ticks=pl.col("T_TRAIN").replace(UNKNOWN_CLOCK, None),
        direction=(pl.col("NID_MESSAGE") >= FIRST_FROM_TRAIN).cast(pl.UInt8).cat.to(DIRECTION),
        damaged=_has_wrong_length(d) | (pl.col("L_MESSAGE") != rows["length"]).fill_null(False),
    )
    header_ok = ~pl.col("damaged") & pl.col("NID_MESSAGE").is_in(list(d.icd.message_names))
    return table.drop("T_TRAIN").with_columns(
        d.icd.as_kind(pl.col("NID_MESSAGE")), pl.col("NID_GAMS").cast(pl.Int16), header_ok=header_ok.fill_null(False)
    )


@of_whole
def trains_on_connections(d: Dissection) -> pl.DataFrame:
    """Return a row for each `train` that names itself on a `connection`.

    `turns` counts its unbroken runs of messages there. More than one means that it alternates with another train.
    """
    if is_large(d):
        places = np.flatnonzero(first_bytes(d) >= FIRST_FROM_TRAIN)
        named = pl.concat(
            on_every_core("Decoding", len(places), LARGE, lambda some: _named_trains(part_of(d, places[some])))
        )
    else:
        named = _named_trains(d)
    turns = named.filter(pl.col("train").ne_missing(pl.col("train").shift().over("connection")))
    return turns.group_by("connection", "train").agg(turns=pl.len())


def _named_trains(d: Dissection) -> pl.DataFrame:
    """Return the `connection` and `train` of each valid message from a train."""
    return as_sent(d).filter("header_ok", FROM_TRAIN).select("connection", train="NID_ENGINE")


def sharing_warnings(d: Dissection) -> list[str]:
    """Return a warning if trains alternate on one connection. Trains that use it one after another need none."""
    if not (trains_on_connections(d)["turns"] > 1).any():
        return []
    return [
        "Several trains share one connection. Track-to-train messages name no train, "
        "so each was given to the train whose T_TRAIN is nearest."
    ]


def in_list_order(table: pl.DataFrame, count: int) -> pl.DataFrame:
    """Give a table that is sorted by `number` one row for each of `count` messages, with nulls where it had none."""
    if table.height == count:
        return table
    numbers = pl.select(number=pl.int_range(1, count + 1, dtype=pl.Int32))
    return numbers.join(table, on="number", how="left", maintain_order="left")


def _has_wrong_length(d: Dissection) -> pl.Series:
    """Return for each message whether the decoder found a wrong length in it, or the reader found any fault."""
    batch, wrong = airgap(d), np.zeros(len(d), bool)
    for fault in batch.decoded.faults:
        if fault.problem in LENGTH_PROBLEMS and not is_longer_packet(fault):
            wrong[batch.numbers[fault.record] - 1] = True
    return pl.Series(wrong) | d.records.rows["code"].is_not_null()
