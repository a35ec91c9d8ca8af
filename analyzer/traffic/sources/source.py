"""What all of a trackside's sources have in common. Times are GPS time in ms."""

from abc import ABC, abstractmethod
from datetime import UTC, datetime, timedelta

import numpy as np

from analyzer.peers.broadcast import Broadcast
from analyzer.protocols.gnss_time import gps_from_utc, utc_from_gps

_KEPT_MS = 900_000  # active data reaches back four minutes, and a link may be ten minutes late
_MILLISECOND = 10**6
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Source(ABC):
    """A broadcast that moves on with the time. All the trains of a trackside share one."""

    broadcast: Broadcast
    gps_time: int | None  # where the peers' clock begins; None for the present
    description: str

    @property
    def warnings(self) -> list[str]:
        """What could not be read or had to be assumed, so far."""
        return []

    @abstractmethod
    def refresh(self, now: int) -> bool:
        """Bring the broadcast up to this time, and return whether it has new messages. It does not wait for input."""

    @abstractmethod
    def is_over(self, now: int) -> bool:
        """Return whether nothing more will come."""

    @abstractmethod
    def close(self) -> None:
        """Let go of files and threads."""

    def _drop_old_messages(self, now: int) -> None:
        for channel in self.broadcast.channels:
            del channel.messages[: channel.place_after(now - _KEPT_MS)]


def gps_ms(time: datetime) -> int:
    """Return the GPS time of a moment. One without a zone is UTC."""
    utc = (time.replace(tzinfo=time.tzinfo or UTC) - _UNIX_EPOCH) // timedelta(milliseconds=1)
    return int(gps_from_utc(np.array([utc * _MILLISECOND]))[0]) // _MILLISECOND


def in_utc(gps: int) -> str:
    utc = int(utc_from_gps(np.array([gps * _MILLISECOND]))[0]) // _MILLISECOND
    return f"{_UNIX_EPOCH + timedelta(milliseconds=utc):%Y-%m-%d %H:%M:%S} UTC"
