"""The bytes of a file or of standard input, decompressed if need be."""

import sys
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import MARGIN, Buffer
from analyzer.progress import report
from analyzer.readers import limits

STANDARD_INPUT = Path("-")

_GZIP_MAGIC = b"\x1f\x8b\x08"
_BLOCK = 1 << 22
_RATIO_FROM_BYTES = 64 << 20  # a small file may be as repetitive as it likes


@dataclass
class Damage:
    """What kept a file from being read to its end."""

    warnings: list[str] = field(default_factory=list)
    rest: int = 0  # about so many bytes could not be decompressed


def read_bytes(path: Path, damage: Damage) -> Buffer:
    try:
        if path == STANDARD_INPUT:
            return _read(sys.stdin.buffer, 0, damage)
        if path.is_dir():
            raise AnalyzerError("this is a folder, not a file")
        size = path.stat().st_size
        _check_size(size)
        with path.open("rb") as file:
            return _read(file, size, damage)
    except OSError as error:
        raise AnalyzerError((error.strerror or str(error)).lower()) from error


def _read(file: BinaryIO, size: int, damage: Damage) -> Buffer:
    first = file.read(_BLOCK)
    blocks: Iterator[bytes] = chain([first], _blocks(file, size))
    if first.startswith(_GZIP_MAGIC):
        blocks = _inflated(blocks, damage)
    data = bytearray()
    for block in blocks:
        data += block
        _check_size(len(data))
    data += bytes(MARGIN)
    return Buffer(np.frombuffer(data, np.uint8))


def _blocks(file: BinaryIO, size: int) -> Iterator[bytes]:
    while block := file.read(_BLOCK):
        report("Reading", file.tell() / size if size else 0)
        yield block


def _inflated(blocks: Iterator[bytes], damage: Damage) -> Iterator[bytes]:
    """All that can be recovered from gzip data, which may have several members or be cut short."""
    inflater, taken, given = zlib.decompressobj(wbits=31), 0, 0
    try:
        for block in blocks:
            taken += len(block)
            while block:
                if inflater.eof:
                    if not block.strip(b"\0"):
                        break
                    inflater = zlib.decompressobj(wbits=31)
                output = inflater.decompress(block, 1 << 16)
                block = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
                given += len(output)
                _check_ratio(given, taken - len(block))
                yield output
        yield inflater.flush()
    except zlib.error:
        damage.rest = (len(block) + sum(map(len, blocks))) * given // max(taken - len(block), 1)
        damage.warnings.append(f"The gzip data is damaged. {given:,} bytes were recovered, and may hold errors.")
        return
    if not inflater.eof:
        damage.warnings.append("The gzip data is cut short. What came before the cut was read.")


def _check_size(size: int) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise AnalyzerError(f"over the limit of {limits.MAX_FILE_BYTES >> 30} GiB; split it, as with editcap -c")


def _check_ratio(given: int, taken: int) -> None:
    if given > _RATIO_FROM_BYTES and given > taken * limits.MAX_COMPRESSION_RATIO:
        raise AnalyzerError(f"it expands more than {limits.MAX_COMPRESSION_RATIO}-fold, which no capture does")
