"""Convert other ways of printing bytes to plain hex. A sample of the log shows which way it uses."""

import codecs
import re
import warnings

import polars as pl

from analyzer.protocols.airgap.icd import Icd
from analyzer.readers.text.hexlog import shape
from analyzer.readers.text.lines import sample_of

_LITERAL = r"""\bb(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_DECIMALS = r"[\[{(]\s*-?\d{1,3}(?:(?:,\s*|\s+)-?\d{1,3})*,?\s*[\]})]"
_BASE64 = r"[A-Za-z0-9+/]{14,}={0,2}"
_BESIDE_TEXT = re.compile(r"(?i)\b((?:[0-9a-f]{2} {1,2}){7,}[0-9a-f]{2}) {2,}\|?(\S.*)")
_WRAPPED = r"""(?i)['"\[<](?:0x)?([0-9a-f]{1,2})['"\]>],?"""  # ['0xaa', '0x3'] or [AA][03]
_WRAPPED_ROW = rf"(?:{_WRAPPED} ?){{10}}"
_UNPADDED_ROW = r"(?i)(?: [0-9a-f]{1,2}){3} [0-9a-f](?: [0-9a-f]{1,2}){6}"
_CAST = r"\((?:byte|uint8_t|char)\) ?"


def in_hex(icd: Icd, lines: pl.DataFrame) -> pl.DataFrame:
    """Rewrite Python literals, casts, bracketed or unpadded bytes, decimal lists and base64 as plain hex."""
    sample, text = sample_of(lines)["text"], pl.col("text")
    if sample.str.contains(_LITERAL).any():
        return _respelt(lines, _of_literals(lines["text"].str.extract(_LITERAL, 0)), _LITERAL)
    if sample.str.contains(_CAST).any():
        return lines.with_columns(text.str.replace_all(_CAST, ""))
    if sample.str.contains(_WRAPPED_ROW).any():
        return lines.with_columns(text.str.replace_all(_WRAPPED, " 0x${1} "))
    if sample.str.contains(_UNPADDED_ROW).sum() * 5 > len(sample):
        return _padded(icd, lines, sample)
    for pattern, decoded in ((_DECIMALS, _of_decimals), (_BASE64, _of_base64)):
        # Thread numbers and names are spelt like these too, so only the longest on a line is tried.
        found = text.str.extract_all(pattern).list.eval(pl.element().sort_by(pl.element().str.len_bytes())).list.last()
        tried = decoded(sample.to_frame().select(found).to_series()).drop_nulls()
        if 2 * shape.open_messages(icd, tried).sum() > max(len(tried), len(sample) // 5):
            written = lines.select(found).to_series()
            return _respelt(lines, decoded(written), written)
    return lines


def without_text_column(lines: pl.DataFrame) -> pl.DataFrame:
    """Remove the ASCII column of a dump that has no offsets, as it may look like hex or like a comment."""
    widths = []
    for match in filter(None, map(_BESIDE_TEXT.search, sample_of(lines)["text"])):
        data = bytes.fromhex(match[1])
        shown = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in data).strip()
        if shown.endswith(match[2].removesuffix("|").strip()) and len(match[2]) * 2 > len(shown):
            widths.append(len(data))
    if not widths:
        return lines
    byte, width = "[0-9a-fA-F]{2}", min(max(widths), 64)
    row = rf"\b({byte}(?: {{1,2}}{byte}){{{width - 1}}} |{byte}(?: {{1,2}}{byte})*  ) +\S.{{0,{width + 1}}}$"
    return lines.with_columns(pl.col("text").str.replace(row, "${1}").str.strip_chars_end())


def with_counts_apart(lines: pl.DataFrame) -> pl.DataFrame:
    """Put brackets around a count such as "15 bytes" after the hex, so that the 15 is not read as a byte."""
    count = r"(?i)(\b[0-9a-f]{2} +)(\d+ (?:bytes?|octets?|ms)\b)"
    if not sample_of(lines)["text"].str.contains(count).any():
        return lines
    return lines.with_columns(pl.col("text").str.replace(count, "${1}(${2})"))


def _padded(icd: Icd, lines: pl.DataFrame, sample: pl.Series) -> pl.DataFrame:
    """Restore the leading zeros that printf's %x leaves out, if that makes the lines messages."""
    row = pl.col("text").str.extract(r"(?i)(?: [0-9a-f]{1,2}\b){10,}", 0)
    digits = row.str.strip_chars().str.split(" ").list.eval(pl.element().str.zfill(2)).list.join(" ")
    if not shape.open_messages(icd, sample.to_frame().select(shape.digits_of(digits)).to_series().drop_nulls()).any():
        return lines
    return _respelt(lines, lines.select(digits).to_series(), lines.select(row).to_series())


def _respelt(lines: pl.DataFrame, digits: pl.Series, written: str | pl.Series) -> pl.DataFrame:
    """Replace what is `written` in each line by its `digits`. `written` is a pattern, or each line's own text."""
    text = pl.col("text")
    old = text.str.extract(written, 0) if isinstance(written, str) else pl.lit(written)
    around = text.str.split(old)
    new = pl.concat_str(around.list.first(), pl.lit(digits), around.list.slice(1).list.join(old), separator=" ")
    return lines.with_columns(text=pl.coalesce(new, text))


def _of_literals(literals: pl.Series) -> pl.Series:
    """Convert Python bytes literals to hex. A malformed one gives null."""

    def digits(literal: str | None) -> str | None:
        try:
            data = literal and codecs.decode(literal[2:-1].encode("ascii"), "unicode_escape").encode("latin-1")
        except UnicodeError:
            return None
        if not data:
            return None
        # binascii.hexlify gives bytes too.
        return data.decode() if re.fullmatch(rb"(?:[0-9a-fA-F]{2}[ :]?){10,}", data) else data.hex()

    with warnings.catch_warnings(action="ignore"):  # Python warns of escapes that it does not know
        return pl.Series(map(digits, literals), dtype=pl.String)


def _of_decimals(lists: pl.Series) -> pl.Series:
    """Convert lists of decimal bytes to hex. They may be signed, as in Java."""
    spelt = {str(value): f"{value % 256:02x}" for value in range(-128, 256)}
    digits = pl.element().replace_strict(spelt, default=None, return_dtype=pl.String)
    return lists.str.extract_all(r"-?\d+").list.eval(digits).list.join("", ignore_nulls=False)


def _of_base64(words: pl.Series) -> pl.Series:
    return words.str.decode("base64", strict=False).bin.encode("hex")
