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
    missing: Ints  # the bytes that were sent but not captured
    time: Ints  # UTC in nanoseconds since 1970, or NO_TIME
    link_type: Ints
    warnings: tuple[str, ...] = ()
    skipped: tuple[tuple[int, int], ...] = ()  # for each damaged place, the frames before it and its bytes
    dropped: int = 0  # the frames that the file says were lost before it was written
    # Each frame's interface, numbered through all sections and files. By default all are 0.
    interface: Ints = field(default_factory=lambda: np.empty(0, np.int32))
    ends_inside: bool = False  # the file ends inside its last frame
    ended: int | None = None  # the time at which the capture was stopped, if the file records it
    comments: tuple[tuple[int, str], ...] = ()  # pcapng's packet comments, each with the index of its frame

    def __post_init__(self) -> None:
        if not len(self.interface):
            object.__setattr__(self, "interface", np.zeros(len(self.start), np.int32))

    @property
    def cut_frame(self) -> int | None:
        """The index of the last frame, if the file ends inside it."""
        return len(self.start) - 1 if self.ends_inside else None
