"""The 250-bit frame that both bands share: preamble, type, data and CRC."""

from dataclasses import dataclass

import numpy as np

from analyzer.layout.buffer import Buffer, Flags, Ints
from analyzer.layout.crc import Crc
from analyzer.layout.vocabulary import Field, Notation

FRAME_BITS = 250
CHECKED_BITS = 226
INTEGRITY_SECONDS = 18  # how long a UDREI or DFREI lasts, outside precision approach
DESELECTION_SECONDS = 60  # how long a signal is not used after its type 0

CRC_24Q = Crc(24, 0x864CFB)
CRC = Field("crc", 24, "CRC-24Q", notation=Notation.HEX)


@dataclass(frozen=True)
class Band:
    name: str
    preambles: tuple[int, ...]  # in rotation, from a second that is 0 modulo their number
    preamble: Field
    type: Field

    @property
    def data_bits(self) -> int:
        return CHECKED_BITS - self.preamble.bits - self.type.bits


def _band(name: str, preamble_bits: int, preambles: tuple[int, ...], types: dict[int, str]) -> Band:
    common = {0: "Do not use", 62: "Internal test", 63: "Null message"}
    names = dict.fromkeys(range(64), "Spare") | common | types
    preamble = Field("preamble", preamble_bits, "Preamble", notation=Notation.HEX)
    return Band(name, preambles, preamble, Field("type", 6, "Message type", names=names))


L1 = _band(
    "L1",
    8,
    (0x53, 0x9A, 0xC6),
    {
        1: "PRN mask",
        **dict.fromkeys((2, 3, 4, 5), "Fast corrections"),
        6: "Integrity",
        7: "Fast-correction degradation",
        9: "GEO navigation",
        10: "Degradation parameters",
        12: "Network time and UTC",
        17: "GEO almanacs",
        18: "Ionospheric grid mask",
        24: "Mixed fast and long-term corrections",
        25: "Long-term corrections",
        26: "Ionospheric delays",
        27: "Service regions",
        28: "Clock-ephemeris covariance",
    },
)
L5 = _band(
    "L5",
    4,
    (0x5, 0xC, 0x6, 0x9, 0x3, 0xA),
    {
        31: "Satellite mask",
        32: "Corrections and covariance",
        34: "Integrity, changes",
        35: "Integrity, 1 to 53",
        36: "Integrity, 54 to 92",
        37: "Degradation parameters and DFREI scale",
        39: "SBAS ephemeris, part 1",
        40: "SBAS ephemeris, part 2",
        42: "UTC offset",
        47: "SBAS almanacs",
    },
)
BANDS = {band.name: band for band in (L1, L5)}


def crc_holds(buffer: Buffer, positions: Ints) -> Flags:
    """Whether the frame at each bit position is intact: all its 250 bits leave no remainder."""
    intact: Flags = CRC_24Q.over(buffer, positions, FRAME_BITS) == 0
    return intact


def whole_frames(buffer: Buffer, positions: Ints, needs_crc: Flags) -> list[bytes]:
    """Each frame as 32 bytes. Where it `needs_crc`, it gets the one that its content gives."""
    worked_out = CRC_24Q.over(buffer, positions, CHECKED_BITS)
    checksums = np.where(needs_crc, worked_out, buffer.read(positions + CHECKED_BITS, CRC.bits))
    rows = np.pad(buffer.aligned(positions, CHECKED_BITS), ((0, 0), (0, 3)))
    rows[:, 28:] |= (checksums << 6).astype(">u4").view(np.uint8).reshape(-1, 4)
    return [row.tobytes() for row in rows]
