"""Keep the end of a growing file in memory as a valid file of its own, from which old frames can be dropped."""

import re
import struct
from collections.abc import Callable, Collection
from copy import copy

import numpy as np

from analyzer.layout.buffer import Ints
from analyzer.readers import limits

_PCAP_ORDERS = {b"\xd4\xc3\xb2\xa1": "<", b"\x4d\x3c\xb2\xa1": "<", b"\xa1\xb2\xc3\xd4": ">", b"\xa1\xb2\x3c\x4d": ">"}
_PCAP_HEADER, _RECORD_HEADER = 24, 16
_SECTION, _LITTLE_ENDIAN = b"\n\r\r\n", b"\x4d\x3c\x2b\x1a"
_SHORTEST_BLOCK, _INTERFACE, _PACKETS = 12, 1, (2, 3, 6)
_HEADER = 0  # the frame number given to a header, which is always kept as later frames need it
_TEXT = bytes(range(9, 14)) + bytes(range(27, 256))
_SAMPLE = 4096
_LINE_END = re.compile(rb"\r*\n|\r(?=\r*[^\r\n])")


class Tail:
    """The bytes of a growing file, split into frames that are numbered from 1.

    A frame is a packet of a pcap or pcapng, a line of a text file, or a piece of a raw stream made by `split_at`.
    """

    def __init__(self) -> None:
        self.is_damaged = False  # true once the start of the next frame cannot be found; later bytes are ignored
        self.is_in_lines = False
        self._parts: list[tuple[int, bytes]] = []  # each complete frame's number and bytes
        self._rest = bytearray()  # the bytes that are not yet split into frames
        self._magic, self._order, self._count = b"", "<", 0

    @property
    def is_packet_capture(self) -> bool:
        return self._magic == _SECTION or self._magic in _PCAP_ORDERS

    @property
    def frames(self) -> list[int]:
        """The number that each frame of `content` has in the whole file."""
        return [number for number, _ in self._parts if number != _HEADER]

    def content(self) -> bytes:
        """Return the kept bytes as a file for a reader. An incomplete last packet or line is left out."""
        parts = b"".join([part for _, part in self._parts])
        if self.is_in_lines or self.is_packet_capture:
            return parts
        is_text = not parts and self._is_text()
        return parts + (self._rest[: max(map(self._rest.rfind, b"\r\n")) + 1] if is_text else self._rest)

    def add(self, data: bytes) -> None:
        """Append the file's next bytes, and split off the frames that they complete."""
        if self.is_damaged:
            return
        self._rest += data
        if len(self._magic) < 4:
            self._magic = bytes(self._rest[:4])
        if self.is_packet_capture:
            self._split(self._block if self._magic == _SECTION else self._record)
        elif self.is_in_lines or (not self._parts and len(self._rest) >= _SAMPLE and self._is_text()):
            self.is_in_lines = True
            self._split(self._line)

    def split_at(self, places: Ints) -> Ints:
        """Start a frame at each of these offsets in `content`, and return the frame number of each offset.

        This is for a raw stream, in which only a reader can find where messages begin. Bytes that are already in frames
        are not split again.
        """
        ends = np.cumsum([0, *(len(part) for _, part in self._parts)])
        new = np.unique(places[places > ends[-1]])
        sizes = iter(np.diff(new, prepend=ends[-1]).tolist())
        self._split(lambda at: (size := next(sizes, 0)) and self._take(at, size, is_frame=True))
        return self.frames_at(places)

    def frames_at(self, places: Ints) -> Ints:
        """Return the frame number of each of these offsets in the `content` of a raw stream."""
        frames: Ints = np.array([*self.frames, self._count + 1])
        return frames[np.searchsorted(np.cumsum([len(part) for _, part in self._parts]), places, "right")]

    def keeping(self, first: int, older: Collection[int]) -> "Tail":
        """Return a copy without the frames before number `first`, except for the headers and those in `older`."""
        kept = copy(self)
        kept._parts = [part for part in self._parts if part[0] >= first or part[0] == _HEADER or part[0] in older]
        return kept

    def _is_text(self) -> bool:
        return not self._rest[:_SAMPLE].translate(None, _TEXT)

    def _split(self, take: Callable[[int], int]) -> None:
        """Take frames from the unsplit bytes. `take` gets an offset, and returns the size it used, or 0 to stop."""
        at = 0
        while size := take(at):
            at += size
        self._rest = self._rest[at:]

    def _line(self, at: int) -> int:
        end = _LINE_END.search(self._rest, at)
        return self._take(at, end.end() - at, is_frame=True) if end else 0

    def _record(self, at: int) -> int:
        """Take the pcap header or record at this offset."""
        if not self._parts:
            return self._take(at, _PCAP_HEADER, is_frame=False)
        if len(self._rest) < at + _RECORD_HEADER:
            return 0
        captured, sent = struct.unpack_from(_PCAP_ORDERS[self._magic] + "2I", self._rest, at + 8)
        self.is_damaged = not sent or captured > limits.MAX_FRAME_BYTES
        return 0 if self.is_damaged else self._take(at, _RECORD_HEADER + captured, is_frame=True)

    def _block(self, at: int) -> int:
        """Take the pcapng block at this offset, or skip it if reading the packets does not need it."""
        rest = self._rest
        if len(rest) < at + _SHORTEST_BLOCK:
            return 0
        if is_section := rest[at : at + 4] == _SECTION:
            self._order = "<" if rest[at + 8 : at + 12] == _LITTLE_ENDIAN else ">"
        kind, size = struct.unpack_from(self._order + "2I", rest, at)
        is_possible = _SHORTEST_BLOCK <= size <= limits.MAX_FRAME_BYTES
        if is_possible and len(rest) < at + size:
            return 0
        self.is_damaged = not is_possible or rest[at + 4 : at + 8] != rest[at + size - 4 : at + size]
        if self.is_damaged:
            return 0
        is_needed = is_section or kind == _INTERFACE or kind in _PACKETS
        return self._take(at, size, is_frame=kind in _PACKETS) if is_needed else size

    def _take(self, at: int, size: int, *, is_frame: bool) -> int:
        """Store `size` bytes as a frame or a header, and return that size, or 0 if they have not all come yet."""
        if len(self._rest) < at + size:
            return 0
        self._count += is_frame
        self._parts.append((self._count if is_frame else _HEADER, bytes(self._rest[at : at + size])))
        return size
