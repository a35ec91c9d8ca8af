"""Find the airgap messages in the frames of a packet capture."""

from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer
from analyzer.layout.columns import nullable
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.readers.network import inventory, losses, omissions, recognition, wireshark
from analyzer.readers.network.closings import closings_in
from analyzer.readers.network.containers import damage
from analyzer.readers.network.containers.frames import NO_TIME, Frames
from analyzer.readers.network.layers import decapsulation, transport
from analyzer.readers.network.reassembly import sequences, tcp
from analyzer.readers.records import Flow, Records, conformed
from analyzer.settings import Settings
from analyzer.wording import counted


def airgap_records(frames: Frames, settings: Settings) -> Records:
    """Return the capture's messages. If it has none, a warning says what it does hold."""
    warnings = list(frames.warnings)
    known = wireshark.with_known_links(frames, warnings)
    packets = decapsulation.packets_in(known, decapsulation.kept_port(settings))
    # `trail` keeps the steps if they are needed, so free them otherwise
    trail, packets = packets.trail, replace(packets, steps=[])
    datagrams, segments = transport.datagrams_in(packets), transport.segments_in(packets)
    streams = omissions.without_skips(tcp.reassembled(packets.buffer, segments, frames.time), frames)
    by_udp = recognition.framed(packets.buffer, datagrams.table, datagrams, settings, datagrams=True)
    by_tcp = recognition.framed(streams.buffer, streams.runs, segments, settings, datagrams=False)

    buffer, shift = packets.buffer, 0
    if by_udp.rows.is_empty():
        buffer = streams.buffer
    elif by_tcp.rows.height:
        buffer, shift = Buffer.of(packets.buffer.data, streams.buffer.data), packets.buffer.size

    def placed(of_udp: pl.DataFrame, of_tcp: pl.DataFrame) -> pl.DataFrame:
        ends = (of_tcp["start"] + of_tcp["length"].clip(lower_bound=1)).to_numpy()
        parts = [
            of_udp.with_columns(datagrams.table.select("frame", "flow")[of_udp["run"]]).with_columns(is_tcp=False),
            of_tcp.with_columns(
                pl.col("start") + shift,
                frame=streams.frames_of(ends),
                flow=streams.runs["flow"].gather(of_tcp["run"]) + len(datagrams.flows),
                is_tcp=True,
            ),
        ]
        return _timed(pl.concat(parts, how="vertical_relaxed"), frames)

    udp_gaps = losses.with_causes(losses.gaps_in(datagrams.table), frames, packets, "snapped")
    tcp_gaps = losses.with_causes(streams.gaps, frames, packets, "hole")
    of_udp, udp_gaps = losses.accounted(
        icd_of(settings), packets.buffer, by_udp, datagrams.table.with_columns(lost=0), udp_gaps
    )
    of_tcp, tcp_gaps = losses.accounted(icd_of(settings), streams.buffer, by_tcp, streams.runs, tcp_gaps)
    rows = placed(of_udp, of_tcp)
    gaps = [
        udp_gaps.with_columns(is_tcp=False),
        tcp_gaps.with_columns(pl.col("flow") + len(datagrams.flows), is_tcp=True),
    ]
    frame_account, hidden = inventory.account_of(
        icd_of(settings), packets, (datagrams, by_udp), (segments, by_tcp), streams
    )
    account = [
        losses.of_rows(rows, pl.concat(gaps, how="diagonal_relaxed"), frames),
        losses.of_frames(hidden, frames),
        losses.of_drops(frames),
        damage.account(frames, rows.height),
    ]
    flows = (*_flows("UDP", datagrams, by_udp, 0), *_flows("TCP", segments, by_tcp, len(datagrams.flows)))
    warnings += [*by_udp.warnings, *by_tcp.warnings]
    if rows.is_empty():
        warnings.append(inventory.described(frame_account, settings.port))
        if cut := pl.concat(account).filter(cause="snapped").height:
            warnings.append(f"The capture cut {counted(cut, 'payload')} too short to tell: raise its snap length.")
    else:
        warnings += inventory.unopened(frame_account)
    if rows.height and packets.joins.partial:
        warnings.append(
            f"Fragments are missing from {counted(len(packets.joins.partial), 'IP packet')}, which could not be read."
        )
    control = conformed(placed(by_udp.control, by_tcp.control))
    records = Records(frames.format, buffer, conformed(rows), "Frame", flows or (Flow(),), tuple(warnings), frames)
    records = replace(records, closings=closings_in(segments, frames, len(datagrams.flows)))
    if control.height:
        starts = [datagrams.table["start"]] * bool(by_udp.rows.height) + [streams.runs["start"] + shift]
        records = replace(records, run_starts=np.sort(np.concatenate(starts)))
    records = records if frames.ended is None else records.until(frames.ended)
    copies = sequences.copies_of_rows(rows, streams.copies, frames.time)
    records = replace(
        records, copies=copies, control=control, unread=pl.concat(account), account=frame_account, trail=trail
    )
    return omissions.with_omissions(records, frames)


def _timed(rows: pl.DataFrame, frames: Frames) -> pl.DataFrame:
    if not (rows["frame"].diff() > 0).all():
        rows = rows.sort("frame", "start", "length")
    time = frames.time[rows["frame"].to_numpy()]
    return rows.with_columns(nullable("time", time, time != NO_TIME), origin=pl.col("frame") + 1)


def _flows(name: str, payloads: transport.Payloads, framed: recognition.Framed, first: int) -> list[Flow]:
    connections: dict[frozenset[str], int] = {}
    flows = []
    for place, ends in enumerate(payloads.flows):
        connection = connections.setdefault(frozenset((ends.source, ends.destination)), first + len(connections))
        carrier = "PDU" * bool(ends.source) if ends.link_type else name
        flows.append(Flow(connection, carrier, ends.source, ends.destination, euroradio=place in framed.euroradio))
    return flows
