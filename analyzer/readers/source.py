"""The bytes of a file or of standard input, or of each file that is packed in it."""

import sys
from io import BufferedReader
from pathlib import Path
from typing import BinaryIO

import numpy as np

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import MARGIN, Buffer
from analyzer.progress import batches, report
from analyzer.readers import memory
from analyzer.readers.packing import nesting
from analyzer.readers.packing.contents import Content, check_growth, check_size

STANDARD_INPUT = Path("-")

_BLOCK = 1 << 22


def contents_of(path: Path) -> list[Content]:
    try:
        if path == STANDARD_INPUT:
            return nesting.unpacked(_read(sys.stdin.buffer, 0))
        if path.is_dir():
            raise AnalyzerError("this is a folder, not a file")
        size = path.stat().st_size
        check_size(size)
        memory.require(size + size * memory.PER_BYTE)
        with path.open("rb") as file:
            if size > _BLOCK and not nesting.is_packed(file.peek(nesting.OPENING)):
                return [Content(buffer=_in_place(file, size))]
            return nesting.unpacked(_read(file, size))
    except OSError as error:
        raise AnalyzerError((error.strerror or str(error)).lower()) from error


def _in_place(file: BufferedReader, size: int) -> Buffer:
    """Several times as quick, as numpy asks for large pages. A mapped file would end the process if it were cut."""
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
