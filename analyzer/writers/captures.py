"""Messages as a capture file: pcapng, pcap, hex log or raw stream."""

import struct
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer, Ints
from analyzer.progress import batches
from analyzer.protocols.airgap.icd import Icd
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN
from analyzer.readers.network.containers.frames import NO_TIME, Frames
from analyzer.readers.network.layers.links import ETHERNET
from analyzer.readers.records import Records
from analyzer.writers import frames, pcapng
from analyzer.writers.euroradio import as_segments
from analyzer.writers.files import replacing
from analyzer.writers.frames import Runs
from analyzer.writers.tables import TIME_FORMAT

_BATCH = 50_000
_SNAPPED_BYTES = 20

ENDINGS = {".pcapng": "pcapng", ".pcap": "pcap", ".log": "Hex log", ".bin": "Raw stream"}


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise AnalyzerError(f"{path}: the ending picks the format, and must be one of {', '.join(_WRITERS)}")


def save_capture(icd: Icd, records: Records, path: Path, *, comment: str = "", euroradio: bool = False) -> None:
    parts = as_file(icd, records, path, comment=comment, euroradio=euroradio)
    with replacing(path) as file:
        file.writelines(parts)


def as_file(
    icd: Icd, records: Records, path: Path, *, comment: str, euroradio: bool, key: bytes | None = None
) -> Iterator[bytes]:
    """The bytes, in the format that the file's ending names. `comment` goes into the formats that can hold one.

    A pcapng file also takes the packet comments in the rows' column `comments`, if they have one.
    Packet captures are UDP, unless `euroradio` is set. For that, flow 2n goes to train n and flow 2n + 1 comes from it.
    Its MACs are made under `key`, or are zero.
    """
    check_ending(path)
    writer = _WRITERS[path.suffix.lower()]
    if euroradio and writer not in (_pcap, _pcapng):
        raise AnalyzerError(f"{path}: Euroradio is written to .pcapng and .pcap files only")
    if writer is _pcap and records.rows["time"].has_nulls():
        raise AnalyzerError(f"{path}: pcap needs a time for every message; .pcapng does not")
    return writer(as_segments(icd, records, key) if euroradio else records, comment)


def _messages(records: Records) -> Iterator[tuple[pl.DataFrame, Runs]]:
    for part in batches("Writing messages", records.rows.height, _BATCH):
        rows = records.rows[part]
        lengths = rows["length"].to_numpy().astype(np.int64)
        if rows.height:
            yield rows, Runs(records.buffer.gather(rows["start"].to_numpy(), lengths), lengths)


def _frames(records: Records) -> Iterator[tuple[pl.DataFrame, Runs, Ints]]:
    """The rows, the frames as captured, and their lengths on the wire."""
    for rows, messages in _messages(records):
        flow, uncaptured = rows["flow"].to_numpy(), frames.uncaptured(rows)
        if "sequence" in rows.columns:
            numbers = rows.select("sequence", "acknowledged", "flags").to_numpy().T
            whole = frames.segments(messages, flow, records.flows, *numbers)
        else:
            whole = frames.datagrams(frames.padded(messages, uncaptured), flow, records.flows)
        kept = whole.lengths - uncaptured - _SNAPPED_BYTES * frames.has_mishap(rows, "snapped")
        captured = (
            whole if (kept == whole.lengths).all() else Runs(Buffer.of(whole.octets).gather(whole.starts, kept), kept)
        )
        yield rows, captured, whole.lengths


def _raw(records: Records, comment: str) -> Iterator[bytes]:
    return (messages.octets.tobytes() for _, messages in _messages(records))


def _hex_log(records: Records, comment: str) -> Iterator[bytes]:
    if comment:
        yield f"# {comment}\n".encode()
    for rows, messages in _messages(records):
        digits = messages.octets.tobytes().hex().upper()
        spans = zip((messages.starts * 2).tolist(), (messages.lengths * 2).tolist(), strict=True)
        from_train = pl.Series(records.buffer.octets[rows["start"].to_numpy()] >= FIRST_FROM_TRAIN)
        is_cut = pl.col("uncaptured").is_not_null() if "uncaptured" in rows.columns else pl.lit(False)
        is_blank = pl.col("length") == 0
        ending = (
            pl.when(is_blank).then(pl.lit("<omitted>\n")).when(is_cut).then(pl.lit("...\n")).otherwise(pl.lit("\n"))
        )
        cells = (
            pl.col("time").cast(pl.Datetime("ns")).dt.to_string(TIME_FORMAT),
            pl.when(~is_blank).then(pl.when(from_train).then(pl.lit("TX")).otherwise(pl.lit("RX"))),
            pl.lit(pl.Series([digits[start : start + length] for start, length in spans])) + ending,
        )
        yield rows.select(pl.concat_str(cells, separator=" ", ignore_nulls=True).str.join("")).item().encode()


def _pcap(records: Records, comment: str) -> Iterator[bytes]:
    yield _pcap_header(ETHERNET)
    for rows, packets, sent in _frames(records):
        yield _pcap_packets(packets, sent, rows["time"].to_numpy())


def pcap_of(originals: Frames) -> bytes:
    """A pcap file of these frames, which must all have a time and the same link type."""
    length = originals.length.astype(np.int64)
    packets = Runs(originals.buffer.gather(originals.start, length), length)
    return _pcap_header(int(originals.link_type[0])) + _pcap_packets(
        packets, length + originals.missing, originals.time
    )


def _pcap_header(link_type: int) -> bytes:
    return struct.pack("<IHHiIII", 0xA1B23C4D, 2, 4, 0, 0, pcapng.SNAP_LENGTH, link_type)


def _pcap_packets(packets: Runs, sent: Ints, time: Ints) -> bytes:
    return frames.joined(frames.words("<u4", *np.divmod(time, 10**9), packets.lengths, sent), packets).octets.tobytes()


def _pcapng(records: Records, comment: str) -> Iterator[bytes]:
    yield pcapng.header(comment, [ETHERNET])
    for rows, packets, sent in _frames(records):
        comments = dict(rows.select("comments").with_row_index().drop_nulls().rows()) if "comments" in rows else {}
        yield pcapng.packets(packets, sent, rows["time"].fill_null(NO_TIME).to_numpy(), sent * 0, comments)


_WRITERS: dict[str, Callable[[Records, str], Iterator[bytes]]] = {
    ".pcapng": _pcapng,
    ".pcap": _pcap,
    ".log": _hex_log,
    ".txt": _hex_log,
    ".bin": _raw,
}
