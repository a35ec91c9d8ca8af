"""The frames of a packet capture, whichever container they came in."""

from dataclasses import dataclass

import numpy as np

from analyzer.layout.buffer import Buffer, Ints

NO_TIME = np.iinfo(np.int64).min


@dataclass(frozen=True)
class Frames:
    format: str
    buffer: Buffer
    start: Ints
    length: Ints  # the bytes that were captured
    time: Ints  # UTC in nanoseconds since 1970, or NO_TIME
    link_type: Ints
    warnings: tuple[str, ...] = ()


def stopped_early(frames: int, unread: int, reason: str) -> str:
    return f"The file {reason} after frame {frames:,}; its last {unread:,} bytes were not read."
