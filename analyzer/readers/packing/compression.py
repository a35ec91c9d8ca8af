"""Decompress data, which may be several streams end to end, and may be damaged or cut short."""

import bz2
import lzma
import re
import struct
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO
from typing import Any

from analyzer.progress import report
from analyzer.readers import limits
from analyzer.readers.packing.contents import Allowance, Content, check_ratio

_STEP = 1 << 14  # input bytes for each call; after an error, this many are retried one by one
_BLOCK = 1 << 22  # output bytes for each call
_MOST_LZMA_MEMORY = 2 << 30
_PADDING = re.compile(b"\0*")
_ONLY_TRAILER = "The gzip trailer is damaged. What is left of it confirms the data."
LZW_MAGIC = re.compile(rb"\x1f\x9d[\x09-\x10\x89-\x90]")


class _Damaged(Exception):
    """The data is damaged. This stands for the different errors of the libraries."""


class _Inflater:
    """An adapter that gives zlib the interface of the other decompressors."""

    def __init__(self, window: int) -> None:
        self._zlib, self.eof, self.needs_input, self.unused_data = zlib.decompressobj(window), False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        output = self._zlib.decompress(self._zlib.unconsumed_tail + data, max_length)
        self.eof, self.unused_data, self.needs_input = self._zlib.eof, self._zlib.unused_data, len(output) < max_length
        return output


def _zstd() -> Any:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd.ZstdDecompressor()


def _lz4() -> Any:
    from lz4.frame import LZ4FrameDecompressor

    return LZ4FrameDecompressor()


@dataclass(frozen=True)
class Method:
    name: str
    magic: re.Pattern[bytes]
    decompressor: Callable[[], Any]


def _lzma() -> Any:
    return lzma.LZMADecompressor(memlimit=_MOST_LZMA_MEMORY)


DEFLATE = Method("zip", re.compile(b"(?!)"), lambda: _Inflater(-15))
BZIP2 = Method("bzip2", re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"), bz2.BZ2Decompressor)
XZ = Method("xz", re.compile(rb"\xfd7zXZ\x00"), _lzma)
ZSTD = Method("zstd", re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"), _zstd)
GZIP = Method("gzip", re.compile(rb"\x1f\x8b\x08"), lambda: _Inflater(31))
METHODS = (
    Method("lzma", re.compile(rb"\x5d\x00\x00..\xff{8}", re.DOTALL), _lzma),
    Method("lz4", re.compile(rb"\x04\x22\x4d\x18"), _lz4),
    *(GZIP, BZIP2, XZ, ZSTD),
)


def expanded(data: memoryview, method: Method, allowance: Allowance) -> Content:
    """Decompress all streams. After damage it resumes at the next stream, and zeros stand for the lost bytes."""
    content, position, is_damaged = Content(), 0, False
    for _ in range(limits.MAX_DAMAGED_PLACES):
        begun, outcome = position, "whole"
        while position < len(data) and outcome == "whole":
            begun, before = position, len(content.data)
            position, outcome = stream(data, begun, method, content.data, allowance)
            if outcome == "damaged" and method is GZIP and (end := _past_trailer(data, position, content.data, before)):
                content.warnings += [_ONLY_TRAILER] * (_ONLY_TRAILER not in content.warnings)
                position, outcome = end, "whole"
            if outcome == "whole" and (padding := _PADDING.match(data, position)):
                position = padding.end()
        if outcome == "whole":
            break
        following = method.magic.search(data, max(begun + 1, position - _STEP if outcome == "damaged" else 0))
        if outcome == "cut" and not (following and _is_whole(data, following.start(), method, allowance)):
            content.warnings.append(f"The {method.name} data is cut short. What came before the cut was read.")
            position = len(data)
            break
        is_damaged, resumed = True, following.start() if following else len(data)
        content.is_suspect |= len(content.data) > before
        lost = max((resumed - position) * max(len(content.data) // max(position, 1), 1), 1)
        position = resumed
        if not following:
            content.rest = lost
            break
        allowance.spend(lost)
        content.data += bytes(lost)
        content.filled += lost
    content.rest += len(data) - position
    if is_damaged:
        recovered = f"{len(content.data) - content.filled:,} bytes were recovered, and may hold errors."
        content.warnings.append(f"The {method.name} data is damaged. {recovered}")
    return content


def stream(data: memoryview, first: int, method: Method, output: bytearray, allowance: Allowance) -> tuple[int, str]:
    """Decompress one stream into `output`. Return how far it got, and "whole", "cut" or "damaged"."""
    before, position, decompressor = len(output), first, method.decompressor()

    def keep(block: bytes) -> None:
        allowance.spend(len(block))
        check_ratio(len(output) + len(block), position + _STEP)
        output.extend(block)

    try:
        while position < len(data):
            report("Unpacking", position / len(data))
            for block in _fed(decompressor, data[position : position + _STEP]):
                keep(block)
            position = min(position + _STEP, len(data))
            if decompressor.eof:
                return position - len(decompressor.unused_data or b""), "whole"
        return position, "cut"
    except _Damaged:
        # A failing call returns nothing, even from before the damage. So start again, and feed that step byte by byte.
        decompressor, known = method.decompressor(), len(output) - before
    steps = [(at, _STEP) for at in range(first, position, _STEP)]
    steps += [(at, 1) for at in range(position, min(position + _STEP, len(data)))]
    with suppress(_Damaged):
        for position, size in steps:
            for block in _fed(decompressor, data[position : position + size]):
                keep(block[known:])
                known = max(known - len(block), 0)
    return position, "damaged"


def _fed(decompressor: Any, piece: memoryview) -> Iterator[bytes]:
    data, most = bytes(piece), _BLOCK if len(piece) > 1 else _STEP  # lz4 sets aside all the room that it is offered
    while True:
        try:
            block = decompressor.decompress(data, most)
        except MemoryError:
            raise
        except Exception as error:
            raise _Damaged from error
        yield block
        if decompressor.eof or (decompressor.needs_input and len(block) < most) or not (block or data):
            return
        data = b""


def _past_trailer(data: memoryview, stop: int, output: bytearray, before: int) -> int:
    """Return where a gzip stream ends if only its trailer is damaged, or else 0. Damaged data would change the whole
    CRC.
    """
    with memoryview(output) as view:
        expected = struct.pack("<2I", zlib.crc32(view[before:]), (len(output) - before) % 2**32)
    for first in (stop - 3, stop - 7):  # zlib stops at the last byte of the CRC, or of the size
        stated = bytes(data[max(first, 0) : first + 8])
        if len(stated) == 8 and (
            stated[:4] == expected[:4] or sum(a != b for a, b in zip(stated, expected, strict=True)) == 1
        ):
            return first + 8
    return 0


def _is_whole(data: memoryview, first: int, method: Method, allowance: Allowance) -> bool:
    """Whether a whole stream begins here, as a magic number may also occur by chance."""
    return stream(data, first, method, bytearray(), allowance)[1] == "whole"


def of_lzw(data: memoryview, allowance: Allowance) -> Content:
    """Decompress a `.Z` file of compress. It has no checksum and no end mark."""
    import ncompress

    content, source = Content(), BytesIO(data)

    class Sink(BytesIO):
        def write(self, block: Any) -> int:
            allowance.spend(len(block))
            check_ratio(len(content.data), source.tell())
            content.data += block
            return len(block)

    try:
        ncompress.decompress(source, Sink())
    except (ValueError, RuntimeError):
        content.rest = max((len(data) - source.tell()) * len(content.data) // max(source.tell(), 1), len(data))
        content.is_suspect = True
        recovered = f"{len(content.data):,} bytes were recovered, and may hold errors."
        content.warnings.append(f"The .Z data is damaged. {recovered}")
    allowance.spend(0)  # in case the library swallowed the refusal
    return content
