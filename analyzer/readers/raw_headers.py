"""Read message headers without decoding, for the stages that pair, sort and deduplicate rows."""

from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.layout.buffer import Ints
from analyzer.protocols.airgap import etcs, structure
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN, NID_ENGINE_BIT
from analyzer.protocols.gnss_time import SECOND
from analyzer.readers.framing import UNKNOWN_CLOCK
from analyzer.readers.records import Records

TICK = SECOND // 100  # of T_TRAIN

_ENGINE_BITS = etcs.NID_ENGINE.bits  # a message from trackside has M_ACK in the first of them


def raw_headers(icd: Icd, records: Records) -> pl.DataFrame:
    """Return each `row` with its time, flow, connection, `nid` (NID_MESSAGE as in 0f) and `from_train`.

    A row with a valid header also has its `stamp` (T_TRAIN in nanoseconds), its `engine`, and `wants_ack` (M_ACK).
    """
    rows, buffer = records.rows, records.buffer
    start = rows["start"].fill_null(0).to_numpy()
    number = buffer.octets[start]
    fits = structure.stated_lengths(buffer, start) == rows["length"].to_numpy()
    header_ok = pl.lit(pl.Series(fits & icd.is_known[number])) & pl.col("code").is_null()
    ticks = pl.lit(pl.Series(structure.clocks(buffer, start)))
    following = pl.lit(pl.Series(buffer.read(start * 8 + NID_ENGINE_BIT, _ENGINE_BITS).astype(np.int32)))
    from_train = pl.lit(pl.Series(number >= FIRST_FROM_TRAIN))
    return rows.select(
        "time",
        "flow",
        row=pl.int_range(pl.len(), dtype=pl.Int32),
        connection=connections_of(records),
        nid=icd.kinds[number],
        from_train=from_train,
        stamp=pl.when(header_ok, ticks != UNKNOWN_CLOCK).then(ticks * TICK),
        engine=pl.when(header_ok, from_train).then(following),
        wants_ack=~from_train & (following >= 1 << _ENGINE_BITS - 1),
    )


def connections_of(records: Records) -> pl.Series:
    return pl.Series([flow.connection for flow in records.flows], dtype=pl.Int32).gather(records.rows["flow"])


def rearranged(records: Records, kept: Ints) -> Records:
    """Keep only these rows, in this order. The row numbers in `unread` and `copies` follow."""
    places = np.full(records.rows.height, -1, np.int32)
    places[kept] = np.arange(len(kept))

    def following(table: pl.DataFrame) -> pl.DataFrame:
        return table.with_columns(row=pl.Series(places).gather(table["row"])).filter(pl.col("row").ne_missing(-1))

    return replace(records, rows=records.rows[kept], unread=following(records.unread), copies=following(records.copies))


def joined(records: Records, pairs: list[tuple[int, int]]) -> Records:
    """Merge each pair of connections into one, and renumber the connections without gaps."""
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
