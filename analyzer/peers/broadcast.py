"""What the trackside has received from the satellites, and may pass on. Times are GPS time in ms."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer
from analyzer.layout.rows import Row
from analyzer.protocols.sbas import frame


class Received(NamedTuple):
    """An SBAS message as 32 bytes, with its Q_GAMT."""

    time: int
    frame: bytes
    urgency: int


@dataclass(frozen=True)
class Channel:
    """One SBAS signal, with its messages in order of time. A live source adds to them, and drops the old ones."""

    band: str
    provider: int  # NID_GAP
    prn: int
    messages: list[Received]

    @property
    def service(self) -> int:
        """NID_GAS."""
        return list(frame.BANDS).index(self.band)

    def place_after(self, time: int) -> int:
        return bisect_right(self.messages, time, key=attrgetter("time"))


@dataclass(frozen=True)
class Broadcast:
    """By their kind, `data_sets` are rows of raw values, in order of the time at which each was `received`."""

    start: int
    end: int
    channels: Sequence[Channel]
    data_sets: Mapping[str, list[Row]]


def rows_in_order(data_sets: Mapping[str, pl.DataFrame]) -> dict[str, list[Row]]:
    return {kind: sets.sort("received", "NID_GSV", maintain_order=True).to_dicts() for kind, sets in data_sets.items()}


def with_crcs(frames: Sequence[bytes]) -> list[bytes]:
    """SBAS messages of at least 226 bits, each as 32 bytes with the CRC that its content gives."""
    buffer = Buffer.of(b"".join(data.ljust(32, b"\0") for data in frames))
    return frame.whole_frames(buffer, np.arange(len(frames)) * 256, np.ones(len(frames), bool))
