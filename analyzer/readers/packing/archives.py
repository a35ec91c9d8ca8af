"""Read the members of zip and tar files. A member's name is only ever shown, and never used as a path."""

import lzma
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO

from analyzer.errors import AnalyzerError, NotACapture
from analyzer.readers.packing import compression
from analyzer.readers.packing.contents import Allowance, Content

ZIP_MAGICS = (b"PK\x03\x04", b"PK\x05\x06")

_LOCAL_HEADER = struct.Struct("<4s2xHH4xIIIHH")
_ENCRYPTED, _SIZES_FOLLOW = 1, 8
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_LZMA_PREFIX = 4  # bytes that zip puts before LZMA's five bytes of properties
_ZIP_METHODS = {
    zipfile.ZIP_DEFLATED: compression.DEFLATE,
    zipfile.ZIP_BZIP2: compression.BZIP2,
    zipfile.ZIP_LZMA: compression.Method("zip", compression.DEFLATE.magic, lzma.LZMADecompressor),
    93: compression.ZSTD,
    95: compression.XZ,
}


def is_tar(data: bytes | bytearray) -> bool:
    return bytes(data[257:263]) in (b"ustar\0", b"ustar ")


def of_zip(data: bytes, allowance: Allowance) -> Iterator[Content]:
    """Yield a zip file's members. zipfile only lists them, as it withholds a member's end if its CRC fails."""
    try:
        entries = zipfile.ZipFile(BytesIO(data)).infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError, struct.error):
        yield Content(warnings=["The zip file's directory is damaged or cut off, so files may be missing."])
        entries = list(_by_local_headers(data, allowance))
    if _WORKBOOK_PARTS & {entry.filename for entry in entries}:
        raise NotACapture("this is a workbook: save the sheet as CSV, and open that")
    for entry in entries:
        allowance.count_member()
        if not entry.filename.endswith("/"):
            yield _zip_member(data, entry, allowance)


def _by_local_headers(data: bytes, allowance: Allowance) -> Iterator[zipfile.ZipInfo]:
    position = 0
    while 0 <= (position := data.find(ZIP_MAGICS[0], position)) <= len(data) - _LOCAL_HEADER.size:
        allowance.count_member()
        _, flags, method, checksum, packed, size, name, extra = _LOCAL_HEADER.unpack_from(data, position)
        start = position + _LOCAL_HEADER.size
        entry = zipfile.ZipInfo(data[start : start + name].decode(errors="replace"))
        entry.header_offset, entry.flag_bits, entry.compress_type = position, flags, method
        start += name + extra
        if flags & _SIZES_FOLLOW:
            end = data.find(b"PK\x07\x08", start)
            packed, checksum = (
                (end if end >= 0 else len(data)) - start,
                int.from_bytes(data[end + 4 : end + 8], "little"),
            )
        entry.CRC, entry.compress_size, entry.file_size = checksum, packed, size
        yield entry
        position = start + max(packed, 0)


def _zip_member(data: bytes, entry: zipfile.ZipInfo, allowance: Allowance) -> Content:
    content, at, outcome = Content(member=entry.filename or "?"), entry.header_offset, "cut"
    if entry.flag_bits & _ENCRYPTED:
        raise AnalyzerError(f"{entry.filename} in it has a password; unpack it first")
    if entry.compress_type and entry.compress_type not in _ZIP_METHODS:
        raise AnalyzerError(f"{entry.filename} in it is packed by zip's method {entry.compress_type}; unpack it first")
    if 0 <= at <= len(data) - _LOCAL_HEADER.size:
        start = at + _LOCAL_HEADER.size + sum(_LOCAL_HEADER.unpack_from(data, at)[-2:])
        packed = memoryview(data)[start : start + entry.compress_size]
        if entry.compress_type == zipfile.ZIP_LZMA:  # as a .lzma file of unknown size
            packed = memoryview(b"".join([packed[_LZMA_PREFIX:9], b"\xff" * 8, packed[9:]]))
        if entry.compress_type:
            outcome = compression.stream(packed, 0, _ZIP_METHODS[entry.compress_type], content.data, allowance)[1]
        else:
            allowance.spend(len(packed))
            content.data += packed
            outcome = "whole" if len(packed) == entry.compress_size else "cut"
    if zlib.crc32(content.data) != entry.CRC or len(content.data) < entry.file_size:
        content.rest = max(min(entry.file_size, 1 << 40) - len(content.data), 1)
        content.is_suspect = outcome != "cut"
        recovered = f"{len(content.data):,} bytes were recovered, and may hold errors."
        content.warnings.append(f"The zip data is damaged or cut short. {recovered}")
    return content


def of_tar(data: bytes, allowance: Allowance) -> Iterator[Content]:
    """Yield a tar file's members. Reading goes on past a damaged header, and past the end mark between joined tars."""
    position = lost = 0
    with (
        suppress(tarfile.TarError, ValueError, OverflowError, IndexError, RecursionError),
        tarfile.open(fileobj=BytesIO(data), mode="r:", ignore_zeros=True, encoding="utf-8") as archive,
    ):
        for entry in archive:
            allowance.count_member()
            if entry.size < 0 or entry.offset < position:
                break
            lost += _unread(data, position, entry.offset)
            position = archive.offset
            if entry.isfile():
                yield _tar_member(data, archive, entry, allowance)
    if lost := lost + _unread(data, position, len(data)):
        yield Content(warnings=[f"The tar file is damaged: {lost:,} bytes belong to no file."], rest=lost)


def _unread(data: bytes, first: int, end: int) -> int:
    """Count the bytes between two members that are neither zero padding nor pax's global header."""
    between = data[first:end]
    return 0 if between[156:157] == tarfile.XGLTYPE and len(between) <= 1024 else len(between.strip(b"\0"))


def _tar_member(data: bytes, archive: tarfile.TarFile, entry: tarfile.TarInfo, allowance: Allowance) -> Content:
    content = Content(member=entry.name or "?")
    if entry.issparse() and (file := archive.extractfile(entry)):
        allowance.spend(entry.size)
        with suppress(tarfile.TarError):
            content.data += file.read()
    else:
        content.data += memoryview(data)[entry.offset_data : entry.offset_data + entry.size]
        allowance.spend(len(content.data))
    if lost := min(entry.size, 1 << 40) - len(content.data):
        content.rest = lost
        content.warnings.append(f"The tar file is cut short, and lacks the last {lost:,} bytes of this file.")
    return content
