"""Concatenate the records of several logs, each of which was read in its own format."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer
from analyzer.readers.account import Account
from analyzer.readers.records import Flow, Records


def extent(log: Records) -> int:
    """Return a log's number of lines, or else the last line that its records refer to."""
    if log.account:
        return len(log.account.entry)
    lines = pl.concat([log.rows["origin"], log.unread["first"], log.unread["last"]]).drop_nulls()
    return max(lines.top_k(1).to_list(), default=0)


def joined(logs: Sequence[Records], firsts: Sequence[int]) -> Records:
    """Concatenate the logs. `firsts` has the number of lines before each."""
    flows: dict[Flow, int] = {}
    connections: dict[object, int] = {}
    rows, control, run_starts, account, size, count = [], [], [], [], 0, 0
    for log, first in zip(logs, firsts, strict=True):
        places = [flows.setdefault(flow, len(flows)) for flow in _with_shared_connections(log.flows, connections)]
        flow = pl.lit(pl.Series(places, dtype=pl.Int32)).gather(pl.col("flow"))
        moved = pl.col("start") + size, pl.col("origin") + first, flow.alias("flow")
        rows.append(log.rows.with_columns(moved))
        control += [] if log.control is None else [log.control.with_columns(moved)]
        run_starts.append(np.array(log.run_starts, np.int64) + size)
        account.append(log.unread.with_columns(pl.col("row") + count, pl.col("first", "last") + first, flow=flow))
        size, count = size + log.buffer.size, count + log.rows.height
    table = pl.concat(rows)
    if not (table["protocol"] == "airgap").any() and not table["time"].has_nulls():
        table, account = _by_time(table, pl.concat(account))
    return Records(
        " and ".join(dict.fromkeys(log.format for log in logs)),
        Buffer.of(*(log.buffer.data for log in logs)),
        table,
        logs[0].origin_unit,
        tuple(flows),
        control=pl.concat(control) if control else None,
        run_starts=np.concatenate(run_starts),
        lacking=frozenset().union(*(log.lacking for log in logs)),
        parameters=pl.concat([log.parameters for log in logs], how="diagonal_relaxed"),
        unread=pl.concat(account),
        account=_account([log.account for log in logs if log.account]) if all(log.account for log in logs) else None,
    )


def _account(accounts: list[Account]) -> Account:
    entries, entry = list[tuple[str, str]](), []
    for account in accounts:
        entry.append(account.entry.astype(np.int32) + len(entries))
        entries += account.entries
    return Account(entries, np.concatenate(entry))


def _with_shared_connections(flows: Sequence[Flow], connections: dict[object, int]) -> list[Flow]:
    """Renumber a log's connections so that one with the same ends, signal or satellite has one number in all logs."""
    numbers: dict[int, int] = {}
    for flow in flows:
        ends = frozenset((flow.source, flow.destination))
        is_named = flow.source or flow.signal or flow.satellite
        key = (flow.transport, ends, flow.signal, flow.satellite) if is_named else flow.connection
        if flow.connection not in numbers:
            numbers[flow.connection] = connections.setdefault(key, len(connections))
    return [replace(flow, connection=numbers[flow.connection]) for flow in flows]


def _by_time(rows: pl.DataFrame, account: pl.DataFrame) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """Sort the rows of broadcast logs by time. Theirs is GNSS time, so it needs no check against T_TRAIN."""
    order = rows.select(pl.arg_sort_by("time", maintain_order=True)).to_series()
    return rows[order], [account.with_columns(row=order.arg_sort().cast(pl.Int32).gather(account["row"]))]
