"""Hex dumps with an offset on each line: xxd, hexdump, od, Wireshark and text2pcap."""

import re
from dataclasses import dataclass, field

import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.readers import limits

_LINE = re.compile(r"(\s*)(?:0x)?([0-9a-f]{4,16})(?::\s*|\s+|$)(.*)", re.IGNORECASE)
# Groups of digits. One double space may part the halves of a line; more begin the text column.
_GROUPS = re.compile(r"(?:[0-9a-f]{2})+(?:(?: |(?<= ..)  | - )(?:[0-9a-f]{2})+(?!\S))*(?!\S)", re.IGNORECASE)
_FIRST_LINE = r"(?i)^\s*(0x)?0{4,16}(:\s*|\s+)[0-9a-f]{2,8}\b"


@dataclass
class _Dump:
    """The bytes from one offset 0 to the next."""

    line: int
    heading: str
    base: int = 0
    data: bytearray = field(default_factory=bytearray)
    last: bytes = b""  # the latest line, which a `*` repeats
    repeats: bool = False


def is_dump(lines: pl.DataFrame) -> bool:
    """Whether a line near the top has the offset 0. No message begins with two zero bytes."""
    opening = lines["text"].head(200)
    zero = opening.str.contains(_FIRST_LINE)
    earlier_hex = opening.head(zero.arg_max() or 0).str.contains(r"(?i)([0-9a-f]{2}[ :,]?){10}")
    return bool(zero.any()) and not earlier_hex.any()


def folded(lines: pl.DataFrame) -> pl.DataFrame:
    """Each dump as one line: `text` is what stood just above it, `digits` its bytes.

    Lines that belong to no dump keep their text and have no digits.
    """
    dumps: list[_Dump] = []
    others: list[tuple[int, str]] = []
    current: dict[str, _Dump] = {}  # by indent: Follow Stream indents one direction, with its own offsets
    latest = None
    for number, text in lines.select("line", "text").iter_rows():
        if text.strip() == "*" and latest:
            latest.repeats = True
            continue
        if not (match := _LINE.fullmatch(text)):
            others.append((number, text))
            continue
        indent, offset = match[1], int(match[2], 16)
        dump = current.get(indent)
        if dump and offset:
            _settle(dump, offset - dump.base)
        if not (data := _line_bytes(match[3], words_swapped=len(match[2]) == 7 and ":" not in text[:8])):
            if match[3]:
                others.append((number, text))
            continue
        if dump is None or dump is not latest or offset - dump.base != len(dump.data):
            heading = others.pop()[1] if others and (not dumps or others[-1][0] > dumps[-1].line) else ""
            dump = current[indent] = _Dump(number, heading, offset)
            dumps.append(dump)
        dump.data += data
        dump.last, dump.repeats, latest = data, False, dump
    rows = [(d.line, d.heading, d.data.hex()) for d in dumps] + [(*other, None) for other in others]
    return pl.DataFrame(rows, {"line": pl.UInt32, "text": pl.String, "digits": pl.String}, orient="row").sort("line")


def _settle(dump: _Dump, length: int) -> None:
    """The next offset tells how long the dump is so far."""
    if dump.repeats and length > len(dump.data):
        if length > limits.MAX_LINE_CHARACTERS:
            raise AnalyzerError(f"the dump on line {dump.line} repeats a line past the limit on a line's length")
        dump.data += dump.last * ((length - len(dump.data)) // len(dump.last))
    elif len(dump.data) - len(dump.last) < length < len(dump.data):
        del dump.data[length:]


def _line_bytes(text: str, *, words_swapped: bool) -> bytes:
    """The bytes of a line, without its text column even where that looks like hex."""
    if not (match := _GROUPS.match(text)):
        return b""
    groups = match[0].replace("-", " ").split()
    if words_swapped and len(groups[0]) == 4:  # hexdump with no options prints little-endian words
        return b"".join(bytes.fromhex(group)[::-1] for group in groups)
    data = bytes.fromhex("".join(groups))
    for count in range(len(groups) - 1, 0, -1):
        shorter = bytes.fromhex("".join(groups[:count]))
        shown = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in shorter).strip()
        if text.endswith("  " + shown) and shown.startswith(groups[count]):
            return shorter
    return data
