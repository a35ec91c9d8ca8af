"""Read the blocks of raw navigation bits from Septentrio SBF logs."""

import binascii
from collections.abc import Iterator

import numpy as np

from analyzer.protocols.gnss_time import SECOND
from analyzer.readers.receivers.blocks import Format, library
from analyzer.readers.receivers.frames import gps_time
from analyzer.readers.receivers.log import Frame, Log, Tick
from analyzer.settings import Settings

# By block number.
_SIGNALS = {
    4017: ("lnav_subframe", "L1 C/A"),
    4018: ("cnav_message", "L2C"),
    4019: ("cnav_message", "L5"),
    4020: ("sbas", "L1"),
    4021: ("sbas", "L5"),
    4022: ("fnav_page", "E5a"),
    4023: ("inav_word", "I/NAV"),
}
_OTHERS = {4024: "other Galileo", 4026: "GLONASS", 4093: "NavIC", **dict.fromkeys((4047, 4218, 4219, 4242), "BDS")}
_OTHERS |= dict.fromkeys((4066, 4067, 4068, 4069, 4227, 4228, 4246, 4270, 4271), "QZSS") | {4221: "other GPS"}
_BITS_AT = 20


def _checksum_ok(block: bytes) -> bool:
    return (
        len(block) >= 8
        and len(block) % 4 == 0
        and binascii.crc_hqx(block[4:], 0) == int.from_bytes(block[2:4], "little")
    )


def _read(blocks: Iterator[tuple[bytes, bytes]], log: Log, settings: Settings) -> None:
    parser, latest = library("pysbf2", FORMAT.name).SBFReader, None
    for _, block in blocks:
        number = int.from_bytes(block[4:6], "little") & 0x1FFF
        # Every block has a time, which is a filler until the receiver knows it.
        week, tow = int.from_bytes(block[12:14], "little"), int.from_bytes(block[8:12], "little")
        gps = gps_time(week, tow * 10**6)
        if number in _OTHERS:
            log.skipped[f"{_OTHERS[number]} frames"] += 1
        elif number in _SIGNALS and len(block) < _BITS_AT + 32:
            log.damaged(len(block))
        elif number in _SIGNALS:
            (protocol, signal), prn = _SIGNALS[number], _prn(parser.parse(block).SVID)
            log.frames.append(Frame(protocol, prn, signal, gps, _bits(protocol, block[_BITS_AT:])))
        if gps and gps != latest:
            log.ticks.append(Tick(len(log.frames), (latest := gps) // SECOND * SECOND))


def _prn(svid: int) -> int:
    """Convert Septentrio's SVID to a PRN. It numbers Galileo from 71, and SBAS PRN 141 and up from 198."""
    return svid - 70 if 71 <= svid <= 106 else svid - 57 if svid >= 198 else svid


def _bits(protocol: str, words: bytes) -> bytes:
    data = np.frombuffer(words, "<u4").astype(">u4").view(np.uint8)
    if protocol == "inav_word":  # the even page comes without its six tail bits
        data = np.packbits(np.insert(np.unpackbits(data), [114] * 6, 0))
    return data.tobytes()[: 32 if protocol == "sbas" else None]


FORMAT = Format("Septentrio log", b"$@", lambda head: int.from_bytes(head[6:8], "little"), _checksum_ok, _read)
