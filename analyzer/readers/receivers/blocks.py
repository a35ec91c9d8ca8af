"""Find the blocks of a binary log by their sync bytes and checksums.

The libraries' own readers trust a block's length before they check it, so noise would make them skip good blocks.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from itertools import islice
from types import ModuleType

from analyzer.errors import AnalyzerError
from analyzer.progress import report
from analyzer.readers.receivers.log import DAMAGED, Log
from analyzer.readers.text import filler
from analyzer.settings import Settings

_HEAD_BYTES = 10
_SHORTEST = 6
_USUAL_BYTES = 4096  # a longer block is slow to check, and is not needed to tell the format
_ENOUGH_BLOCKS = 3  # to recognise a format: random data gives one valid block in some gigabytes
_NOT_TEXT = re.compile(rb"[^\t\r\n -~]")


@dataclass(frozen=True)
class Format:
    """How to find and read the blocks of one binary format."""

    name: str
    sync: bytes
    size: Callable[[bytes], int]  # of a block, from its first bytes
    checksum_ok: Callable[[bytes], bool]
    # Fills the log. It is given each block, with the bytes between it and the block before.
    read: Callable[[Iterator[tuple[bytes, bytes]], Log, Settings], None]

    def places(self, data: bytes, longest: int = 1 << 17) -> Iterator[tuple[int, int]]:
        """Yield the start and end of each block whose checksum is right."""
        at = data.find(self.sync)
        while at >= 0:
            size = self.size(data[at : at + _HEAD_BYTES])
            is_block = _SHORTEST <= size <= min(longest, len(data) - at) and self.checksum_ok(data[at : at + size])
            if is_block:
                yield at, at + size
            at = data.find(self.sync, at + (size if is_block else 1))

    def is_in(self, data: bytes) -> bool:
        """Tell whether the data holds enough blocks to be a log of this format."""
        return len(list(islice(self.places(data, _USUAL_BYTES), _ENOUGH_BLOCKS))) == _ENOUGH_BLOCKS

    def fills(self, data: bytes) -> bool:
        """Tell whether blocks make up most of the data, which recognises a log of only one or two."""
        return 2 * sum(end - start for start, end in self.places(data)) > len(data)

    def blocks(self, data: bytes, log: Log, others: Sequence["Format"]) -> Iterator[tuple[bytes, bytes]]:
        """Yield each block with the bytes before it, and last an empty block with the bytes after all.

        Damage between blocks is noted in the `log`. Blocks of the `others` are no damage, as one port may send several.
        """
        done = 0
        for start, end in self.places(data):
            report("Reading frames", start / len(data))
            if start > done:
                # A recording may begin inside a block, but filler at its start stands for lost ones.
                is_first = not done and filler.is_padding(filler.bytes_in(data[:start]), len(data))
                self._account(data[done:start], log, others, is_first=is_first)
            yield data[done:start], data[start:end]
            done = end
        self._account(data[done:], log, others, is_last=True)
        yield data[done:], b""

    def _account(
        self, gap: bytes, log: Log, others: Sequence["Format"], *, is_first: bool = False, is_last: bool = False
    ) -> None:
        """Note the bytes between two blocks as damage, unless they are text such as NMEA, or blocks of other formats.

        A block that is cut by the start or end of the recording does not count as unread.
        """
        for other in others:
            if places := list(other.places(gap, _USUAL_BYTES)):
                log.skipped[f"{other.name.removesuffix(' log')} blocks"] += len(places)
                bounds = [0, *(bound for place in places for bound in place), len(gap)]
                gap = b"".join(gap[start:end] for start, end in zip(bounds[::2], bounds[1::2], strict=True))
        if not (binary := _NOT_TEXT.search(gap)):
            return
        begun = gap.find(self.sync, 0, binary.end() + len(self.sync))
        if is_first and begun < 0 and len(gap) - binary.start() < _USUAL_BYTES:
            return
        rest = gap[max(begun, 0) :]
        if is_last and begun >= 0 and len(rest) < min(max(self.size(rest[:_HEAD_BYTES]), _HEAD_BYTES), _USUAL_BYTES):
            log.skipped[DAMAGED] += 1
        else:
            log.damaged(len(gap) - binary.start())


def library(name: str, format_name: str) -> ModuleType:
    """Import the optional library that a format needs, or say how to install it."""
    try:
        return import_module(name)
    except ImportError:
        raise AnalyzerError(f'to read this {format_name}: pip install ".[receivers]" in the checkout') from None
