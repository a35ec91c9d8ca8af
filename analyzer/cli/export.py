"""airgap export"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from analyzer.cli.common import CaptureFile, DisplayFilter, Raw, open_capture, progress_bar, warn
from analyzer.commands import with_settings
from analyzer.settings import Settings

_OUTPUTS = "A .csv, .jsonl or .parquet file, or else CSV is printed. .rnx takes the data sets, .ems the SBAS messages."


@with_settings
def export(
    file: CaptureFile,
    settings: Settings,
    display_filter: DisplayFilter = "",
    table: Annotated[
        str, typer.Option("-t", "--table", help="Such as fields, ga or lnav: see airgap tables.")
    ] = "messages",
    raw: Raw = False,
    output: Annotated[Path | None, typer.Option("-o", "--output", help=_OUTPUTS)] = None,
    semicolons: Annotated[bool, typer.Option("--semicolons", help="CSV with semicolons and decimal commas.")] = False,
    rinex_version: Annotated[int, typer.Option(min=3, max=4, help="For .rnx; version 3 cannot hold CNAV.")] = 4,
) -> None:
    """Write a table; or the data sets as RINEX, or the SBAS messages as EMS."""
    from analyzer.writers import broadcasts, tables

    capture = open_capture(file, settings, display_filter)
    if output and output.suffix.lower() in broadcasts.ENDINGS:
        for warning in broadcasts.save_broadcast(capture, output, rinex_version):
            warn(f"{output}: {warning}")
        return
    batches = capture.batches(table, raw=raw)
    if output is None or output == Path("-"):
        tables.write_csv(batches, sys.stdout.buffer, semicolons=semicolons)
        return
    with progress_bar():
        tables.save_table(batches, output, inputs=[file], semicolons=semicolons)
