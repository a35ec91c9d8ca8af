"""What the reader of a receiver's log collects."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

DAMAGED = "damaged blocks"
LNAV_PREAMBLE = 0x8B
SBAS_PRNS = range(120, 159)
QZSS_PRNS = range(183, 207)


class Frame(NamedTuple):
    """One SBAS message, navigation frame or data set, as a receiver logged it."""

    protocol: str
    prn: int
    signal: str  # for SBAS, the band
    gps: int | None  # nanoseconds of GPS time
    data: bytes  # in the form that protocols/navigation/checks.py expects
    is_bare: bool = False  # the receiver has checked it, and logged its content alone


class Tick(NamedTuple):
    """A GPS time that a log states between its frames. One in week 0 is only a time of week."""

    place: int  # how many frames came before it
    gps: int


@dataclass
class Log:
    """The frames, times and problems that a reader has found so far."""

    frames: list[Frame] = field(default_factory=list)
    ticks: list[Tick] = field(default_factory=list)  # for frames that have no time of their own
    skipped: Counter[str] = field(default_factory=Counter)
    damage: list[tuple[int, int]] = field(default_factory=list)  # for each place: the frames before it, and its size
    warnings: list[str] = field(default_factory=list)
    lacking: set[str] = field(default_factory=set)

    def damaged(self, size: int) -> None:
        """Note so many bytes of damage after the latest frame."""
        self.skipped[DAMAGED] += 1
        self.damage.append((len(self.frames), size))

    def skip_sender(self, prn: int) -> None:
        """Count a frame from a satellite system that we do not read."""
        self.skipped["QZSS frames" if prn in QZSS_PRNS else "frames of other systems"] += 1

    def remarks(self) -> list[str]:
        """Return the warnings, and one more that lists what was skipped."""
        said = ", ".join(f"{count:,} {what}" for what, count in self.skipped.items())
        return self.warnings + [f"Skipped: {said}."] * bool(said)
