"""Septentrio SBF logs: the blocks of raw navigation bits."""

import binascii
from collections import Counter
from collections.abc import Iterator

import numpy as np

from analyzer.protocols.gnss_time import SECOND, WEEK_SECONDS
from analyzer.readers.receivers.blocks import Format
from analyzer.readers.receivers.frames import Frame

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
_OTHERS |= dict.fromkeys((4066, 4067, 4068, 4069), "QZSS")
_BITS_AT = 20
_UNKNOWN_WEEK = 65_535


def _is_intact(block: bytes) -> bool:
    return len(block) % 4 == 0 and binascii.crc_hqx(block[4:], 0) == int.from_bytes(block[2:4], "little")


FORMAT = Format("Septentrio log", "pysbf2", b"$@", lambda head: int.from_bytes(head[6:8], "little"), _is_intact)


def frames(data: bytes, skipped: Counter[str]) -> Iterator[Frame]:
    library = FORMAT.parser()
    for block in FORMAT.blocks(data, skipped):
        number = int.from_bytes(block[4:6], "little") & 0x1FFF
        if number in _OTHERS:
            skipped[f"{_OTHERS[number]} frames"] += 1
        elif number in _SIGNALS and len(block) < _BITS_AT + 32:
            skipped["damaged blocks"] += 1
        elif number in _SIGNALS:
            message, (protocol, signal) = library.SBFReader.parse(block), _SIGNALS[number]
            tow = int.from_bytes(block[8:12], "little")  # the library keeps only the time of day
            known = message.WNc != _UNKNOWN_WEEK and tow < WEEK_SECONDS * 1000
            gps = message.WNc * WEEK_SECONDS * SECOND + tow * 10**6 if known else None
            yield Frame(protocol, _prn(message.SVID), signal, gps, _bits(protocol, block[_BITS_AT:]))


def _prn(svid: int) -> int:
    """Septentrio numbers Galileo from 71, and SBAS PRN 141 and up from 198."""
    return svid - 70 if 71 <= svid <= 106 else svid - 57 if svid >= 198 else svid


def _bits(protocol: str, words: bytes) -> bytes:
    data = np.frombuffer(words, "<u4").astype(">u4").view(np.uint8)
    if protocol == "inav_word":  # the even page comes without its six tail bits
        data = np.packbits(np.insert(np.unpackbits(data), [114] * 6, 0))
    return data.tobytes()[: 32 if protocol == "sbas" else None]
