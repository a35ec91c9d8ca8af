"""The classic pcap container."""

import struct
from array import array

import numpy as np

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer, Flags, Ints
from analyzer.progress import batches
from analyzer.readers import limits
from analyzer.readers.network import chains
from analyzer.readers.network.frames import Frames, ends_inside, stopped_early

_FILE_HEADER = 24
_RECORD_HEADER = 16
_LONGEST_CAPTURE_SECONDS = 1 << 21  # a longer one is only read more slowly

# Byte order, and nanoseconds for each count of the fraction.
_MAGICS = {
    b"\xd4\xc3\xb2\xa1": ("<", 1000),
    b"\xa1\xb2\xc3\xd4": (">", 1000),
    b"\x4d\x3c\xb2\xa1": ("<", 1),
    b"\xa1\xb2\x3c\x4d": (">", 1),
}


def read(buffer: Buffer) -> Frames | None:
    """None if the file is not a pcap."""
    if buffer.slice(0, 4) not in _MAGICS:
        return None
    if buffer.size < _FILE_HEADER:
        raise AnalyzerError("the pcap file ends inside its header")
    order, tick = _MAGICS[buffer.slice(0, 4)]
    word = order + "u4"
    headers = _record_headers(buffer, order)
    length = buffer.integers(headers + 8, word)
    fraction = buffer.integers(headers + 4, word) * tick

    # A damaged length sends the walk astray, and the headers that it finds there give it away.
    sent = buffer.integers(headers + 12, word)
    absurd = (length > limits.MAX_FRAME_BYTES) | (fraction > 10**9) | (sent == 0)
    absurd[-1:] |= (length[-1:] > sent[-1:]) & (headers[-1:] + _RECORD_HEADER + length[-1:] > buffer.size)
    count = int(absurd.argmax()) if absurd.any() else len(headers)
    start, length = headers[:count] + _RECORD_HEADER, length[:count]
    end = int(start[-1] + length[-1]) if count else _FILE_HEADER
    warnings = []
    if end > buffer.size:
        length[-1] = buffer.size - start[-1]
        warnings.append(ends_inside(count))
    elif end < buffer.size:
        warnings.append(stopped_early(count, buffer.size - end, "is damaged" if absurd.any() else "is cut short"))

    time = buffer.integers(headers[:count], word) * 10**9 + fraction[:count]
    link_type = struct.unpack_from(order + "I", buffer.octets.data, 20)[0] & 0xFFFF  # the rest describes the FCS
    missing, rest = (sent[:count] - length).clip(min=0), (buffer.size - end) * bool(absurd.any())
    return Frames(
        "pcap", buffer, start, length, missing, time, np.full(count, link_type, np.int32), tuple(warnings), rest
    )


def _record_headers(buffer: Buffer, order: str) -> Ints:
    """Where a record is depends on the length of the one before. The loop takes what `follow` leaves."""
    word, last = order + "u4", buffer.size - _RECORD_HEADER
    first_second = buffer.integers(np.array([_FILE_HEADER]), word)

    def looks_right(places: Ints) -> Flags:
        captured = buffer.integers(places + 8, word)
        is_near = np.abs(buffer.integers(places, word) - first_second) < _LONGEST_CAPTURE_SECONDS
        return is_near & (captured > 0) & (captured < 1 << 16) & (captured == buffer.integers(places + 12, word))

    followed, position = chains.follow(
        _FILE_HEADER, last, lambda at: _RECORD_HEADER + buffer.integers(at + 8, word), looks_right
    )
    captured_length, data, headers = struct.Struct(order + "8xI").unpack_from, buffer.octets.data, array("q")
    for part in batches("Reading frames", last + 1, 1 << 21):
        while position < part.stop:
            headers.append(position)
            position += _RECORD_HEADER + captured_length(data, position)[0]
    return np.concatenate([followed, np.array(headers, np.int64)])
