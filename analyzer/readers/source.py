"""Load a file or standard input, and unpack the files in it."""

import sys
from io import BufferedReader
from pathlib import Path
from typing import BinaryIO

import numpy as np

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import MARGIN, Buffer
from analyzer.progress import batches, report
from analyzer.readers import memory
from analyzer.readers.digests import Input
from analyzer.readers.packing import nesting
from analyzer.readers.packing.contents import Content, check_growth, check_size

STANDARD_INPUT = Path("-")

_BLOCK = 1 << 22


def contents_of(path: Path) -> tuple[Input, list[Content]]:
    """Return what identifies the file, and its bytes: one content, or one for each file of an archive."""
    try:
        if path == STANDARD_INPUT:
            return _unpacked(path, _read(sys.stdin.buffer, 0))
        if path.is_dir():
            raise AnalyzerError("this is a folder, not a file")
        status = path.stat()
        size = status.st_size
        check_size(size)
        memory.require(size + size * memory.PER_BYTE)
        with path.open("rb") as file:
            if size > _BLOCK and not nesting.is_packed(file.peek(nesting.OPENING)):
                return Input(path, size, modified=status.st_mtime_ns), [Content(buffer=_in_place(file, size))]
            return _unpacked(path, _read(file, size))
    except OSError as error:
        raise AnalyzerError((error.strerror or str(error)).lower()) from error


def _unpacked(path: Path, data: bytearray) -> tuple[Input, list[Content]]:
    return Input.of_bytes(path, data), nesting.unpacked(data)


def _in_place(file: BufferedReader, size: int) -> Buffer:
    """Read a large file straight into a buffer, which is several times as fast, as numpy asks for huge pages.

    It is not memory-mapped, because the process would crash if the file were truncated meanwhile.
    """
    octets, taken = np.zeros(size + MARGIN, np.uint8), 0
    for part in batches("Reading", size, _BLOCK):
        taken += file.readinto(octets[taken : part.stop].data)
    return Buffer(octets[: taken + MARGIN])


def _read(file: BinaryIO, size: int) -> bytearray:
    data = bytearray()
    while block := file.read(_BLOCK):
        data += block
        check_growth(len(data), len(block))
        report("Reading", len(data) / size if size else 0)
    return data
