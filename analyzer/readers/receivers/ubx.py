"""u-blox UBX logs: the frames of RXM-SFRBX, at the time of the latest RXM-RAWX or NAV-TIMEGPS."""

import struct
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from analyzer.protocols.gnss_time import SECOND, WEEK_SECONDS
from analyzer.readers.receivers.blocks import Format
from analyzer.readers.receivers.frames import Frame

_SFRBX, _RAWX, _TIMEGPS = b"\x02\x13", b"\x02\x15", b"\x01\x20"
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


def _is_intact(block: bytes) -> bool:
    sums = list(accumulate(block[2:-2]))
    return block[-2:] == bytes([sums[-1] % 256, sum(sums) % 256])


FORMAT = Format("u-blox log", "pyubx2", b"\xb5\x62", lambda head: int.from_bytes(head[4:6], "little") + 8, _is_intact)


def frames(data: bytes, skipped: Counter[str]) -> Iterator[Frame]:
    library, time, early = FORMAT.parser(), None, []
    for block in FORMAT.blocks(data, skipped):
        if block[2:4] == _SFRBX and len(block) > 16 and (block[6], block[8]) not in _SIGNALS:
            skipped[f"{'other ' * (block[6] in (0, 1, 2))}{_SYSTEMS.get(block[6], 'unknown')} frames"] += 1
        elif block[2:4] in (_SFRBX, _RAWX, _TIMEGPS):
            try:
                message = library.UBXReader.parse(block)
                time = _time_of(message) or time
                early += [_frame(message)] if block[2:4] == _SFRBX else []
            except (library.UBXParseError, library.UBXTypeError, library.UBXMessageError, AttributeError, KeyError):
                skipped["damaged blocks"] += 1
                continue
            if time is not None:
                # A frame that came before the first time belongs to the second before it.
                yield from (frame._replace(gps=time - SECOND * (block[2:4] != _SFRBX)) for frame in early)
                early.clear()
    yield from early


def _time_of(message: Any) -> int | None:
    """To the whole second, as frames end on one."""
    if message.identity == "RXM-RAWX" and message.week and 0 <= message.rcvTow <= WEEK_SECONDS:
        return int(message.week * WEEK_SECONDS + message.rcvTow + 0.05) * SECOND
    if message.identity == "NAV-TIMEGPS" and message.weekValid and message.towValid:
        return int(message.week * WEEK_SECONDS + message.iTOW / 1000 + 0.05) * SECOND
    return None


def _frame(message: Any) -> Frame:
    protocol, signal = _SIGNALS[message.gnssId, message.sigId]
    words = [getattr(message, f"dwrd_{place:02}") for place in range(1, message.numWords + 1)]
    data = struct.pack(f">{len(words)}I", *words)
    if protocol == "inav_word":  # each page is padded to four words
        data = data[:15] + data[16:]
    return Frame(protocol, message.svId, signal, None, data[:32].ljust(32, b"\0") if protocol == "sbas" else data)
