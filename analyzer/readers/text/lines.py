"""Turn a file's bytes into lines of text, whatever its encoding and line ends."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.layout.buffer import Buffer
from analyzer.readers import limits, memory
from analyzer.readers.records import Records
from analyzer.readers.text import filler

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 4096
_PART = 1 << 22  # characters
SAMPLE_LINES = 200
_ALIGNED_FILLER = re.compile(rb"(?:\0{4}|\xff{4}){2,}")
_RUN_OF_FF = re.compile(rb"\xff\xff\xff+")
_BANNER = re.compile(rb"(?:[\t -~]{16,}[\r\n]*\n)+")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")  # not tabs, line ends, DOS's end mark or escape
_SPREADSHEET_ERROR = r'^\s*"?#(N/[AB]|NV|[A-Z/0]+[!?])"?[\t,;]'  # a first cell such as #DIV/0!, which is no comment

# Invisible characters and escape sequences that editors and terminals leave in a line.
_INVISIBLE = r"[\x{FEFF}\x{200B}\x{200E}\x{200F}\x00\x1A]|\x1B\[[0-9;?]*[A-Za-z]|\x1B\(B"
_ODD_SPACE = r"[\x{A0}\x{202F}\x{2009}\x{3000}\x0B\x0C]"


@dataclass(frozen=True)
class Text:
    """A text file, decoded and split into lines."""

    lines: pl.DataFrame  # `line`, from 1, and `text`
    stretches: pl.DataFrame  # of filler, as `filler.marked` returns them
    characters: int  # filler included

    def with_losses(self, records: Records) -> Records:
        """Count this file's filler as unread in the records that were read from its lines."""
        return filler.with_losses(records, self.stretches, self.characters)


def read(buffer: Buffer) -> Text | None:
    """Decode a file and split it into lines. Return None if its bytes are not text."""
    if not (encoding := _text_encoding(buffer)):
        return None
    line_ends = sum(
        int(np.count_nonzero(buffer.data[at : at + _PART] == ord("\n"))) for at in range(0, buffer.size, _PART)
    )
    memory.require(buffer.size * memory.PER_TEXT_BYTE + line_ends * memory.PER_LINE)
    return split(_decoded(buffer, encoding))


def split(text: str) -> Text:
    """Split text into lines, without their invisible characters and trailing spaces."""
    text = filler.without_padding(text)
    parts, first, has_filler = [], 1, "\0\0" in text
    for part in _in_parts(text):
        parts.append(_lines(part, first, has_filler=has_filler))
        first += parts[-1].height
    lines = pl.concat(parts, rechunk=True)
    lines, stretches = filler.marked(lines) if has_filler else (lines, filler.NO_STRETCHES)
    return Text(lines, stretches, len(text))


def _text_encoding(buffer: Buffer) -> str | None:
    """Return the encoding of a text file, or None for a binary one. Filler does not make a file binary."""
    first = _first_content(buffer) // 4 * 4  # UTF-16 and UTF-32 stay aligned
    sample = _ALIGNED_FILLER.sub(b"", buffer.slice(first, min(16 * _SAMPLE, buffer.size - first)))[:_SAMPLE]
    head = buffer.slice(0, min(_SAMPLE, buffer.size))
    encoding = _marked_encoding(head) or _unmarked_encoding(sample)
    if encoding != "utf-8":
        opening = sample.decode(encoding, "replace").replace("\0", "")
    else:
        around = sample.translate(None, b"\0\xff")
        has_lines = (b"\n" in around or b"\r" in around) and sum(byte > 126 for byte in around) * 20 < len(around)
        as_it_is = sample if head.startswith(b"\xff" * 4) else head  # 0xFF alone would pass for text
        opening = (around if has_lines else as_it_is).decode(encoding, "replace")
    return None if len(_CONTROL.findall(opening)) * 200 > len(opening) else encoding


def _first_content(buffer: Buffer) -> int:
    """Find the first byte that is neither filler nor a line end. Return 0 if there is none."""
    for at in range(0, buffer.size, 16 * _SAMPLE):
        part = buffer.slice(at, min(16 * _SAMPLE, buffer.size - at))
        if rest := part.lstrip(b"\0\xff\r\n"):
            return at + len(part) - len(rest)
    return 0


def _decoded(buffer: Buffer, encoding: str) -> str:
    """Decode the whole file. A run of 0xFF becomes a run of NUL, so that later steps know one kind of filler."""
    if encoding == "utf-8":
        with suppress(UnicodeDecodeError):
            return str(buffer.data.data, encoding)
    data = _RUN_OF_FF.sub(lambda run: bytes(len(run[0])), buffer.data.data)
    try:
        return str(data, encoding, "strict" if encoding == "utf-8" else "replace")
    except UnicodeDecodeError:
        # All that we read from text is ASCII, which is the same in every legacy code page.
        return str(data, "cp1252", "replace")


def _in_parts(text: str) -> Iterator[str]:
    """Cut the text at line ends into parts of a few megabytes, so that cleaning never copies all of it."""
    start = 0
    while (end := text.find("\n", start + _PART)) >= 0:
        yield text[start:end].rstrip("\r")
        start = end + 1
    yield text[start:]


def _lines(text: str, first: int, *, has_filler: bool) -> pl.DataFrame:
    """Split one part into cleaned lines, numbered from `first`."""
    if "\r" in text:
        text = pl.Series([text]).str.replace_all("\r+\n|\r", "\n").item()
    lines = pl.Series("text", text.split("\n"))  # polars would set 16 bytes aside for each character
    table = lines.to_frame().with_row_index("line", offset=first)
    if has_filler:
        table = filler.measured(table)
    long = table.filter(pl.col("text").str.len_bytes() > limits.MAX_LINE_CHARACTERS)
    if long.height:
        limit = f"{limits.MAX_LINE_CHARACTERS:,} characters"
        raise AnalyzerError(f"line {long['line'][0]} is longer than the limit of {limit}")
    cleaned = pl.col("text").str.replace_all(_INVISIBLE, "").str.replace_all(_ODD_SPACE, " ")
    return table.with_columns(cleaned.str.strip_chars_end())


def opening_of(lines: pl.DataFrame, count: int = SAMPLE_LINES) -> pl.Series:
    """Return the text of the first lines that are not empty, by which a format is recognised."""
    text = lines["text"]
    return text.gather((text != "").arg_true().head(count))


def sample_of(lines: pl.DataFrame) -> pl.DataFrame:
    """Return the first lines, and as many again from all over the file."""
    half = SAMPLE_LINES // 2
    return pl.concat([lines.head(half), lines.slice(half).gather_every(lines.height // half | 1)])


def banner_length(buffer: Buffer) -> int:
    """Measure the lines of text that a terminal program writes before the binary data in its log."""
    banner = _BANNER.match(buffer.slice(0, min(_SAMPLE, buffer.size)))
    return banner.end() if banner and banner.end() < buffer.size else 0


def without_comments(lines: pl.DataFrame) -> pl.DataFrame:
    """Remove comments, and drop the lines that are then empty or are a spreadsheet's empty rows."""
    # A mark in mid-line begins no comment if most lines have their only hex after it.
    sample, hexadecimal = sample_of(lines)["text"], r"(?i)(?:[0-9a-f]{2}[ :,]{0,2}(?:0x)?){10}"
    held = sample.str.contains(hexadecimal).sum()
    kept = sample.str.replace(r"\s(#\s|//).*", "").str.contains(hexadecimal).sum()
    at_end = r"|\s(#\s|//).*" if 2 * kept >= held else ""
    is_counted = sample.str.contains(rf"^\s*#\s?\d+\b.*{hexadecimal}").sum() * 2 > held
    mark = r"#\s?[^\d\s]|#\s\s|#\s*$" if is_counted else "#"
    comment = rf'^\s*"?({mark}|//|%|-- |;\s*[G-Zg-z][a-z]+ ).*|^--${at_end}'
    text = lines["text"]
    commented = (text.str.contains(comment) & ~text.str.contains(_SPREADSHEET_ERROR)).arg_true()
    # Only the lines with comments are rewritten, as `pl.when` would copy the whole text twice.
    text = text.clone().scatter(commented, text.gather(commented).str.replace(comment, ""))
    return lines.with_columns(text).filter(text.str.contains(r'[^\s,;"|]'))


def excerpt() -> pl.Expr:
    """Shorten a line's text and remove its control characters, so that a finding can quote it."""
    text = pl.col("text").str.replace_all(r"[\s\p{C}]+", " ").str.strip_chars()
    return pl.when(text.str.len_chars() > 200).then(text.str.head(200) + "…").otherwise(text)


def _marked_encoding(head: bytes) -> str | None:
    """Return the encoding that a byte order mark names."""
    return next((encoding for mark, encoding in _MARKS if head.startswith(mark)), None)


def _unmarked_encoding(sample: bytes) -> str:
    """Recognise UTF-16 without a byte order mark: in ASCII text, every second byte is then zero."""
    for zeros, others, encoding in ((sample[1::2], sample[::2], "utf-16-le"), (sample[::2], sample[1::2], "utf-16-be")):
        if zeros.count(0) > 0.9 * len(zeros) and others.count(0) < 0.1 * len(others):
            return encoding
    return "utf-8"
