"""Wrap recordings of real broadcasts in lawful sessions."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from random import Random

import polars as pl

from analyzer.capture import Capture
from analyzer.dissection.core import Dissection
from analyzer.errors import AnalyzerError
from analyzer.gnss.datasets import KINDS, data_sets
from analyzer.gnss.epochs import gps_seconds
from analyzer.gnss.sbas import alerts
from analyzer.gnss.sbas.batches import sbas_packets
from analyzer.gnss.sbas.contents import content
from analyzer.peers.broadcast import Broadcast, Channel, Received, rows_in_order
from analyzer.peers.messages import Message
from analyzer.peers.trackside import Link
from analyzer.progress import report
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.protocols.airgap.variables import NID_GAP
from analyzer.protocols.rinex import FIELDS
from analyzer.protocols.sbas.frame import whole_frames
from analyzer.readers.records import Records
from analyzer.settings import Settings
from analyzer.traffic import session, wire

STREAMS_PER_TRAIN = 2  # NID_GAMS has no more
UNKNOWN_PROVIDER, _UNKNOWN_CHANNEL = 63, 255


def broadcast_of(sbas: Sequence[Capture], navigation: Sequence[Capture]) -> Broadcast:
    """All of it: the session lasts from the first thing received to the last."""
    parts: dict[tuple[int, str, str], list[Channel]] = {}
    for capture in sbas:
        for key, channel in channels_of(capture):
            parts.setdefault(key, []).append(channel)
    channels = [replace(same[0], messages=_merged(same)) for same in parts.values()]
    sets = (
        {kind: _in_order(data_sets_of(capture, kind) for capture in navigation) for kind in KINDS} if navigation else {}
    )
    sets = {kind: table for kind, table in sets.items() if table.height}
    times = [time for table in sets.values() for time in table["received"]]
    times += [each.messages[end].time for each in channels for end in (0, -1)]
    return Broadcast(min(times), max(times), channels, rows_in_order(sets))


def build(
    broadcast: Broadcast, link: Link, *, trains: int, seed: int, faults: Sequence[str], settings: Settings
) -> Records:
    """More channels than one train can take are spread over further trains. The faults go to the first."""
    random, channels = Random(seed), broadcast.channels
    shares = [channels[first : first + STREAMS_PER_TRAIN] for first in range(0, len(channels) or 1, STREAMS_PER_TRAIN)]

    def sessions() -> Iterator[list[Message]]:
        for place, (_, share) in enumerate(product(range(trains), shares)):
            report("Building", place / (trains * len(shares)))
            yield session.played(
                settings, replace(broadcast, channels=share), link, random, place, () if place else faults
            )

    return wire.records_of(icd_of(settings), sessions())


def _merged(channels: Iterable[Channel]) -> list[Received]:
    return sorted((message for channel in channels for message in channel.messages), key=lambda message: message.time)


def _in_order(tables: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(tables, how="vertical_relaxed").sort("received", maintain_order=True)


def _received(capture: Capture, rows: pl.DataFrame) -> pl.Series:
    times = gps_seconds(capture.dissection).gather(rows["number"] - 1)
    if times.has_nulls():
        raise AnalyzerError(f"{capture.path}: it does not tell when its messages were received")
    return (times * 1000).round().cast(pl.Int64)


def channels_of(capture: Capture) -> Iterator[tuple[tuple[int, str, str], Channel]]:
    """Each with a key that is the same for one signal in several files."""
    d = capture.dissection
    packets = sbas_packets(d).with_columns(alerts.urgencies(d))
    if packets.is_empty() or not d.records.is_broadcast:
        raise AnalyzerError(f"{capture.path}: this is no log of SBAS messages")
    for rows in packets.sort("stream", descending=True, maintain_order=True).partition_by("signal"):
        signal = d.records.flows[d.records.rows["flow"][rows["number"][0] - 1]].signal
        assert signal
        frames = whole_frames(d.records.buffer, rows["position"].to_numpy(), rows["crc_ok"].is_null().to_numpy())
        messages = list(map(Received, _received(capture, rows), frames, rows["urgency"]))
        prn = signal.prn if 120 <= signal.prn <= 158 else _UNKNOWN_CHANNEL
        yield (signal.prn, signal.carrier, signal.band), Channel(signal.band, _provider(d, signal.prn), prn, messages)


def _provider(d: Dissection, prn: int) -> int:
    """As the almanacs give it, if the ICD knows it."""
    for name in ("sbas_almanacs", "dfmc_almanacs"):
        for provider in content(name, d).filter(pl.col("satellite").cast(pl.String) == f"S{prn}")["provider"].head(1):
            return provider if provider in NID_GAP.names else UNKNOWN_PROVIDER
    return UNKNOWN_PROVIDER


def data_sets_of(capture: Capture, kind: str) -> pl.DataFrame:
    if not any(data_sets(capture.dissection, each, raw=True).height for each in KINDS):
        raise AnalyzerError(f"{capture.path}: it holds no GPS or Galileo data sets")
    sets = data_sets(capture.dissection, kind, raw=True).filter(~pl.col("damaged"))
    return sets.select(*FIELDS[kind], received=_received(capture, sets))
