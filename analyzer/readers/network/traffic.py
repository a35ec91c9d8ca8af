"""Find the airgap traffic in a packet capture by its content."""

import numpy as np
import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer
from analyzer.layout.columns import nullable
from analyzer.protocols.airgap import structure
from analyzer.readers import framing
from analyzer.readers.network import ip, transport
from analyzer.readers.network.frames import NO_TIME, Frames
from analyzer.readers.records import Flow, Records, conformed, counted
from analyzer.settings import Settings


def airgap_records(frames: Frames, settings: Settings) -> Records:
    packets = ip.packets_in(frames)
    datagrams = transport.datagrams_in(packets)
    table = datagrams.table.filter(pl.col("length") > 0)
    table = table.filter(pl.col("flow").is_in(_airgap_flows(packets.buffer, table, datagrams.flows)))
    if table.is_empty():
        raise AnalyzerError(f"no airgap traffic in its {counted(len(frames.start), 'frame')}")
    rows = framing.frame_datagrams(packets.buffer, table["start"].to_numpy(), table["length"].to_numpy())
    carriers = table.select("frame", "flow")[rows["run"]]
    time = frames.time[carriers["frame"].to_numpy()]
    rows = rows.with_columns(carriers["flow"], nullable("time", time, time != NO_TIME), origin=carriers["frame"] + 1)
    connections: dict[frozenset[str], int] = {}
    flows = tuple(
        Flow(
            connections.setdefault(frozenset((e.source, e.destination)), len(connections)),
            "UDP",
            e.source,
            e.destination,
        )
        for e in datagrams.flows
    )
    return Records(frames.format, packets.buffer, conformed(rows), "Frame", flows, frames.warnings)


def _airgap_flows(buffer: Buffer, table: pl.DataFrame, flows: list[transport.Endpoints]) -> list[int]:
    """Those with a GA message, and their answers, which may be all ETCS or all damaged."""
    start, length = table["start"].to_numpy(), table["length"].to_numpy()
    good = structure.begins_like_ga(buffer, start) & framing.is_one_message(buffer, start, length)
    proven = {flows[flow] for flow in np.unique_values(table["flow"].to_numpy()[good]).tolist()}
    return [flow for flow, ends in enumerate(flows) if ends in proven or ends.reversed() in proven]
