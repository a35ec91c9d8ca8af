"""Tables as CSV, JSON Lines or Parquet."""

import re
from collections.abc import Collection, Iterable
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

import polars as pl
import polars.selectors as cs

from analyzer.errors import AnalyzerError
from analyzer.writers.files import replacing

TIME_FORMAT = "%Y-%m-%dT%H:%M:%S%.9fZ"
ENDINGS = {".csv": "CSV", ".jsonl": "JSON Lines", ".parquet": "Parquet"}

_IN_UTC = cs.datetime().dt.replace_time_zone(None)  # a time with a zone is much slower to write

# A spreadsheet would run a cell that begins like a formula. An angle such as -12.5° is harmless.
_FORMULA = r"^[=+@\t\r-]"
_HARMLESS = r"^-[\d.]+(e[-+]\d+)?(°(/s(\^2)?)?)?$"
# The columns of our tables that may quote a capture, a review or a definitions file.
FREE_TEXT = (
    "info",
    "text",
    "meaning",
    "reason",
    "by",
    "source_file",
    "name",
    "label",
    "unit",
    "clause",
    "note",
    "definitions",
)


def save_table(
    batches: Iterable[pl.DataFrame],
    path: Path,
    *,
    semicolons: bool = False,
    free_text: Collection[str] = FREE_TEXT,
) -> None:
    """Write a table in the format that the file's ending names; CSV if it has none."""
    ending = path.suffix.lower() or ".csv"
    if ending not in ENDINGS:
        raise AnalyzerError(f"{path}: the ending picks the format, and must be {', '.join(ENDINGS)}")
    with replacing(path) as file:
        if ending == ".csv":
            write_csv(batches, file, semicolons=semicolons, free_text=free_text)
        elif ending == ".jsonl":
            for batch in batches:
                file.write(with_times_as_text(batch).write_ndjson().encode())
        else:
            pl.concat(batches).write_parquet(data := BytesIO())  # so that a full disk is Python's error
            file.write(data.getbuffer())


def write_csv(
    batches: Iterable[pl.DataFrame], file: BinaryIO, *, semicolons: bool = False, free_text: Collection[str] = FREE_TEXT
) -> None:
    """With `semicolons`, for spreadsheets that want those, decimal commas and a UTF-8 mark."""
    for index, batch in enumerate(batches):
        text = BytesIO()  # so that a full disk or a closed pipe is Python's error, not polars'
        batch.with_columns(_IN_UTC, _defused(free_text)).rename(_defused_title).write_csv(
            text,
            datetime_format=TIME_FORMAT,
            include_header=index == 0,
            include_bom=semicolons and index == 0,
            separator=";" if semicolons else ",",
            decimal_comma=semicolons,
        )
        file.write(text.getbuffer())


def _defused(names: Collection[str]) -> pl.Expr:
    text = cs.by_name(names, require_all=False) & cs.string()
    runs = text.str.contains(_FORMULA) & ~text.str.contains(_HARMLESS)
    return pl.when(runs).then(text.str.replace("^", "'")).otherwise(text)


def _defused_title(title: str) -> str:
    """A column may be headed by a label from a definitions file."""
    return f"'{title}" if re.match(_FORMULA, title) else title


def with_times_as_text(table: pl.DataFrame) -> pl.DataFrame:
    return table.with_columns(_IN_UTC.dt.to_string(TIME_FORMAT))
