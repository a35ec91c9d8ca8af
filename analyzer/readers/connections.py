"""Join the halves of UDP connections whose answers do not mirror their addresses.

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
from analyzer.protocols.gnss_time import SECOND
from analyzer.readers.raw_headers import joined, sightings
from analyzer.readers.records import Flow, Records

_SAME_CLOCK = 10  # seconds between two readings of one train's clock, each against the capture's
_JITTER = 2  # seconds, within which no train's clock is nearer than another's


@dataclass(frozen=True)
class _Half:
    """One flow. Its `leads` are the distinct seconds by which T_TRAIN is ahead of the capture's clock."""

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
    lead: float | None  # the usual one
    leads: Ints


def with_halves_joined(records: Records) -> Records:
    if not _unanswered([flow for flow in records.flows if flow.transport == "UDP"]):
        return records
    used = [records.flows[place] for place in records.rows["flow"].unique()]
    if len(used) < 2 or not (lone := _unanswered([flow for flow in used if flow.transport == "UDP"])):
        return records
    halves = _halves(records, lone)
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
            if (miss := _least_miss(track, train)) <= _SAME_CLOCK and (_is_group(track) or not train.is_answered):
                offers[train.connection].append((miss, track.connection))
    # One flow may serve several trains.
    pairs += [(train, min(tracks)[1]) for train, tracks in offers.items() if train not in served]
    return joined(records, pairs)


def _unanswered(flows: list[Flow]) -> set[int]:
    ends = {(flow.source, flow.destination) for flow in flows}
    return {flow.connection for flow in flows if (flow.destination, flow.source) not in ends}


def _halves(records: Records, lone: set[int]) -> list[_Half]:
    lead = (pl.col("stamp") - pl.col("time").fill_null(0)) // SECOND
    flows = sightings(records).group_by("flow", maintain_order=True)
    table = flows.agg(
        pl.col("from_train").mean() > 0.5,
        pl.col("engine").min(),
        opens=pl.col("nid").first() == nid.INITIATE_SESSION,
        began=pl.coalesce(pl.col("time").min(), pl.col("row").min()),
        ended=pl.coalesce(pl.col("time").max(), pl.col("row").max()),
        lead=lead.median(),
        leads=lead.drop_nulls().unique(),
    )
    halves = []
    for place, from_train, engine, opens, began, ended, usual, leads in table.iter_rows():
        if (flow := records.flows[place]).transport == "UDP":
            ends = _host(flow.source), _host(flow.destination), flow.source, flow.destination
            is_answered = flow.connection not in lone
            halves.append(
                _Half(
                    flow.connection, *ends, from_train, is_answered, engine, opens, began, ended, usual, np.array(leads)
                )
            )
    return halves


def _trains(halves: list[_Half]) -> tuple[list[_Half], list[tuple[int, int]]]:
    """A half for each train and trackside, and the pairs that join to it the train's other sockets."""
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
    """An address that sends nothing may be a group's, whatever it looks like: a subnet's mask is not in the capture."""
    if train.opens_session and track.ended < train.began:
        return False  # it was over before that train asked for anything
    reaches_track = train.destination == track.source or _is_group(train)
    reaches_train = track.destination == train.source or _is_group(track)
    if train.is_answered:
        # Another port of its host may be another train, which only listens.
        return reaches_track and (track.listener == train.sender or _is_group(track))
    return (reaches_track or (reaches_train and train.destination not in senders)) and (
        reaches_train or track.destination not in senders
    )


def _served_by(track: _Half, near: list[_Half], served: set[int]) -> _Half | None:
    """The train with the nearest clock. Where the addresses leave no choice, a wrong clock is a finding."""
    if len(near) == 1 and not near[0].is_answered and (track.destination == near[0].source or _is_group(track)):
        return near[0]

    def miss(train: _Half) -> float:
        return 0 if track.lead is None or train.lead is None else abs(track.lead - train.lead)

    def rank(train: _Half) -> tuple[float, bool, int]:
        return miss(train) // _JITTER, train.connection in served, abs(track.began - train.began)

    return min((train for train in near if miss(train) <= _SAME_CLOCK), key=rank, default=None)


def _least_miss(track: _Half, train: _Half) -> float:
    return np.inf if train.lead is None else float(np.abs(track.leads - train.lead).min(initial=np.inf))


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
