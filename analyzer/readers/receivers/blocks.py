"""Find the blocks of a binary log by their sync bytes and checksums.

The libraries' own readers trust a length before its checksum, so noise would swallow good blocks.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from analyzer.errors import AnalyzerError
from analyzer.progress import report

OPENING_BYTES = 1 << 16
_ENOUGH_BLOCKS = 3  # chance gives one in some gigabytes, but a short log may have no more


@dataclass(frozen=True)
class Format:
    name: str
    library: str
    sync: bytes
    size: Callable[[bytes], int]  # of a block, from its first eight bytes
    is_intact: Callable[[bytes], bool]

    def blocks(self, data: bytes, skipped: Counter[str]) -> Iterator[bytes]:
        at = expected = data.find(self.sync)
        while at >= 0:
            report("Reading frames", at / len(data))
            block = data[at : at + self.size(data[at : at + 8])]
            if len(block) >= 8 and self.is_intact(block):
                yield block
                expected = at + len(block)
                at = data.find(self.sync, expected)
            else:
                skipped.update(["damaged blocks"] * (at == expected))
                at = data.find(self.sync, at + 1)

    def is_format_of(self, opening: bytes) -> bool:
        sizes = [len(block) for block in self.blocks(opening, Counter())]
        return len(sizes) >= _ENOUGH_BLOCKS or 2 * sum(sizes) > len(opening)

    def parser(self) -> ModuleType:
        try:
            return import_module(self.library)
        except ImportError:
            raise AnalyzerError(
                f'this is a {self.name}; to read it: pip install ".[receivers]" in the checkout'
            ) from None
