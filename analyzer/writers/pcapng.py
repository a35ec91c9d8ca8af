"""Write the blocks of a pcapng file, with packet comments."""

import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from analyzer.layout.buffer import Ints
from analyzer.progress import batches
from analyzer.readers.network.containers.frames import NO_TIME, Frames
from analyzer.writers.frames import Runs, joined, padded, words

Comments = Mapping[int, Sequence[str]]  # by a frame's index or a message's number

SNAP_LENGTH = 262_144
_COMMENT, _APPLICATION, _IF_TSRESOL, _ISB_IFDROP = 1, 4, 9, 5
_LONGEST_OPTION = 65_532
_BATCH = 50_000


def header(comment: str, link_types: Iterable[int]) -> bytes:
    """Return the section's header, and an interface for each link type. Times are in nanoseconds."""
    options = [(_COMMENT, _text(comment)), (_APPLICATION, b"Airgap Analyzer")]
    section = _block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1), options)
    interfaces = (_block(1, struct.pack("<HHI", each, 0, SNAP_LENGTH), [(_IF_TSRESOL, b"\x09")]) for each in link_types)
    return section + b"".join(interfaces)


def packets(captured: Runs, sent: Ints, time: Ints, interface: Ints, comments: Comments) -> bytes:
    """Return a block for each frame.

    A frame without a time gets a simple block, so that none is made up. If it has a comment or another interface, which
    only an enhanced block can hold, its time is all ones. That is no date that we read.
    """
    choice = np.zeros(len(sent), np.int64)
    choice[list(comments)] = np.arange(1, len(comments) + 1)
    listed = (_options((_COMMENT, _text(text)) for text in texts) for texts in comments.values())
    options, padding = Runs.chosen([b"", *listed], choice), -captured.lengths % 4
    enhanced = (time != NO_TIME) | (choice > 0) | (interface > 0)
    stamp = np.divmod(np.where(time == NO_TIME, -1, time), 2**32)
    size = np.where(enhanced, 32, 16) + captured.lengths + padding + options.lengths
    return joined(
        words("<u4", np.where(enhanced, 6, 3), size),
        Runs(words("<u4", interface, *stamp, captured.lengths).octets[enhanced.repeat(16)], enhanced * 16),
        words("<u4", sent),
        padded(captured, padding),
        options,
        words("<u4", size),
    ).octets.tobytes()


def of_frames(frames: Frames, comments: Comments, comment: str) -> Iterator[bytes]:
    """Yield a file of these frames, each on its own interface and link type."""
    interfaces, interface = np.unique(
        np.column_stack([frames.interface, frames.link_type]), axis=0, return_inverse=True
    )
    yield header(comment, interfaces[:, 1].tolist())
    for part in batches("Writing frames", len(frames.start), _BATCH):
        length = frames.length[part].astype(np.int64)
        captured = Runs(frames.buffer.gather(frames.start[part], length), length)
        own = {frame - part.start: texts for frame, texts in comments.items() if 0 <= frame - part.start < len(length)}
        yield packets(captured, length + frames.missing[part], frames.time[part], interface.ravel()[part], own)
    if frames.dropped:
        yield _block(5, bytes(12), [(_ISB_IFDROP, struct.pack("<Q", frames.dropped))])


def _text(text: str) -> bytes:
    return text.encode(errors="replace")[:_LONGEST_OPTION].decode(errors="ignore").encode()


def _options(options: Iterable[tuple[int, bytes]]) -> bytes:
    listed = (struct.pack("<HH", code, len(value)) + value + bytes(-len(value) % 4) for code, value in options if value)
    return b"".join(listed) + bytes(4)


def _block(kind: int, body: bytes, options: Iterable[tuple[int, bytes]]) -> bytes:
    body += _options(options)
    size = struct.pack("<I", len(body) + 12)
    return struct.pack("<I", kind) + size + body + size
