"""Pair the two directions of UDP connections whose replies do not mirror the addresses of the requests.

docs/reference/heuristics.md gives the rules.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from ipaddress import ip_address

import numpy as np
import polars as pl

from analyzer.layout.buffer import Ints
from analyzer.protocols.airgap import nid
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.gnss_time import SECOND
from analyzer.readers.raw_headers import joined, raw_headers
from analyzer.readers.records import Flow, Records

_SAME_CLOCK = 10  # seconds by which two offsets of one train's clock from the capture's clock may differ
_JITTER = 2  # seconds; clock offsets that differ by less count as equally good matches


@dataclass(frozen=True)
class _Half:
    """One direction of a UDP connection. `offsets` has the distinct seconds by which T_TRAIN leads capture time."""

    connection: int
    source: str  # the host alone
    destination: str
    sender: str  # the same two with their ports
    listener: str
    from_train: bool
    is_answered: bool
    engine: int | None
    opens_session: bool
    began: int
    ended: int
    offset: float | None  # the median of `offsets`
    offsets: Ints


def with_halves_joined(icd: Icd, records: Records) -> Records:
    """Give each flow that has no mirror image the connection of the flow that it answers."""
    if not _unanswered([flow for flow in records.flows if flow.transport == "UDP"]):
        return records
    used = [records.flows[place] for place in records.rows["flow"].unique()]
    if len(used) < 2 or not (unanswered := _unanswered([flow for flow in used if flow.transport == "UDP"])):
        return records
    halves = _halves(icd, records, unanswered)
    senders = {half.source for half in halves}
    trains, pairs = _trains(halves)
    by_host = defaultdict(list)
    for train in trains:
        by_host[train.source].append(train)
    offers: dict[int, list[tuple[float, int]]] = defaultdict(list)
    served: set[int] = set()
    for track in (half for half in halves if not half.from_train and not half.is_answered):
        near = [train for train in by_host.get(track.destination, trains) if _may_serve(track, train, senders)]
        if chosen := _served_by(track, near, served):
            pairs.append((track.connection, chosen.connection))
            served.add(chosen.connection)
        for train in near:
            if (difference := _least_clock_difference(track, train)) <= _SAME_CLOCK and (
                _is_group(track) or not train.is_answered
            ):
                offers[train.connection].append((difference, track.connection))
    # One flow may serve several trains.
    pairs += [(train, min(tracks)[1]) for train, tracks in offers.items() if train not in served]
    return joined(records, pairs)


def _unanswered(flows: list[Flow]) -> set[int]:
    """Return the connections that have no flow in the opposite direction."""
    ends = {(flow.source, flow.destination) for flow in flows}
    return {flow.connection for flow in flows if (flow.destination, flow.source) not in ends}


def _halves(icd: Icd, records: Records, unanswered: set[int]) -> list[_Half]:
    offset = (pl.col("stamp") - pl.col("time").fill_null(0)) // SECOND
    flows = raw_headers(icd, records).group_by("flow", maintain_order=True)
    table = flows.agg(
        pl.col("from_train").mean() > 0.5,
        pl.col("engine").min(),
        opens=pl.col("nid").first() == nid.INITIATE_SESSION,
        began=pl.coalesce(pl.col("time").min(), pl.col("row").min()),
        ended=pl.coalesce(pl.col("time").max(), pl.col("row").max()),
        offset=offset.median(),
        offsets=offset.drop_nulls().unique(),
    )
    halves = []
    for place, from_train, engine, opens, began, ended, usual, offsets in table.iter_rows():
        if (flow := records.flows[place]).transport == "UDP":
            ends = _host(flow.source), _host(flow.destination), flow.source, flow.destination
            is_answered = flow.connection not in unanswered
            halves.append(
                _Half(
                    flow.connection,
                    *ends,
                    from_train,
                    is_answered,
                    engine,
                    opens,
                    began,
                    ended,
                    usual,
                    np.array(offsets),
                )
            )
    return halves


def _trains(halves: list[_Half]) -> tuple[list[_Half], list[tuple[int, int]]]:
    """Return one flow for each train and trackside, and the pairs that join the train's other sockets to it."""
    firsts: dict[object, _Half] = {}
    pairs = []
    for half in (half for half in halves if half.from_train):
        first = firsts.setdefault(
            half.connection if half.is_answered else (half.source, half.engine, half.listener), half
        )
        if first is not half:
            pairs.append((first.connection, half.connection))
    return list(firsts.values()), pairs


def _may_serve(track: _Half, train: _Half, senders: set[str]) -> bool:
    """Whether the addresses allow that this trackside flow is meant for this train.

    An address that sends nothing may be a broadcast address, as the capture does not show the subnet mask.
    """
    if train.opens_session and track.ended < train.began:
        return False  # the trackside flow ended before this train opened its session
    reaches_track = train.destination == track.source or _is_group(train)
    reaches_train = track.destination == train.source or _is_group(track)
    if train.is_answered:
        # Another port of its host may be another train, which only listens.
        return reaches_track and (track.listener == train.sender or _is_group(track))
    return (reaches_track or (reaches_train and train.destination not in senders)) and (
        reaches_train or track.destination not in senders
    )


def _served_by(track: _Half, near: list[_Half], served: set[int]) -> _Half | None:
    """Choose the train whose clock is nearest to the trackside flow's T_TRAIN.

    If the addresses allow only one train, it is chosen whatever its clock, so that a wrong clock becomes a finding.
    """
    if len(near) == 1 and not near[0].is_answered and (track.destination == near[0].source or _is_group(track)):
        return near[0]

    def difference(train: _Half) -> float:
        return 0 if track.offset is None or train.offset is None else abs(track.offset - train.offset)

    def rank(train: _Half) -> tuple[float, bool, int]:
        return difference(train) // _JITTER, train.connection in served, abs(track.began - train.began)

    return min((train for train in near if difference(train) <= _SAME_CLOCK), key=rank, default=None)


def _least_clock_difference(track: _Half, train: _Half) -> float:
    return np.inf if train.offset is None else float(np.abs(track.offsets - train.offset).min(initial=np.inf))


def _host(end: str) -> str:
    return end.rpartition(":")[0]


def _is_group(half: _Half) -> bool:
    return _is_group_address(half.destination)


@lru_cache(maxsize=1024)
def _is_group_address(host: str) -> bool:
    try:
        return host.endswith(".255") or ip_address(host.strip("[]")).is_multicast
    except ValueError:
        return False
