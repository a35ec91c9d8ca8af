"""Find where a pcap or pcapng file can be read again after damage, and account for what was lost."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, Flags, Ints
from analyzer.layout.columns import nullable
from analyzer.progress import report
from analyzer.readers import unread
from analyzer.readers.network.containers.frames import NO_TIME, Frames
from analyzer.wording import counted

PCAP_HEADER = rb"(?:\xd4\xc3|\x4d\x3c)\xb2\xa1\x02\x00|\xa1\xb2(?:\xc3\xd4|\x3c\x4d)\x00\x02"
SECTION_HEADER = rb"\x0a\x0d\x0d\x0a.{4}(?:\x4d\x3c\x2b\x1a|\x1a\x2b\x3c\x4d)"
FILE_HEADER = re.compile(PCAP_HEADER + b"|" + SECTION_HEADER, re.DOTALL)

_FIRST_WINDOW, _LAST_WINDOW = 1 << 10, 1 << 20


def begins_file(buffer: Buffer, position: int) -> bool:
    return bool(FILE_HEADER.match(buffer.data.data, position))


def resumption(buffer: Buffer, position: int, begins_record: Callable[[Ints], Flags]) -> int:
    """Return the first place from here at which a record or another file begins, or else the file's end."""
    window = _FIRST_WINDOW
    while position < buffer.size:
        report("Reading frames", position / buffer.size)
        end = min(position + window, buffer.size)
        if buffer.octets[position : end + 16].any():
            places = np.arange(position, end)
            found = places[begins_record(places)][:1].tolist()
            header = FILE_HEADER.search(buffer.data.data, position, end + 11)
            if found := found + ([header.start()] if header and header.start() < end else []):
                return int(min(found))
        position, window = end, min(4 * window, _LAST_WINDOW)
    return buffer.size


def described(skipped: Sequence[tuple[int, int]]) -> list[str]:
    if not skipped:
        return []
    where = f"after frame {skipped[0][0]:,}" if skipped[0][0] else "before its first frame"
    where = f"in {len(skipped):,} places, first {where}" if len(skipped) > 1 else where
    return [f"The file is damaged {where}; {counted(sum(size for _, size in skipped), 'byte')} could not be read."]


def account(frames: Frames, messages: int) -> pl.DataFrame:
    """Return the unread entries for the skipped bytes, assuming as many messages for each byte as in the rest."""
    if not frames.skipped:
        return unread.NOTHING
    before, size = np.array(frames.skipped, np.int64).T
    times, count = np.concatenate([[NO_TIME], frames.time, [NO_TIME]]), len(frames.start)
    since, until = times[before], times[before + 1]
    # If the next frame is earlier, it is from a file recorded in parallel, and the loss lasts to the capture's end.
    is_open = (until < since) & (until != NO_TIME)
    until, last = np.where(is_open, times.max(), until), np.where(is_open, count, before) + 1
    read = max(frames.buffer.size - int(size.sum()), int(frames.length.sum()) + 16 * count, 1)
    likely = np.maximum(np.round(size / read * messages), 1).astype(np.int64)
    places = pl.DataFrame({"bytes": size, "messages": likely, "first": before}).with_columns(
        nullable("last", last, before < count),
        nullable("since", since, since != NO_TIME),
        nullable("until", until, until != NO_TIME),
    )
    return unread.entries(places, "damage", most=unread.most_in(pl.col("bytes")).clip(lower_bound=pl.col("messages")))
