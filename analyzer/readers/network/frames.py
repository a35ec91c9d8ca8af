"""The frames of a packet capture, whichever container they came in."""

from dataclasses import dataclass, field

import numpy as np

from analyzer.layout.buffer import Buffer, Ints

NO_TIME = np.iinfo(np.int64).min


@dataclass(frozen=True)
class Frames:
    format: str
    buffer: Buffer
    start: Ints
    length: Ints  # the bytes that were captured
    missing: Ints  # and those that were not
    time: Ints  # UTC in nanoseconds since 1970, or NO_TIME
    link_type: Ints
    warnings: tuple[str, ...] = ()
    rest: int = 0  # the bytes at the end of the file that damage kept from being read
    dropped: int = 0  # the frames that the file says were lost before it was written
    # For each frame, a number that no other interface has, in any section or file. Left out, all are 0.
    interface: Ints = field(default_factory=lambda: np.empty(0, np.int32))

    def __post_init__(self) -> None:
        if not len(self.interface):
            object.__setattr__(self, "interface", np.zeros(len(self.start), np.int32))

    @property
    def cut_frame(self) -> int | None:
        """The index of the last frame, if the file ends inside it."""
        return len(self.start) - 1 if ends_inside(len(self.start)) in self.warnings else None


def ends_inside(frame: int) -> str:
    return f"The file ends inside frame {frame:,}."


def stopped_early(frames: int, unread: int, reason: str) -> str:
    return f"The file {reason} after frame {frames:,}; its last {unread:,} bytes were not read."
