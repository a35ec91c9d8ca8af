"""What the stages that undo a lab's set-up know of each row, before any message is decoded."""

from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.layout.buffer import Ints
from analyzer.protocols.airgap import structure
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN
from analyzer.protocols.gnss_time import SECOND
from analyzer.readers.framing import UNKNOWN_CLOCK
from analyzer.readers.records import Records

TICK = SECOND // 100  # of T_TRAIN

_AFTER_CLOCK = 50  # the bit of M_ACK, or in a train's message of NID_ENGINE
_ENGINE_BITS = 24


def sightings(records: Records) -> pl.DataFrame:
    """For each `row`: time, flow, connection, `nid` and `from_train`; and what a sound header tells.

    That is the `stamp` (T_TRAIN in nanoseconds), the `engine`, and whether it `asks` for an acknowledgement.
    """
    rows, buffer = records.rows, records.buffer
    start = rows["start"].fill_null(0).to_numpy()
    number = buffer.octets[start]
    fits = structure.stated_lengths(buffer, start) == rows["length"].to_numpy()
    sound = pl.lit(pl.Series(fits & structure.IS_KNOWN[number])) & pl.col("code").is_null()
    ticks = pl.lit(pl.Series(structure.clocks(buffer, start)))
    following = pl.lit(pl.Series(buffer.read(start * 8 + _AFTER_CLOCK, _ENGINE_BITS).astype(np.int32)))
    from_train = pl.lit(pl.Series(number >= FIRST_FROM_TRAIN))
    return rows.select(
        "time",
        "flow",
        row=pl.int_range(pl.len(), dtype=pl.Int32),
        connection=connections_of(records),
        nid=number,
        from_train=from_train,
        stamp=pl.when(sound, ticks != UNKNOWN_CLOCK).then(ticks * TICK),
        engine=pl.when(sound, from_train).then(following),
        asks=~from_train & (following >= 1 << _ENGINE_BITS - 1),
    )


def connections_of(records: Records) -> pl.Series:
    return pl.Series([flow.connection for flow in records.flows], dtype=pl.Int32).gather(records.rows["flow"])


def rearranged(records: Records, kept: Ints) -> Records:
    """With these rows, in this order. What the account says of a row goes with it."""
    places = np.full(records.rows.height, -1, np.int32)
    places[kept] = np.arange(len(kept))

    def following(table: pl.DataFrame) -> pl.DataFrame:
        return table.with_columns(row=pl.Series(places).gather(table["row"])).filter(pl.col("row").ne_missing(-1))

    return replace(records, rows=records.rows[kept], unread=following(records.unread), copies=following(records.copies))


def joined(records: Records, pairs: list[tuple[int, int]]) -> Records:
    """With each pair of connections as one. The numbers close up."""
    if not pairs:
        return records
    parents = {flow.connection: flow.connection for flow in records.flows}

    def root(connection: int) -> int:
        while parents[connection] != connection:
            parents[connection] = connection = parents[parents[connection]]
        return connection

    for pair in pairs:
        lower, higher = sorted(map(root, pair))
        parents[higher] = lower
    numbers = {old: new for new, old in enumerate(sorted(set(map(root, parents))))}
    flows = tuple(replace(flow, connection=numbers[root(flow.connection)]) for flow in records.flows)
    return replace(records, flows=flows)
