"""Messages as a capture file: pcapng, pcap, hex log or raw stream."""

import struct
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.progress import batches
from analyzer.protocols.airgap.messages import FIRST_FROM_TRAIN
from analyzer.readers.network.links import ETHERNET
from analyzer.readers.records import Records
from analyzer.writers import frames
from analyzer.writers.files import replacing
from analyzer.writers.frames import Runs
from analyzer.writers.tables import TIME_FORMAT

_SNAP_LENGTH = 262_144
_BATCH = 50_000


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise AnalyzerError(f"{path}: the ending picks the format, and must be one of {', '.join(_WRITERS)}")


def save_capture(records: Records, path: Path, *, inputs: Iterable[Path] = (), comment: str = "") -> None:
    """Write in the format that the file's ending names. `comment` goes into the formats that can hold one."""
    check_ending(path)
    with replacing(path, inputs=inputs) as file:
        file.writelines(_WRITERS[path.suffix.lower()](records, comment))


def _messages(records: Records) -> Iterator[tuple[pl.DataFrame, Runs]]:
    for part in batches("Writing messages", records.rows.height, _BATCH):
        rows = records.rows[part]
        lengths = rows["length"].to_numpy().astype(np.int64)
        if rows.height:
            yield rows, Runs(records.buffer.gather(rows["start"].to_numpy(), lengths), lengths)


def _frames(records: Records) -> Iterator[tuple[pl.Series, Runs]]:
    for rows, messages in _messages(records):
        yield rows["time"], frames.datagrams(messages, rows["flow"].to_numpy(), records.flows)


def _raw(records: Records, comment: str) -> Iterator[bytes]:
    return (messages.octets.tobytes() for _, messages in _messages(records))


def _hex_log(records: Records, comment: str) -> Iterator[bytes]:
    if comment:
        yield f"# {comment}\n".encode()
    for rows, messages in _messages(records):
        digits = messages.octets.tobytes().hex().upper()
        spans = zip((messages.starts * 2).tolist(), (messages.lengths * 2).tolist(), strict=True)
        from_train = pl.Series(records.buffer.octets[rows["start"].to_numpy()] >= FIRST_FROM_TRAIN)
        cells = (
            pl.col("time").cast(pl.Datetime("ns")).dt.to_string(TIME_FORMAT),
            pl.when(from_train).then(pl.lit("TX")).otherwise(pl.lit("RX")),
            pl.Series([digits[start : start + length] + "\n" for start, length in spans]),
        )
        yield rows.select(pl.concat_str(cells, separator=" ", ignore_nulls=True).str.join("")).item().encode()


def _pcap(records: Records, comment: str) -> Iterator[bytes]:
    yield struct.pack("<IHHiIII", 0xA1B23C4D, 2, 4, 0, 0, _SNAP_LENGTH, ETHERNET)
    for time, packets in _frames(records):
        header = frames.words("<u4", *np.divmod(time.to_numpy(), 10**9), packets.lengths, packets.lengths)
        yield frames.joined(header, packets).octets.tobytes()


def _pcapng(records: Records, comment: str) -> Iterator[bytes]:
    yield _block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1), {1: comment.encode(), 4: b"Airgap Analyzer"})
    yield _block(1, struct.pack("<HHI", ETHERNET, 0, _SNAP_LENGTH), {9: b"\x09"})  # times in nanoseconds
    for time, packets in _frames(records):
        padding = -packets.lengths % 4
        size = 32 + packets.lengths + padding
        header = frames.words("<u4", 6, size, 0, *np.divmod(time.to_numpy(), 2**32), packets.lengths, packets.lengths)
        zeros = Runs(np.zeros(padding.sum(), np.uint8), padding)
        yield frames.joined(header, packets, zeros, frames.words("<u4", size)).octets.tobytes()


def _block(kind: int, body: bytes, options: dict[int, bytes]) -> bytes:
    for code, value in options.items():
        if value:
            body += struct.pack("<HH", code, len(value)) + value + bytes(-len(value) % 4)
    size = struct.pack("<I", len(body) + 16)
    return struct.pack("<I", kind) + size + body + bytes(4) + size


_WRITERS: dict[str, Callable[[Records, str], Iterator[bytes]]] = {
    ".pcapng": _pcapng,
    ".pcap": _pcap,
    ".log": _hex_log,
    ".txt": _hex_log,
    ".bin": _raw,
}
