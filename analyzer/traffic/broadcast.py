"""What the trackside has received from the satellites, and may pass on. Times are GPS time in ms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer
from analyzer.protocols.sbas import frame


@dataclass(frozen=True)
class Channel:
    """One SBAS signal. `messages` has the columns received, M_GAM (32 bytes) and Q_GAMT."""

    band: str
    provider: int  # NID_GAP
    prn: int
    messages: pl.DataFrame


@dataclass(frozen=True)
class Broadcast:
    """`data_sets` holds raw values and the column `received`, by kind of data set."""

    start: int
    end: int
    channels: tuple[Channel, ...]
    data_sets: Mapping[str, pl.DataFrame]


def with_crcs(frames: Sequence[bytes]) -> list[bytes]:
    """SBAS messages of at least 226 bits, each as 32 bytes with the CRC that its content gives."""
    buffer = Buffer.of(b"".join(data.ljust(32, b"\0") for data in frames))
    return frame.whole_frames(buffer, np.arange(len(frames)) * 256, np.ones(len(frames), bool))
