"""Unpack nested compressions and archives, each recognised by its first bytes, until plain files are left."""

import re

from analyzer.errors import AnalyzerError, NotACapture
from analyzer.readers import limits
from analyzer.readers.packing import archives, compression
from analyzer.readers.packing.contents import Allowance, Content

OPENING = 512  # bytes, enough to hold every magic number
_NOT_READ = {b"7z\xbc\xaf\x27\x1c": "a 7z archive", b"Rar!\x1a\x07": "a RAR archive", b"\x02\x21\x4c\x18": "legacy lz4"}
# Files that are skipped by name, as they may quote a message or be named after a capture.
_BESIDE_CAPTURES = re.compile(r"(^|/)(__MACOSX/|\._|\.DS_Store$|read_?me(\.(txt|md|rst))?$)", re.IGNORECASE)


def unpacked(data: bytearray) -> list[Content]:
    return _peeled(Content(data), Allowance(len(data)), 0)


def is_packed(opening: bytes) -> bool:
    magics = (compression.LZW_MAGIC, *(method.magic for method in compression.METHODS))
    is_archive = archives.is_tar(opening) or opening.startswith((*archives.ZIP_MAGICS, *_NOT_READ))
    return is_archive or any(magic.match(opening) for magic in magics)


def _peeled(outer: Content, allowance: Allowance, depth: int) -> list[Content]:
    if _BESIDE_CAPTURES.search(outer.member):
        return [Content(member=outer.member, refusal="not a capture")]
    if not is_packed(bytes(outer.data[:OPENING])):
        return [outer]
    try:
        inner = _inside(outer.data, allowance)
    except NotACapture as refusal:
        return [Content(member=outer.member, refusal=str(refusal))]
    if depth >= limits.MAX_NESTING:
        raise AnalyzerError(f"it is packed more than the limit of {limits.MAX_NESTING} times over")
    outer.data = bytearray()
    found = []
    for content in inner or [Content()]:
        content.member = "/".join(filter(None, (outer.member, content.member)))
        found += _peeled(content, allowance, depth + 1)
    for content in found:
        content.is_suspect |= outer.is_suspect
    if len(found) == 1:
        only = found[0]
        only.warnings[:0], only.rest, only.filled = outer.warnings, only.rest + outer.rest, only.filled + outer.filled
    elif outer.warnings:
        found.append(Content(member=outer.member, warnings=outer.warnings, rest=outer.rest + outer.filled))
    return found


def _inside(data: bytearray, allowance: Allowance) -> list[Content]:
    if archives.is_tar(data):  # tried first, as a tar begins with a file name, which may look like any magic number
        allowance.given = max(allowance.given - len(data), 0)  # its members replace it, so it does not count twice
        return list(archives.of_tar(bytes(data), allowance))
    for method in compression.METHODS:
        if method.magic.match(data):
            return [compression.expanded(memoryview(data), method, allowance)]
    if compression.LZW_MAGIC.match(data):
        return [compression.of_lzw(memoryview(data), allowance)]
    if data.startswith(archives.ZIP_MAGICS):
        return list(archives.of_zip(bytes(data), allowance))
    name = next(name for magic, name in _NOT_READ.items() if data.startswith(magic))
    raise AnalyzerError(f"{name} cannot be read; unpack it first")
