"""From the frames of a packet capture to the airgap messages in them."""

import polars as pl

from analyzer.layout.buffer import Buffer
from analyzer.layout.columns import nullable
from analyzer.readers.network import inventory, ip, recognition, tcp, transport, wireshark
from analyzer.readers.network.frames import NO_TIME, Frames
from analyzer.readers.records import Flow, Records, conformed
from analyzer.settings import Settings
from analyzer.wording import counted

_LOST = "frame.lost"


def airgap_records(frames: Frames, settings: Settings) -> Records:
    """A capture with no airgap traffic has no rows, and a warning that says what it does hold."""
    warnings = list(frames.warnings)
    packets = ip.packets_in(wireshark.with_known_links(frames, warnings))
    datagrams, segments = transport.datagrams_in(packets), transport.segments_in(packets)
    streams = tcp.reassembled(packets.buffer, segments)
    by_udp = recognition.framed(packets.buffer, datagrams.table, datagrams.flows, settings, datagrams=True)
    by_tcp = recognition.framed(streams.buffer, streams.runs, segments.flows, settings, datagrams=False)

    buffer, shift = packets.buffer, 0
    if by_udp.rows.is_empty():
        buffer = streams.buffer
    elif by_tcp.rows.height:
        buffer, shift = Buffer.of(packets.buffer.data, streams.buffer.data), packets.buffer.size

    def placed(of_udp: pl.DataFrame, of_tcp: pl.DataFrame) -> pl.DataFrame:
        ends = (of_tcp["start"] + of_tcp["length"].clip(lower_bound=1)).to_numpy()
        parts = [
            of_udp.with_columns(datagrams.table.select("frame", "flow")[of_udp["run"]]),
            of_tcp.with_columns(
                pl.col("start") + shift,
                frame=streams.frames_of(ends),
                flow=streams.runs["flow"].gather(of_tcp["run"]) + len(datagrams.flows),
            ),
        ]
        return _timed(pl.concat(parts, how="vertical_relaxed"), frames)

    rows = placed(_snapped(by_udp.rows, datagrams.table, frames), _with_holes(by_tcp.rows, streams, frames))
    flows = (*_flows("UDP", datagrams, by_udp, 0), *_flows("TCP", segments, by_tcp, len(datagrams.flows)))
    warnings += [*by_udp.warnings, *by_tcp.warnings]
    if rows.is_empty():
        warnings.append(inventory.described(frames, packets, datagrams, segments, streams, settings.port))
    elif packets.incomplete:
        warnings.append(
            f"Fragments are missing from {counted(packets.incomplete, 'IP packet')}, which could not be read."
        )
    control = placed(by_udp.control, by_tcp.control)
    return Records(frames.format, buffer, rows, "Frame", flows or (Flow(),), tuple(warnings), frames, control)


def _timed(rows: pl.DataFrame, frames: Frames) -> pl.DataFrame:
    rows = rows.sort("frame", "start", "length")
    time = frames.time[rows["frame"].to_numpy()]
    return conformed(rows.with_columns(nullable("time", time, time != NO_TIME), origin=pl.col("frame") + 1))


def _flows(name: str, payloads: transport.Payloads, framed: recognition.Framed, first: int) -> list[Flow]:
    connections: dict[frozenset[str], int] = {}
    flows = []
    for place, ends in enumerate(payloads.flows):
        connection = connections.setdefault(frozenset((ends.source, ends.destination)), first + len(connections))
        flows.append(Flow(connection, name, ends.source, ends.destination, euroradio=place in framed.euroradio))
    return flows


def _snapped(rows: pl.DataFrame, datagrams: pl.DataFrame, frames: Frames) -> pl.DataFrame:
    """The end of a datagram that the snap length cut off is the capture's fault, not the sender's."""
    if not datagrams["missing"].sum():
        return rows
    carriers = datagrams.select("missing", "frame")[rows["run"]]
    is_lost = (
        (carriers["missing"] > 0) & carriers["frame"].ne_missing(frames.cut_frame) & pl.col("run").is_last_distinct()
    )
    text = pl.format("The capture kept only the start of this datagram: {} bytes are missing.", carriers["missing"])
    return _marked_lost(rows, is_lost, text)


def _with_holes(rows: pl.DataFrame, streams: tcp.Streams, frames: Frames) -> pl.DataFrame:
    """The broken messages at the edges of a hole are the capture's fault too. A hole between messages gets a row."""
    runs = streams.runs.with_row_index("run").cast({"run": pl.Int64})
    ends_with_file = streams.frames_of((runs["start"] + runs["length"]).to_numpy()) == frames.cut_frame
    runs = runs.with_columns(cut=pl.col("cut") & ~pl.Series(ends_with_file, dtype=pl.Boolean))
    runs = runs.filter(pl.col("lost").ne_missing(0) | pl.col("cut")).join(rows, on="run", how="semi")
    rows = rows.join(runs.select("run", "lost", "cut"), on="run", how="left", maintain_order="left")
    broken, first, last = (
        pl.col("code").is_not_null(),
        pl.col("run").is_first_distinct(),
        pl.col("run").is_last_distinct(),
    )
    after_hole = broken & first & pl.col("cut").is_not_null() & pl.col("lost").ne_missing(0)
    hole = pl.format("The capture lacks {} bytes of the TCP stream here.", "lost")
    beginning = pl.lit("The capture begins in mid-stream, after the start of this message.")
    end = pl.lit("The capture lacks the rest of this message.")
    told = rows.filter(after_hole).select("run")
    rows = _marked_lost(
        rows,
        after_hole | (broken & last & pl.col("cut")),
        pl.when(after_hole).then(pl.coalesce(hole, beginning)).otherwise(end),
    )
    untold = runs.filter(pl.col("lost") > 0).join(told, on="run", how="anti")
    untold = untold.select("run", "start", length=0, protocol=pl.lit("none"), code=pl.lit(_LOST), text=hole)
    rows = rows.drop("lost", "cut")
    return pl.concat([rows, untold.cast(rows.schema)])


def _marked_lost(rows: pl.DataFrame, is_lost: pl.Expr, text: pl.Expr) -> pl.DataFrame:
    return rows.with_columns(
        code=pl.when(is_lost).then(pl.lit(_LOST)).otherwise("code"), text=pl.when(is_lost).then(text).otherwise("text")
    )
