"""Find the runs of NUL or 0xFF bytes in a log, and count the messages that they may have replaced.

A crash, a rotated log or erased flash memory leaves such filler where the data was. A little of it is only padding.
"""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from analyzer.layout.columns import schema
from analyzer.readers import unread
from analyzer.readers.account import UNREAD
from analyzer.readers.records import Records

HOLE = "␀"  # stands in a line for filler, so that no reader joins what came before it to what comes after
IS_OVERWRITTEN = pl.col("text").str.contains(HOLE, literal=True)
# A line that continues a record: bare hex, a dump's line after its first, or a line of RINEX values.
CONTINUATION = r"(?i)^\s*((0x)?[0-9a-f]{2}[\s:,]*)+$|^\s*(0x)?[0-9a-f]{4,16}:?\s|^ {3,}-?\d?\.\d+[de]"

# A stretch of filler lies between the undamaged lines `after` and `before`.
_STRETCH = schema(after=pl.Int64, before=pl.Int64, characters=pl.Int64)
NO_STRETCHES = pl.DataFrame(schema=_STRETCH)

_SHORTEST_RUN = 16  # a shorter run at the start or end of a line is padding
_MOST_PADDING = 512  # at the start or end of a file: one disk sector
_RUN = re.compile(rb"[\0\xff]{%d,}" % _SHORTEST_RUN)
_OPENING = 4  # a line that begins with the same characters as another has not lost its start
_FIRST_OF_DUMP = r"^\s*(0x)?0{4,16}:?\s"
_TITLE = r"(?i)[g-z]{2}.*[g-z]{2}"


def bytes_in(data: bytes) -> int:
    """Count the bytes that lie in long runs of filler."""
    return sum(run.end() - run.start() for run in _RUN.finditer(data))


def is_padding(size: int, file_size: int) -> bool:
    """Tell whether so much filler at the start or end of a file is too little to count as lost data."""
    return size <= _MOST_PADDING and 4 * size < file_size


def without_padding(text: str) -> str:
    """Remove a little padding from the start and the end of a file's text."""
    if text.startswith("\0") and is_padding(len(text) - len(text.lstrip("\0\r\n")), len(text)):
        text = text.lstrip("\0")
    if text.endswith("\0") and is_padding(len(text) - len(text.rstrip("\0\r\n")), len(text)):
        text = text.rstrip("\0")
    return text


def measured(lines: pl.DataFrame) -> pl.DataFrame:
    """Take the NULs out of each line's `text`, and count those at its `start`, `inside` it and at its `end`."""
    text = pl.col("text")
    size, core = text.str.len_bytes().cast(pl.Int64), text.str.strip_chars("\0")
    start = size - text.str.strip_chars_start("\0").str.len_bytes()
    return lines.with_columns(
        start=start,
        inside=core.str.len_bytes().cast(pl.Int64) - core.str.replace_all(r"\x00{2,}", "").str.len_bytes(),
        end=size - start - core.str.len_bytes(),
        text=core.str.replace_all(r"\x00{2,}", HOLE),
    )


def _without_line_padding(lines: pl.DataFrame) -> pl.DataFrame:
    """Set `start` and `end` to 0 where the NULs only pad a line: they are few, or every line has them."""
    start, end, has_text = pl.col("start"), pl.col("end"), pl.col("text") != ""
    width = start + pl.col("text").str.len_bytes() + end
    is_fixed_width = ((start + end > 0).filter(has_text).mean() > 0.9) & (has_text.sum() > 2)
    is_padded = (is_fixed_width & (width <= 2 * width.filter(has_text).median())).fill_null(False)
    lines = lines.with_columns(pl.when(~is_padded).then(edge).otherwise(0) for edge in (start, end))
    # Filler may leave the line ends in place, so a run is measured from one line's text to the next.
    lines = lines.with_columns(run=has_text.cum_sum().shift(fill_value=0), size=start + end.shift(fill_value=0))
    is_long = pl.col("size").sum().over("run") >= _SHORTEST_RUN
    return lines.with_columns(
        start=start * is_long, end=end * (is_long.shift(-1, fill_value=False) | (end >= _SHORTEST_RUN))
    )


def marked(lines: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Put a HOLE in each `measured` line that filler has cut. Return the lines, and the stretches of filler."""
    text, line, start, inside, end = map(pl.col, ("text", "line", "start", "inside", "end"))
    size, has_text = text.str.len_bytes().cast(pl.Int64), text != ""
    lines = _without_line_padding(lines)

    # A program that starts again after a crash writes a whole line straight after the filler.
    opening = text.str.head(_OPENING)
    is_usual = opening.is_in(opening.filter(has_text, start == 0).implode()) & ~text.str.contains(CONTINUATION)
    has_start = is_usual | text.str.contains(_FIRST_OF_DUMP) | ((has_text.cum_sum() == 1) & text.str.contains(_TITLE))
    lines = lines.with_columns(filler=start + inside + end, lacks_start=(start > 0) & ~has_start)
    lines = lines.with_columns(is_cut=pl.col("lacks_start") | (inside + end > 0))

    # A stretch goes on up to the next undamaged line.
    is_cut, has_filler = pl.col("is_cut"), pl.col("filler") > 0
    lines = lines.with_columns(stretch=(has_text & ~is_cut).cum_sum().shift(fill_value=0))
    stretches = (
        lines.filter(has_filler)
        .group_by("stretch", maintain_order=True)
        .agg(
            after=line.first() - 1,
            before=(line + is_cut).last(),
            characters=(pl.col("filler") + (size + 1) * is_cut).sum(),
        )
    )
    is_repeat = ~has_text & (has_filler.cum_sum().over("stretch") > 1)  # one mark is enough for many empty lines
    before, after = (pl.when(cut).then(pl.lit(HOLE)) for cut in (pl.col("lacks_start") & ~is_repeat, end > 0))
    lines = lines.select("line", text=pl.concat_str(before, text, after, ignore_nulls=True))
    return lines, stretches.select(_STRETCH.names()).cast(_STRETCH)


def with_losses(records: Records, stretches: pl.DataFrame, characters: int) -> Records:
    """Add the messages that the filler may have replaced to `unread`. The file has so many `characters` in all.

    The filler is taken to have held as many messages for its size as the rest of the file does.
    """
    if stretches.is_empty():
        return records
    rows = records.rows.with_row_index("row").filter(pl.col("protocol") != "none").sort("origin", maintain_order=True)
    density = rows.height / max(characters - int(stretches["characters"].sum()), 1)
    # The reader has already counted the cut lines that it recognised.
    known = records.unread.drop_nulls("first").sort("first")
    totals, firsts = np.append(0, known["messages"].cum_sum().to_numpy()), known["first"].to_numpy()
    counted = totals[firsts.searchsorted(stretches["before"])] - totals[firsts.searchsorted(stretches["after"] + 1)]
    likely = (pl.col("characters") * density).round().clip(lower_bound=1)
    lost = unread.entries(
        stretches.with_columns(messages=likely - counted.clip(0)).filter(pl.col("messages") > 0),
        "damage",
        first="after",
        last="before",
        bytes="characters",
        most=pl.max_horizontal("messages", unread.most_in(pl.col("characters"))),
    )
    account = records.account
    if account and records.origin_unit == "Line":
        damaged = stretches.select(pl.int_ranges("after", pl.col("before") - 1).explode().drop_nulls()).to_series()
        account = account.with_entry(damaged.to_numpy(), UNREAD, "Lines overwritten with NUL or 0xFF")
    cut = _cut_messages(rows, stretches, records.unread)
    return replace(records, unread=pl.concat([records.unread, lost, cut]), account=account)


def _cut_messages(rows: pl.DataFrame, stretches: pl.DataFrame, known: pl.DataFrame) -> pl.DataFrame:
    """List the truncated messages that end where filler begins, so that their sender is not blamed for them."""
    previous = rows["origin"].search_sorted(stretches["after"], "right").cast(pl.Int64) - 1
    cut = rows[previous.filter(previous >= 0).unique()].filter(code="frame.truncated")
    return unread.of_lines(cut.filter(~pl.col("row").is_in(known["row"].drop_nulls().implode())), "damage")
