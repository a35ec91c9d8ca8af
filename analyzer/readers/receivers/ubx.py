"""Read the frames of RXM-SFRBX and RXM-SFRB from u-blox UBX logs."""

import struct
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from analyzer.readers.receivers import ubx_times
from analyzer.readers.receivers.blocks import Format, library
from analyzer.readers.receivers.clock import WEEK
from analyzer.readers.receivers.log import LNAV_PREAMBLE, SBAS_PRNS, Frame, Log, Tick
from analyzer.settings import Settings

_SFRBX, _SFRB = b"\x02\x13", b"\x02\x11"
_SFRB_BODY = struct.Struct("<xB10I")
# Other messages that hold what satellites broadcast, by class and number.
_OTHERS = {
    b"\x02\x30": "RXM-ALM",
    b"\x02\x31": "RXM-EPH",
    b"\x02\x72": "RXM-PMP",
    b"\x02\x73": "RXM-QZSSL6",
    b"\x03\x02": "TRK-SFRB",
    b"\x03\x0f": "TRK-SFRBX",
    b"\x0b\x30": "AID-ALM",
    b"\x0b\x31": "AID-EPH",
}
_SYSTEMS = {0: "GPS", 1: "SBAS", 2: "Galileo", 3: "BDS", 5: "QZSS", 6: "GLONASS", 7: "NavIC"}
# By gnssId and sigId.
_SIGNALS = {
    (0, 0): ("lnav_subframe", "L1 C/A"),
    **dict.fromkeys([(0, 3), (0, 4)], ("cnav_message", "L2C")),
    **dict.fromkeys([(0, 6), (0, 7)], ("cnav_message", "L5")),
    (1, 0): ("sbas", "L1"),
    **dict.fromkeys([(2, 0), (2, 1)], ("inav_word", "E1-B")),
    **dict.fromkeys([(2, 3), (2, 4)], ("fnav_page", "E5a")),
    **dict.fromkeys([(2, 5), (2, 6)], ("inav_word", "E5b")),
}


def _checksum_ok(block: bytes) -> bool:
    sums = list(accumulate(block[2:-2]))
    return block[-2:] == bytes([sums[-1] % 256, sum(sums) % 256])


def _read(blocks: Iterator[tuple[bytes, bytes]], log: Log, settings: Settings) -> None:
    parser, by_nmea = library("pyubx2", FORMAT.name), []
    errors = (parser.UBXParseError, parser.UBXTypeError, parser.UBXMessageError, AttributeError, KeyError)
    for count, (text, block) in enumerate(blocks):
        kind, body = block[2:4], block[6:-2]
        # What stands before the first block may be of another day.
        if count and text:
            by_nmea += [Tick(len(log.frames), gps) for gps in ubx_times.of_nmea(text)]
        if kind == _SFRBX and len(body) > 8 and (body[0], body[2]) not in _SIGNALS:
            log.skipped[f"{'other ' * (body[0] in (0, 1, 2))}{_SYSTEMS.get(body[0], 'unknown')} frames"] += 1
        elif kind == _SFRBX:
            try:
                log.frames.append(_frame(parser.UBXReader.parse(block)))
            except errors:
                log.damaged(len(block))
        elif kind == _SFRB:
            _add_old_frame(body, log)
        elif kind in _OTHERS:
            log.skipped[f"{_OTHERS[kind]} messages"] += 1
        elif (gps := ubx_times.of_message(kind, body)) is not None:
            log.ticks.append(Tick(len(log.frames), gps))
    if by_nmea and all(tick.gps < WEEK for tick in log.ticks):
        log.ticks = sorted(by_nmea + log.ticks, key=lambda tick: tick.place)


def _add_old_frame(body: bytes, log: Log) -> None:
    """Add the frame of an RXM-SFRB message.

    A GPS word holds only its 24 data bits. The last 26 bits of an SBAS message are at the low end of their word.
    """
    if len(body) != _SFRB_BODY.size:
        log.damaged(len(body))
        return
    prn, *words = _SFRB_BODY.unpack(body)
    if prn in SBAS_PRNS:
        log.frames.append(Frame("sbas", prn, "L1", None, struct.pack(">8I", *words[:7], words[7] << 6 & 0xFFFFFFFF)))
    elif not 1 <= prn <= 32:
        log.skip_sender(prn)
    elif (content := b"".join((word & 0xFFFFFF).to_bytes(3) for word in words))[0] == LNAV_PREAMBLE:
        log.frames.append(Frame("lnav_subframe", prn, "L1 C/A", None, content, is_bare=True))
    else:
        log.damaged(len(body))


def _frame(message: Any) -> Frame:
    protocol, signal = _SIGNALS[message.gnssId, message.sigId]
    words = [getattr(message, f"dwrd_{place:02}") for place in range(1, message.numWords + 1)]
    data = struct.pack(f">{len(words)}I", *words)
    if protocol == "inav_word":  # each page is padded to four words
        data = data[:15] + data[16:]
    return Frame(protocol, message.svId, signal, None, data[:32].ljust(32, b"\0") if protocol == "sbas" else data)


FORMAT = Format("u-blox log", b"\xb5\x62", lambda head: int.from_bytes(head[4:6], "little") + 8, _checksum_ok, _read)
