"""Learn where in its lines a log has the payload.

Ids, counters and lengths look like hex too, and a piece of a message cannot be recognised by itself. So the place is
learnt from sample lines in which a message visibly begins, and then applied to all lines.
"""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, Flags, Ints, offsets_of
from analyzer.protocols.airgap import structure
from analyzer.protocols.airgap.icd import Icd
from analyzer.readers import framing
from analyzer.readers.text.lines import SAMPLE_LINES, sample_of

_WAYS = "tx|rx|txd|rxd|in|out|up|down|ul|dl|sent|send|recv|received|read|write|uplink|downlink"
DIRECTION = rf"(?i)\b(?:{_WAYS})\b:?|<[-=<]*|[-=>]*>"
# Patterns for the words that tell a line's sender: first directions and addresses, and then any name.
SENDERS = (
    rf"{DIRECTION}|[←→]|\b\d+\.\d+\.\d+\.\d+(?:[:.]\d+)?",
    r"(?i)\b[0-9a-f]*[g-wyz_]\w*(?: ?\[?\d\]?\B| \d\b)?",
)

_GROUP = r"(?:0x[0-9a-f]+|(?:[0-9a-f]{2})+)\b"
_ROWS = {
    "": r"(?:0x)?[0-9a-f]+\b",
    **{between: rf"{_GROUP}(?:{between}{_GROUP})*" for between in (" +", ", *", ":", "-", "; *", r"\t")},
}
_LONG_WORD = re.compile(r"(?i)\b[0-9a-f]{16,}\b")
_BATCH = 1 << 15  # lines at a time, as their digits are copied several times over
_LONGEST_LINE, _MOST_WORDS, _MOST_LEADS, _MOST_CELLS = 4000, 40, 12, 12


@dataclass(frozen=True)
class Shape:
    """Where the payload stands in a line, and how it is written."""

    lead: str  # a pattern for all that stands before the payload
    row: str  # a pattern for the payload
    id_widths: frozenset[int] = frozenset()  # the lengths of other long hex words on a line, such as ids
    words_after: frozenset[str] | None = None  # the words that may follow the payload; None for any


@dataclass(frozen=True)
class _Candidate:
    """A place in a sample line at which a message may begin."""

    line: int
    before: str
    between: str  # the separator of its groups
    written: str
    after: str


def of(icd: Icd, lines: pl.DataFrame) -> Shape | None:
    """Learn the shape of a log. Return None if its lines have nothing but hex, or show no common shape."""
    sample = sample_of(lines)["text"].str.head(_LONGEST_LINE)
    seen = _message_starts(icd, sample.to_list())
    # If a stream was cut into lines at arbitrary points, its messages begin at no common place.
    places = Counter((one.between, _groups_before(one)) for one in seen)
    if not seen or places.most_common(1)[0][1] < 0.6 * len(seen):
        return _by_cell(icd, lines.head(2 * SAMPLE_LINES)["text"].str.head(_LONGEST_LINE))
    place = places.most_common(1)[0][0]
    seen = [one for one in seen if (one.between, _groups_before(one)) == place]
    if place[1] > 3 or not (seen := [one for one in seen if re.search(r"\w|[<>]", one.before + one.after)]):
        return None
    leads = [lead for lead, _ in Counter(_lead(one.before) for one in seen).most_common(_MOST_LEADS)]
    others = pl.Series(
        [word for one in seen for word in _LONG_WORD.findall(f"{one.before} {one.after}")], dtype=pl.String
    )
    widths = Counter(others.filter(~open_messages(icd, others)).str.len_bytes())
    return Shape(
        f"(?i)^.*?(?:{'|'.join(sorted(leads, key=len, reverse=True))})",
        _ROWS[place[0]],
        frozenset(width for width, count in widths.items() if count * 4 > len(seen)),
        frozenset(word for one in seen for word in re.findall("[a-z]{2,}", one.after.lower())),
    )


def digits_of(text: pl.Expr) -> pl.Expr:
    """Reduce written bytes to their hex digits. A byte such as 0x3 gets its leading zero."""
    padded = text.str.replace_all(r"(?i)\b0x([0-9a-f])\b", "0$1")
    return padded.str.replace_all(r"(?i)\b0x|[^0-9a-f]", "")


def packed(digits: pl.Series) -> tuple[Buffer, Ints, Ints]:
    """Convert hex strings to one buffer, with each one's start and length. An odd last digit is left out."""
    lengths = digits.str.len_bytes().to_numpy().astype(np.int64) // 2
    parts = [slice(first, first + _BATCH) for first in range(0, len(digits), _BATCH)]
    joined = (digits[part].str.head(pl.Series(lengths[part] * 2)).str.join("").item() for part in parts)
    return Buffer.of(*map(bytes.fromhex, joined)), offsets_of(lengths), lengths


def open_messages(icd: Icd, digits: pl.Series) -> Flags:
    """Tell for each hex string whether it begins like a GA message, or is exactly one known message."""
    buffer, starts, lengths = packed(digits)
    is_whole = framing.is_one_message(buffer, starts, lengths) & icd.is_known[buffer.octets[starts]]
    opens: Flags = is_whole | (structure.begins_like_ga(icd, buffer, starts) & (lengths >= 12))
    return opens


def sender(pattern: str) -> pl.Expr:
    """Name each line's sender by the words that match one of the patterns in SENDERS."""
    return pl.col("text").str.extract_all(pattern).list.join(" ").str.to_lowercase()


def _message_starts(icd: Icd, texts: list[str]) -> list[_Candidate]:
    """Find in each line the first word at which a message begins."""
    rows = {between: re.compile(row, re.IGNORECASE) for between, row in _ROWS.items()}
    tried = []
    for line, text in enumerate(texts):
        for word in list(re.finditer(r"(?i)\b(?:0x)?([0-9a-f]{2,})\b", text))[:_MOST_WORDS]:
            if not icd.is_known[int(word[1][:2], 16)]:
                continue
            ways = [""] if len(word[1]) >= 20 else rows
            ends = {between: match.end() for between in ways if (match := rows[between].match(text, word.start()))}
            between = max(ends, key=ends.__getitem__)
            tried.append(
                _Candidate(
                    line, text[: word.start()], between, text[word.start() : ends[between]], text[ends[between] :]
                )
            )
    digits = pl.select(digits_of(pl.lit(pl.Series([one.written for one in tried], dtype=pl.String)))).to_series()
    return list({tried[at].line: tried[at] for at in np.flatnonzero(open_messages(icd, digits))[::-1]}.values())


def _groups_before(one: _Candidate) -> int:
    """Count the bytes of the same row that precede the message. One or two are taken for counters, and give 0."""
    row = one.between and re.search(rf"(?i)\b(?:{_GROUP}{one.between})+$", one.before[-200:])
    groups = len(re.findall(r"\w+", row[0])) if row else 0
    return groups if groups > 2 else 0


def _lead(before: str) -> str:
    """Build a pattern for the text before the payload, from the last word or else from the start of the line."""
    pattern = ""
    for part in reversed(re.findall(r"\w+|\s+|.", before)[-_MOST_WORDS:]):
        if re.fullmatch(r"(?i)[a-z_]*[g-z_][a-z_]*", part):
            return rf"\b(?:{_WAYS}){pattern}" if re.fullmatch(_WAYS, part.lower()) else rf"\b{part}{pattern}"
        if part.isspace():
            pattern = r"\s+" + pattern
        elif part in "<>":
            pattern = "[<>]" + pattern
        else:
            pattern = (r"\w+" if re.match(r"\w", part) else rf"\x{{{ord(part):x}}}") + pattern
    return "^" + pattern


def _by_cell(icd: Icd, texts: pl.Series) -> Shape | None:
    """Learn the shape of a log whose lines are too short to show a message.

    Each column is tried, and the one whose bytes give the most messages when joined is the payload.
    """
    if texts.str.contains(r"(?i)^[\s,;:-]*(?:(?:0x)?[0-9a-f]{2}[\s,;:-]*)*$").sum() >= 0.9 * len(texts):
        return None
    table, best, most = texts.to_frame("text"), None, 0
    table = table.with_columns(**{f"sender {at}": sender(pattern) for at, pattern in enumerate(SENDERS)})
    cells = [('^.*[\\s,;"]', "")]
    cells += [(rf"^\s*(?:\S+\s+){{{count}}}", " +") for count in range(_MOST_CELLS)]
    for mark in (mark for mark in ",;" if texts.str.contains(mark).any()):
        cells += [(rf'^(?:[^{mark}]*{mark}){{{count}}}[\s"]*', " +") for count in range(_MOST_CELLS)]
    for lead, between in cells:
        row = pl.col("text").str.replace(lead, "").str.extract(f"(?i)^{_ROWS[between]}", 0)
        found = table.with_columns(digits=digits_of(row)).filter(pl.col("digits").str.len_bytes() % 2 == 0)
        for at in range(len(SENDERS) if found.height * 2 > table.height else 0):
            buffer, starts, lengths = packed(
                found.group_by(f"sender {at}").agg(pl.col("digits").str.join(""))["digits"]
            )
            anchors = framing.find_anchors(icd, buffer, starts, lengths)
            if (size := int((anchors.end - anchors.start).sum())) > max(most, buffer.size // 2):
                best, most = Shape(lead, _ROWS[between]), size
    return best
