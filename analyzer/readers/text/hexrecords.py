"""Steps that all logs in hex share, and the reading of those in which each line or dump is one record."""

from dataclasses import replace

import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.readers import unread
from analyzer.readers.records import Records, conformed
from analyzer.readers.text import timestamps
from analyzer.readers.text.filler import IS_OVERWRITTEN
from analyzer.readers.text.hexlog import dumps, hexdigits, remarks, shape, spellings
from analyzer.readers.text.lines import excerpt, without_comments
from analyzer.settings import Settings
from analyzer.wording import listed


def with_digits(
    lines: pl.DataFrame, is_dump: bool, settings: Settings, warnings: list[str], *, of_airgap: bool = False
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Take the time and the hex out of each line, or out of each dump.

    The first table has the lines that hold hex or were meant to, with `time` and the columns of
    `hexdigits.take_digits`. The second has the lines without hex that may still stand for a message.
    """
    if is_dump:
        folded = dumps.folded(lines.filter(pl.col("text") != ""))
        table = timestamps.take_times(folded, settings, warnings)
        table = table.with_columns(folded["digits"], bare=pl.col("time").is_null(), unreadable=IS_OVERWRITTEN)
    else:
        lines = without_comments(
            spellings.without_text_column(spellings.in_hex(icd_of(settings), spellings.with_counts_apart(lines)))
        )
        table = timestamps.take_times(lines, settings, warnings)
        if table["text"].str.contains(r"\\x").any():
            table = table.with_columns(pl.col("text").str.replace_all(r"\\x", " "))
        table = hexdigits.take_digits(
            icd_of(settings), table, shape.of(icd_of(settings), table) if of_airgap and not settings.skip else None
        )
    if table["unreadable"].any() and table["time"].count():
        # Hex whose time was overwritten would be taken to have come before the filler.
        lost_its_time = IS_OVERWRITTEN.shift(fill_value=False) & pl.col("time").is_null()
        table = table.with_columns(pl.col("unreadable") | (lost_its_time & pl.col("digits").is_not_null()))
    is_unused = pl.col("digits").is_null() & ~pl.col("unreadable")
    unused = table.filter(is_unused)["line"].unique(maintain_order=True)
    if unused.is_empty():
        return table, table.clear()
    warnings.append(f"There is no message, and nothing was read, on {listed('line', unused.to_list())}.")
    return table.filter(~is_unused), remarks.may_be_messages(table, ~is_unused, is_dump=is_dump)


def read(lines: pl.DataFrame, kind: str, settings: Settings, warnings: list[str]) -> pl.DataFrame:
    """Read a log whose records, such as RRLP PDUs, do not state their length. `kind` names them in a refusal."""
    # A record may well begin with zeros, so a dump must also have something after its first offset.
    is_dump = dumps.is_dump(lines.filter(pl.col("text").str.contains(r"^\s*(?:0x)?0{4,8}:?\s+\w")))
    table, _ = with_digits(lines, is_dump, settings, warnings)
    if not table["digits"].count():
        raise AnalyzerError(f"it is text, but no line holds a {kind} in hex")
    return table.with_columns(digits=pl.when(~IS_OVERWRITTEN).then("digits"))


def unreadable_rows(lines: pl.DataFrame, complaint: str | pl.Expr) -> pl.DataFrame:
    """Make a row with no bytes and a finding for each line. The `complaint` completes "Line 7 ..."."""
    why = pl.lit(complaint) if isinstance(complaint, str) else complaint
    rows = lines.select(
        "time",
        origin="line",
        start=0,
        length=0,
        protocol=pl.lit("none"),
        code=pl.lit("frame.garbage"),
        text=pl.format("Line {} {}: {}", "line", why, excerpt()),
    )
    return conformed(rows)


def with_unreadable(records: Records, lines: pl.DataFrame, complaint: str | pl.Expr) -> Records:
    """Add a row for each unreadable line, in order of line, and count these lines as unread."""
    rows = pl.concat([records.rows, unreadable_rows(lines, complaint)]).sort("origin", maintain_order=True)
    return replace(records, rows=rows, origin_unit="Line", unread=unread.of_empty_rows(rows))
