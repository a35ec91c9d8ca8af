"""Read hex dumps with an offset on each line: those of xxd, hexdump, od, Wireshark and text2pcap."""

import re
from dataclasses import dataclass, field

import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.readers import limits
from analyzer.readers.text.filler import HOLE
from analyzer.readers.text.hexlog import remarks, shape
from analyzer.readers.text.lines import opening_of

_LINE = re.compile(r"(\s*)(?:0x)?([0-9a-f]{4,16})(?::\s*|\s+|$)(.*)", re.IGNORECASE)
# Groups of digits. A double space may separate the halves of a line; more spaces begin the text column.
_GROUPS = re.compile(r"(?:[0-9a-f]{2})+(?:(?: |(?<= ..)  | - )(?:[0-9a-f]{2})+(?!\S))*(?!\S)", re.IGNORECASE)
_FIRST_LINE = r"(?i)^\s*(0x)?0{4,16}(:\s*|\s+)[0-9a-f]{2,8}\b"
_AFTER_PREFIX = re.compile(r"(?i)\S\s+(0x)?(0{4,8})(:\s*|\s+)[0-9a-f]{2,4} [0-9a-f]{2,4} ")
_TIME = re.compile(r"(?<![\da-f:])\d\d?:\d\d:\d\d(?!:[\da-f]{2}\b)|^\s*(\d+\s+)?\d{10}\.\d")  # no MAC address
_DERIVED = re.compile(r"(?!Frame|Packet)[A-Z][\w -]* \(\d+ bytes?\):")  # Wireshark shows reassembled data once more
_LONGEST_HEADING = 400  # lines; a tool may print all that it knows of a frame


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
    """Tell whether a line near the top begins with the offset 0. No airgap message begins with two zero bytes."""
    opening = opening_of(lines)
    if _prefix(lines) or _has_lost_its_start(opening):
        return True
    zero = opening.str.contains(_FIRST_LINE)
    earlier = opening.head(zero.arg_max() or 0)
    is_rest_of_dump = earlier.str.contains(f"{remarks.DUMP_LINE}|{HOLE}")
    earlier_hex = earlier.str.contains(r"(?i)([0-9a-f]{2}[ :,]?){10}") & ~is_rest_of_dump
    return bool(zero.any()) and not earlier_hex.any()


def _has_lost_its_start(opening: pl.Series) -> bool:
    """Tell whether filler has replaced the offset 0 of a dump: the lines after it have offsets that rise by 16."""
    if not opening.head(1).str.contains(HOLE, literal=True).any():
        return False
    offsets = opening.str.extract(r"(?i)^\s*(?:0x)?([0-9a-f]{4,15}):?\s").str.to_integer(base=16)
    return (offsets.diff() == 16).sum() > 0.9 * (len(opening) - 3) > 0


def folded(lines: pl.DataFrame) -> pl.DataFrame:
    """Fold each dump into one row: `text` is the heading above it, and `digits` its bytes.

    Lines that belong to no dump keep their text and have no digits.
    """
    dumps: list[_Dump] = []
    others: list[tuple[int, str]] = []
    current: dict[str, _Dump] = {}  # by indent: Follow Stream indents one direction, with its own offsets
    latest, prefix = None, _prefix(lines)
    for number, text in lines.select("line", "text").iter_rows():
        if text.strip() == "*" and latest:
            latest.repeats = True
            continue
        before = found[0] if prefix and (found := prefix.match(text)) else ""
        if HOLE in text:
            latest = None  # the next offset may fit by chance, and yet be that of another dump
        if HOLE in text or (prefix and not before) or not (match := _LINE.fullmatch(text, len(before))):
            others.append((number, text))
            continue
        indent, offset = match[1] + "".join(re.findall(shape.DIRECTION, before)), int(match[2], 16)
        dump = current.get(indent)
        if dump and offset:
            _settle(dump, offset - dump.base)
        if not (data := _line_bytes(match[3], words_swapped=len(match[2]) == 7 and ":" not in match[0][:8])):
            if match[3]:
                others.append((number, text))
            continue
        if dump is None or dump is not latest or offset - dump.base != len(dump.data):
            heading = (
                f"{before} {_heading(others, dumps[-1].line if dumps else 0, is_timed=bool(_TIME.search(before)))}"
            )
            dump = current[indent] = _Dump(number, heading, offset)
            dumps.append(dump)
        dump.data += data
        dump.last, dump.repeats, latest = data, False, dump
    rows: list[tuple[int, str, str | None]] = [
        (d.line, d.heading, d.data.hex()) for d in dumps if not _DERIVED.fullmatch(d.heading.strip())
    ]
    rows += [(*other, None) for other in others]
    return pl.DataFrame(rows, {"line": pl.UInt32, "text": pl.String, "digits": pl.String}, orient="row").sort("line")


def _prefix(lines: pl.DataFrame) -> re.Pattern[str] | None:
    """Return a pattern for the text that a logger puts before the offset on each line, or None if there is none.

    A line counter also begins at 0000, but goes on with 0001 where an offset goes on with 0008, 0010 or 0020.
    """
    opening = opening_of(lines)
    zeros = [match for text in opening.str.head(400) if (match := _AFTER_PREFIX.search(text))]
    if not zeros or opening.str.contains(_FIRST_LINE).any():
        return None
    mark, width, after = zeros[0][1] or "", len(zeros[0][2]), zeros[0][3]
    second, other = (rf"\s{mark}0{{{width - 2}}}{end}{after}\w\w" for end in ("(08|10|20)", "0[1-7]"))
    if opening.str.contains(other).any() or not (len(zeros) > 1 or opening.str.contains(second).any()):
        return None
    # Groups of four digits look like an offset as well, but have another such group before them.
    if re.search(r"(?i)\b[0-9a-f]{4} [0-9a-f]{4} $", zeros[0].string[: zeros[0].start(2)]):
        return None
    return re.compile(rf"(?i).*?\s(?={mark}[0-9a-f]{{{width - 1}}}[08]{after}(?:[0-9a-f]{{2}}){{1,2}}(?: |$))")


def _heading(others: list[tuple[int, str]], since: int, *, is_timed: bool) -> str:
    """Find a dump's heading among the `others` after line `since`, and remove it and what follows from them.

    It is the nearest line that has a time, or else the line directly above the dump.
    """
    above = []
    for number, text in reversed(others[-_LONGEST_HEADING:]):
        if number < since or re.search(remarks.DUMP_LINE, text) or "omitted" in text or HOLE in text:
            break
        above.append(text)
    timed = (place for place, text in enumerate(above) if _TIME.search(text))
    if not above:
        return ""
    place = 0 if is_timed else next(timed, 0)
    del others[-place - 1 :]
    return above[place]


def _settle(dump: _Dump, length: int) -> None:
    """Bring a dump to the `length` that the next offset states: expand a `*`, or drop padding from its last line."""
    if dump.repeats and length > len(dump.data):
        if length > limits.MAX_LINE_CHARACTERS:
            raise AnalyzerError(f"the dump on line {dump.line} repeats a line past the limit on a line's length")
        dump.data += dump.last * ((length - len(dump.data)) // len(dump.last))
    elif len(dump.data) - len(dump.last) < length < len(dump.data):
        del dump.data[length:]


def _line_bytes(text: str, *, words_swapped: bool) -> bytes:
    """Parse the bytes of one line. Its text column is left out, even where that looks like hex."""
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
