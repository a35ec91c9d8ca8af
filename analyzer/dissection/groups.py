"""Split a large capture into groups of connections, and work through them on several cores.

Only each group's result is kept, which bounds the memory. A group has all the connections of its trains, and so
everything that a rule compares. It gets facts about the whole capture through `of_whole`.
"""

from collections.abc import Callable, Iterator
from heapq import heapreplace
from math import ceil
from typing import TypeVar

import numpy as np
import polars as pl

from analyzer.dissection import parts
from analyzer.dissection.core import Dissection, once
from analyzer.dissection.headers import clock_jumps, dialogues
from analyzer.layout.buffer import Ints
from analyzer.progress import THREADS, on_every_core
from analyzer.readers.memory import AT_ONCE

T = TypeVar("T")


def is_grouped(d: Dissection) -> bool:
    """Return whether the capture is split into more than one group."""
    return _group_count(d) > 1


def of_each_group(d: Dissection, stage: str, work: Callable[[Dissection], T]) -> list[T]:
    """Run `work` on each group in parallel, and return the results. `stage` names the work in the progress display."""
    return on_every_core(stage, _group_count(d), 1, lambda group: work(_group(d, group.start)))


def one_by_one(d: Dissection) -> Iterator[Dissection]:
    """Yield the groups, making each only when it is needed."""
    return (_group(d, group) for group in range(_group_count(d)))


def wanted_groups(d: Dissection) -> int:
    """Return how many groups to aim for: small enough to fit in memory, and equally many for each thread."""
    return ceil(len(d) / (1.05 * AT_ONCE)) * THREADS if parts.is_large(d) else 1


def _group(d: Dissection, group: int) -> Dissection:
    return parts.part_of(d, np.flatnonzero(_group_of_rows(d) == group))


@once
def _group_count(d: Dissection) -> int:
    """Return how many groups there are.

    A capture whose clock jumps stays whole, as it takes all trains' stamps to find a jump and what it may hide.
    """
    if d.within is not None or wanted_groups(d) < 2 or clock_jumps(d).height:
        return 1
    return int(_group_of_rows(d).max()) + 1


@once
def _group_of_rows(d: Dissection) -> Ints:
    """Return the group of each message.

    To balance the groups, the families of connections are dealt out largest first, each to the group that has the
    fewest messages so far.
    """
    flow, leaders = d.records.rows["flow"].to_numpy(), _family_leaders(d)
    family = np.array([leaders.get(each.connection, each.connection) for each in d.records.flows])
    counts = d.records.rows["flow"].value_counts()
    sizes = np.bincount(family[counts["flow"].to_numpy()], counts["count"].to_numpy(), family.max() + 1)
    loads, group_of = [(0.0, group) for group in range(wanted_groups(d))], np.zeros(len(sizes), np.uint16)
    for leader in np.argsort(-sizes, kind="stable").tolist():
        load, group_of[leader] = loads[0]
        heapreplace(loads, (load + sizes[leader], loads[0][1]))
    return group_of[family][flow]


def _family_leaders(d: Dissection) -> dict[int, int]:
    """Map each connection to the lowest connection of its family, which is those that must stay in one group.

    All the connections of a train are one family. So are all the connections that several trains share, because
    `trains.py` separates their trains in one pass.
    """
    connection, leader = pl.col("connection"), pl.col("leader")
    shared = connection.is_duplicated()
    ties = dialogues(d).drop_nulls().with_columns(leader=pl.when(shared).then(connection.filter(shared).min()))
    ties = ties.with_columns(leader.fill_null(connection))
    while not ties.equals(closer := ties.with_columns(leader.min().over("train"))):
        ties = closer.with_columns(leader.min().over(connection))
    return dict(ties.select(connection, leader).iter_rows())
