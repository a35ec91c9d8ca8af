"""airgap export"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from analyzer.cli.common import CaptureFile, DisplayFilter, open_capture, progress_bar
from analyzer.commands import with_settings
from analyzer.settings import Settings


@with_settings
def export(
    file: CaptureFile,
    settings: Settings,
    display_filter: DisplayFilter = "",
    table: Annotated[
        str, typer.Option("-t", "--table", help="Such as fields, ga or lnav: see airgap tables.")
    ] = "messages",
    raw: Annotated[bool, typer.Option("--raw", help="The integers as sent, not scaled values.")] = False,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="A .csv, .jsonl or .parquet file; else CSV is printed.")
    ] = None,
    semicolons: Annotated[bool, typer.Option("--semicolons", help="CSV with semicolons and decimal commas.")] = False,
) -> None:
    """Write a table."""
    from analyzer.writers import tables

    batches = open_capture(file, settings, display_filter).batches(table, raw=raw)
    if output is None or output == Path("-"):
        tables.write_csv(batches, sys.stdout.buffer, semicolons=semicolons)
        return
    with progress_bar():
        tables.save_table(batches, output, inputs=[file], semicolons=semicolons)
