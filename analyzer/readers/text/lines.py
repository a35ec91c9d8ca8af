"""The one place where bytes become lines of text, whatever the encoding and the line ends."""

import codecs
import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer
from analyzer.readers import limits, memory

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 4096
_PART = 1 << 22  # characters
SAMPLE_LINES = 200
HOLE = "␀"  # stands for NUL bytes inside a line, which may have taken the place of anything
_BANNER = re.compile(rb"(?:[\t -~]{16,}[\r\n]*\n)+")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")  # not tabs, line ends, DOS's end mark or escape
_SPREADSHEET_ERROR = r'^\s*"?#(N/[AB]|NV|[A-Z/0]+[!?])"?[\t,;]'  # a first cell such as #DIV/0!, which is no comment

# What editors and terminals leave in a line without anyone seeing it.
_INVISIBLE = r"[\x{FEFF}\x{200B}\x{200E}\x{200F}\x00\x1A]|\x1B\[[0-9;?]*[A-Za-z]|\x1B\(B"
_ODD_SPACE = r"[\x{A0}\x{202F}\x{2009}\x{3000}\x0B\x0C]"


def read(buffer: Buffer) -> pl.DataFrame | None:
    """The columns `line`, from 1, and `text`; None if the bytes are not text."""
    sample = buffer.slice(0, min(_SAMPLE, buffer.size))
    encoding = _encoding(sample)
    opening = sample.decode(encoding, "replace")
    if "\0" in opening and encoding == "utf-8":
        # A crash or a rotation leaves NUL bytes in a log, so what stands around them decides.
        first = int((buffer.data[: 1 << 24] != 0).argmax())
        around = buffer.slice(first, min(16 * _SAMPLE, buffer.size - first)).replace(b"\0", b"")[:_SAMPLE]
        if b"\n" in around and sum(byte > 126 for byte in around) * 20 < len(around):
            opening = around.decode(encoding, "replace")
    if len(_CONTROL.findall(opening)) * 200 > len(opening):
        return None
    line_ends = sum(
        int(np.count_nonzero(buffer.data[at : at + _PART] == ord("\n"))) for at in range(0, buffer.size, _PART)
    )
    memory.require(buffer.size * memory.PER_TEXT_BYTE + line_ends * memory.PER_LINE)
    try:
        text = str(buffer.data.data, encoding, "strict" if encoding == "utf-8" else "replace")
    except UnicodeDecodeError:
        # What we read from text is ASCII, which every legacy code page spells alike.
        text = str(buffer.data.data, "cp1252", "replace")
    return split(text)


def split(text: str) -> pl.DataFrame:
    parts, first = [], 1
    for part in _in_parts(text):
        parts.append(_lines(part, first))
        first += parts[-1].height
    return pl.concat(parts, rechunk=True)


def _in_parts(text: str) -> Iterator[str]:
    """Whole lines, without the end of the last. A part bounds the copies that cleaning makes."""
    start = 0
    while (end := text.find("\n", start + _PART)) >= 0:
        yield text[start:end].rstrip("\r")
        start = end + 1
    yield text[start:]


def _lines(text: str, first: int) -> pl.DataFrame:
    if "\r" in text:
        text = pl.Series([text]).str.replace_all("\r+\n|\r", "\n").item()
    lines = pl.Series("text", text.split("\n"))  # polars would set 16 bytes aside for each character
    table = lines.to_frame().with_row_index("line", offset=first)
    long = table.filter(pl.col("text").str.len_bytes() > limits.MAX_LINE_CHARACTERS)
    if long.height:
        limit = f"{limits.MAX_LINE_CHARACTERS:,} characters"
        raise AnalyzerError(f"line {long['line'][0]} is longer than the limit of {limit}")
    marked = (
        pl.col("text").str.strip_chars("\0").str.replace_all(r"\x00{2,}", HOLE) if "\0\0" in text else pl.col("text")
    )
    cleaned = marked.str.replace_all(_INVISIBLE, "").str.replace_all(_ODD_SPACE, " ")
    return table.with_columns(cleaned.str.strip_chars_end())


def sample_of(lines: pl.DataFrame) -> pl.DataFrame:
    """The first lines, and some from all over the file."""
    half = SAMPLE_LINES // 2
    return pl.concat([lines.head(half), lines.slice(half).gather_every(lines.height // half | 1)])


def banner_length(buffer: Buffer) -> int:
    """The bytes of the lines of text with which a terminal begins its log of binary data."""
    banner = _BANNER.match(buffer.slice(0, min(_SAMPLE, buffer.size)))
    return banner.end() if banner and banner.end() < buffer.size else 0


def without_comments(lines: pl.DataFrame) -> pl.DataFrame:
    """The lines that say something. An empty row of a spreadsheet says nothing."""
    # Where most lines have their only hex after such a mark, it is a part of the log's shape.
    sample, hexadecimal = sample_of(lines)["text"], r"(?i)(?:[0-9a-f]{2}[ :,]{0,2}(?:0x)?){10}"
    held = sample.str.contains(hexadecimal).sum()
    kept = sample.str.replace(r"\s(#\s|//).*", "").str.contains(hexadecimal).sum()
    at_end = r"|\s(#\s|//).*" if 2 * kept >= held else ""
    is_counted = sample.str.contains(rf"^\s*#\s?\d+\b.*{hexadecimal}").sum() * 2 > held
    mark = r"#\s?[^\d\s]|#\s\s|#\s*$" if is_counted else "#"
    comment = rf'^\s*"?({mark}|//|%|-- |;\s*[G-Zg-z][a-z]+ ).*|^--${at_end}'
    text = lines["text"]
    commented = (text.str.contains(comment) & ~text.str.contains(_SPREADSHEET_ERROR)).arg_true()
    # With when and otherwise, one comment would cost two copies of the whole text.
    text = text.clone().scatter(commented, text.gather(commented).str.replace(comment, ""))
    return lines.with_columns(text).filter(text.str.contains(r'[^\s,;"|]'))


def excerpt() -> pl.Expr:
    """A line's text, fit to be quoted in a finding."""
    text = pl.col("text").str.replace_all(r"[\s\p{C}]+", " ").str.strip_chars()
    return pl.when(text.str.len_chars() > 200).then(text.str.head(200) + "…").otherwise(text)


def _encoding(sample: bytes) -> str:
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    for zeros, others, encoding in ((sample[1::2], sample[::2], "utf-16-le"), (sample[::2], sample[1::2], "utf-16-be")):
        if zeros.count(0) > 0.9 * len(zeros) and others.count(0) < 0.1 * len(others):
            return encoding
    return "utf-8"
