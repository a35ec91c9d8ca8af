"""Choose the frames of a packet capture that carry some of its messages."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from analyzer.dissection.core import Dissection, once
from analyzer.layout.buffer import Flags, Ints
from analyzer.protocols import euroradio
from analyzer.readers.network import omissions, wireshark
from analyzer.readers.network.containers.frames import Frames
from analyzer.readers.network.layers import decapsulation, transport
from analyzer.readers.network.reassembly import tcp
from analyzer.settings import Settings


@dataclass(frozen=True)
class Originals:
    frames: Frames  # those that were chosen, without their comments
    indexes: Ints  # of each in the source
    numbers: Ints  # the messages in them, which may be more than were asked for
    skips: list[tuple[int, int]]  # where a TCP stream now has a hole: the frame's index in `frames`, and the bytes


@dataclass(frozen=True)
class _Layers:
    fragments: dict[int, int]  # the frame of an IP fragment, and a later frame of its packet
    segments: transport.Payloads
    streams: tcp.Streams


def has_originals(d: Dissection) -> bool:
    return d.records.frames is not None and d.records.origin_unit == "Frame"


def originals(d: Dissection, numbers: Ints | None, *, stops: bool) -> Originals:
    """Return the frames of these messages, with those that open and close their connections. None takes every frame.

    If the excerpt `stops`, no frame follows that of its last message.
    """
    source = d.records.frames
    assert source is not None
    if numbers is None:
        numbers, is_kept = np.arange(1, len(d) + 1), np.ones(len(source.start), bool)
    else:
        numbers, is_kept = _carrying(d, numbers, len(source.start))
    if stops:
        is_kept[d.records.rows["origin"].to_numpy()[numbers - 1].max() :] = False
    indexes = np.flatnonzero(is_kept & (source.link_type >= 0))
    columns = {name: getattr(source, name)[indexes] for name in ("start", "length", "missing", "time", "link_type")}
    frames = replace(source, interface=source.interface[indexes], comments=(), **columns)
    holes = _layers(frames, d.settings).streams.gaps
    holes = holes.with_columns(frame="last", last=pl.Series(indexes).gather(holes["last"]))
    new = holes.join(_source_layers(d).streams.gaps, on=("last", "bytes"), how="anti").sort("frame")
    return Originals(frames, indexes, numbers, new.select("frame", "bytes").rows())


def _layers(frames: Frames, settings: Settings) -> _Layers:
    packets = decapsulation.packets_in(wireshark.with_known_links(frames, []), decapsulation.kept_port(settings))
    segments = transport.segments_in(packets)
    streams = omissions.without_skips(tcp.reassembled(packets.buffer, segments, frames.time), frames)
    return _Layers(dict(packets.joins.into), segments, streams)


@once
def _source_layers(d: Dissection) -> _Layers:
    assert d.records.frames is not None
    return _layers(d.records.frames, d.settings)


def _carrying(d: Dissection, numbers: Ints, count: int) -> tuple[Ints, Flags]:
    """Return the messages that must go with these, and which frames carry them all."""
    records, layers = d.records, _source_layers(d)
    packets, piece_groups = _groups(d)
    used = {records.flows[flow].connection for flow in records.rows["flow"].gather(numbers - 1).unique()}
    flows = {place: flow for place, flow in enumerate(records.flows) if flow.connection in used}
    is_control = pl.col("number").is_null() & pl.col("flow").is_in(list(flows))
    groups = packets.filter(pl.col("number").is_in(pl.Series(numbers, dtype=pl.Int32).implode()) | is_control)["group"]
    kept = packets.filter(pl.col("group").is_in(groups.implode()))
    numbers = kept["number"].drop_nulls().sort().to_numpy()

    ends = {(flow.source, flow.destination) for flow in flows.values()}
    own = [place for place, flow in enumerate(layers.segments.flows) if (flow.source, flow.destination) in ends]
    handshakes = layers.segments.table.filter(pl.col("flow").is_in(own), pl.any_horizontal("syn", "fin", "reset"))
    copies = records.copies.filter(pl.col("row").is_in(pl.Series(numbers - 1).implode()), pl.col("flow").is_in(flows))
    is_kept = np.zeros(count, bool)
    is_kept[pl.concat([kept["origin"], copies["origin"]]).to_numpy() - 1] = True
    is_kept[layers.streams.piece_sources[np.isin(piece_groups, groups.to_numpy())]] = True
    is_kept[handshakes["frame"].to_numpy()] = True
    for fragment in sorted(layers.fragments, reverse=True):
        is_kept[fragment] |= is_kept[layers.fragments[fragment]]
    return numbers, is_kept


@once
def _groups(d: Dissection) -> tuple[pl.DataFrame, Ints]:
    """Group the messages and Euroradio control packets that cannot be parted, as they share frames.

    Return a row for each with its `group`, and the group of each piece of the TCP streams. A stream may be cut only
    where a segment begins between two messages, and not at a hole of its own, which needs both its sides to show.
    """
    records, streams = d.records, _source_layers(d).streams
    control = [] if records.control is None else [records.control]
    messages = records.rows.with_columns(number=pl.int_range(1, pl.len() + 1, dtype=pl.Int32))
    packets = pl.concat([messages, *control], how="diagonal")
    is_tcp = pl.col("flow").is_in([place for place, flow in enumerate(records.flows) if flow.transport == "TCP"])
    is_euroradio = pl.col("flow").is_in([place for place, flow in enumerate(records.flows) if flow.euroradio])
    is_wrapped = is_euroradio & pl.col("number").is_not_null() & (pl.col("protocol") == "airgap")
    start = pl.col("start") - (records.buffer.size - streams.buffer.size)  # the streams end the buffer
    packets = packets.with_columns(
        at=start,
        begins=start - is_wrapped * euroradio.MESSAGE_AT,
        ends=start + pl.col("length") + is_wrapped * euroradio.MAC_BYTES,
    )
    in_streams = packets.filter(is_tcp).sort("begins")
    starts = np.concatenate([[0], streams.piece_ends])[:-1]
    reach = np.concatenate([[0], in_streams["ends"].cum_max().to_numpy()])
    is_inside = reach[np.searchsorted(in_streams["begins"].to_numpy(), starts)] > starts
    is_inside &= ~np.isin(starts, streams.runs["start"].to_numpy())
    is_at_hole = np.isin(starts, streams.runs.filter(pl.col("lost") > 0)["start"].to_numpy())
    piece_groups = np.cumsum(~is_inside & ~is_at_hole)
    of_piece = np.concatenate([[0], piece_groups])[np.searchsorted(starts, packets["at"].to_numpy(), "right")]
    group = pl.when(is_tcp).then(pl.Series(of_piece)).otherwise(-pl.col("origin"))
    return packets.select("number", "flow", "origin", group=group), piece_groups
