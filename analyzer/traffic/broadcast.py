"""What the trackside has received from the satellites, and may pass on. Times are GPS time in ms."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl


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
