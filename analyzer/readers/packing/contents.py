"""The result of unpacking, and the limits on its size."""

from dataclasses import dataclass, field

import numpy as np

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import MARGIN, Buffer
from analyzer.readers import limits, memory

_RATIO_FROM_BYTES = 64 << 20  # a small file may be as repetitive as it likes


@dataclass
class Content:
    """The bytes of one unpacked file, and what is known of any that were lost."""

    data: bytearray = field(default_factory=bytearray)
    member: str = ""  # its name, if it was in an archive
    warnings: list[str] = field(default_factory=list)
    rest: int = 0  # an estimate of the bytes that are lost after `data`
    filled: int = 0  # how many bytes of `data` are zeros that stand for lost ones
    is_suspect: bool = False  # the damage was detected only afterwards, so any byte may be wrong
    refusal: str = ""  # why it is no capture, if that is plain already
    buffer: Buffer | None = None  # in place of `data`, if they were read straight into one

    def as_buffer(self) -> Buffer:
        if self.buffer is None:
            self.data += bytes(MARGIN)
            self.buffer = Buffer(np.frombuffer(self.data, np.uint8))
        return self.buffer


@dataclass
class Allowance:
    """The budget of bytes and members for one whole file, so that nesting and many members cannot multiply it."""

    packed: int
    given: int = 0
    members: int = 0

    def spend(self, size: int) -> None:
        self.given += size
        check_growth(self.given, size)
        check_ratio(self.given, self.packed)

    def count_member(self) -> None:
        self.members += 1
        if self.members > limits.MAX_MEMBERS:
            raise AnalyzerError(f"it holds more than the limit of {limits.MAX_MEMBERS:,} files")


def check_size(size: int) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise AnalyzerError(f"over the limit of {limits.MAX_FILE_BYTES >> 30} GiB; split it, as with editcap -c")


def check_growth(size: int, added: int) -> None:
    """Check the size limit and the free memory while reading input whose final size is unknown."""
    check_size(size)
    if size % memory.SLIGHT < added:
        memory.require(size * memory.PER_BYTE)


def check_ratio(given: int, taken: int) -> None:
    if given > _RATIO_FROM_BYTES and given > taken * limits.MAX_COMPRESSION_RATIO:
        raise AnalyzerError(f"it expands more than {limits.MAX_COMPRESSION_RATIO}-fold, which no capture does")
