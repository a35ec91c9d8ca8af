"""A raw stream: messages end to end, bare or in Euroradio packets, with no times."""

from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer
from analyzer.protocols.airgap import structure
from analyzer.readers import cuts, framing
from analyzer.readers.network.reassembly import ale
from analyzer.readers.records import Flow, Records, conformed
from analyzer.readers.text.lines import banner_length
from analyzer.settings import Settings

FORMAT = "raw stream"
_OPENING_BYTES = 4096


def opens_with_message(buffer: Buffer) -> bool:
    return bool(structure.begins_like_ga(buffer, np.array([0]))[0])


def read(buffer: Buffer, settings: Settings) -> Records | None:
    """None if the bytes are not such a stream."""
    if not (banner := banner_length(buffer)):
        return _read(buffer, settings)
    records = _read(Buffer.of(buffer.data[banner:]), settings)
    warning = f"The first {banner:,} bytes are text, such as a terminal's banner, and were not read."
    return records and replace(records, warnings=(warning, *records.warnings))


def _read(buffer: Buffer, settings: Settings) -> Records | None:
    starts, lengths = np.array([0]), np.array([buffer.size])
    if settings.skip:
        return _records(buffer, framing.frame_prefixed(buffer, starts, lengths, settings.skip), Flow())
    if settings.framing == "euroradio" or (settings.framing == "auto" and is_euroradio(buffer)):
        rows, control = ale.frame_runs(buffer, starts, lengths, ale.find_packets(buffer, starts, lengths))
        return replace(_records(buffer, rows, Flow(euroradio=True)), control=conformed(control))
    anchors = framing.find_anchors(buffer, starts, lengths)
    if not framing.is_traffic(buffer, 0, buffer.size, anchors):
        return None
    return _records(buffer, framing.frame_runs(buffer, starts, lengths, anchors), Flow())


def _records(buffer: Buffer, rows: pl.DataFrame, flow: Flow) -> Records:
    unknown = pl.lit(None, pl.Int64)
    run = pl.select(start=0, length=buffer.size, wrapped=flow.euroradio, lost=unknown, missing=unknown)
    rows = cuts.at_edges(cuts.marked(buffer, rows, run), pl.lit(True))
    return Records(FORMAT, buffer, conformed(rows), flows=(flow,), unread=cuts.of_edges(rows))


def is_euroradio(buffer: Buffer) -> bool:
    """Whether packets with good headers fill most of the opening."""
    length = min(buffer.size, _OPENING_BYTES)
    packets = ale.find_packets(buffer, np.array([0]), np.array([length]))
    return (packets["end"] - packets["start"]).sum() * 4 > 3 * length
