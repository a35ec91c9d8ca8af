"""Helpers for logs with fixed columns and one record in hex on each line, such as EMS."""

import numpy as np
import polars as pl

from analyzer.layout.buffer import Buffer, offsets_of
from analyzer.layout.columns import nullable
from analyzer.protocols.gnss_time import SECOND, WEEK_SECONDS, utc_from_gps
from analyzer.readers.records import conformed
from analyzer.readers.text.lines import excerpt, opening_of, without_comments
from analyzer.wording import listed

_BETWEEN = r"[\s,;:\"']+"


def pattern(**columns: str) -> str:
    """Build the regular expression for a line with these columns.

    It allows the separators and quotes of a spreadsheet, which may also write 15 as 15.0.
    """
    cells = rf"(?:\.0+)?{_BETWEEN}".join(f"(?<{name}>{cell})" for name, cell in columns.items())
    return rf"(?i)^(?:{_BETWEEN})?{cells}(?:{_BETWEEN})?$"


def cells_of(lines: pl.DataFrame, line_pattern: str) -> pl.DataFrame | None:
    """Split each line into its columns, which are null if it does not match. Return None if no early line matches."""
    if not opening_of(lines).str.contains(line_pattern).any():
        return None
    lines = without_comments(lines)
    table = lines.with_columns(cells=pl.col("text").str.extract_groups(line_pattern)).unnest("cells")
    # Words above the first record are a title or the names of the columns.
    is_title = (pl.col("hex").is_not_null().cum_sum() == 0) & ~pl.col("text").str.contains(r"(?i)^\W*\d|[0-9a-f]{20}")
    return table.filter(~is_title)


def number(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.Int64, strict=False)


def seconds(name: str) -> pl.Expr:
    """Parse a column of seconds, with a decimal point or comma, into nanoseconds."""
    return (pl.col(name).str.replace(",", ".").cast(pl.Float64, strict=False) * 1e6).round().cast(pl.Int64) * 1000


def week_and_seconds() -> pl.Expr:
    """Work out the GPS time from the columns `week` and `tow`."""
    possible = seconds("tow") <= WEEK_SECONDS * SECOND
    return pl.when(possible).then(number("week") * WEEK_SECONDS * SECOND + seconds("tow"))


def utc_times(gps: pl.Series) -> pl.Series:
    """Convert GPS times to the column `time`, in UTC. Nulls stay null."""
    return nullable("time", utc_from_gps(gps.fill_null(0).to_numpy()), gps.is_not_null().to_numpy())


def records_of(table: pl.DataFrame, kind: str, warnings: list[str]) -> tuple[Buffer, pl.DataFrame]:
    """Build the buffer and rows from the columns line, text, hex, gps, protocol and flow.

    A line with no `hex` becomes a row with a finding.
    """
    unread = pl.col("hex").is_null()
    if numbers := table.filter(unread)["line"].to_list():
        warnings.append(f"No {kind} can be read on {listed('line', numbers)}.")
    digits = table["hex"].fill_null("")
    lengths = digits.str.len_bytes().to_numpy().astype(np.int64) // 2
    rows = table.select(
        "flow",
        utc_times(table["gps"]),
        start=offsets_of(lengths),
        length=lengths,
        origin="line",
        protocol=pl.when(unread).then(pl.lit("none")).otherwise("protocol"),
        code=pl.when(unread).then(pl.lit("frame.garbage")),
        text=pl.when(unread).then(pl.format(f"Line {{}} holds no {kind} that can be read: {{}}", "line", excerpt())),
    )
    return Buffer.of(bytes.fromhex(digits.str.join("").item())), conformed(rows)
