"""airgap export"""

import sys
from pathlib import Path

import click

from analyzer.cli import options
from analyzer.cli.common import note, open_capture, progress_bar, warn
from analyzer.commands import OUTPUT, command, with_settings
from analyzer.settings import Settings

_OUTPUTS = "A .csv, .jsonl or .parquet file, or else CSV is printed. .rnx takes the data sets, .ems the SBAS messages."


@command
@options.capture_files
@options.display_filter
@click.option("-t", "--table", default="messages", help="Such as fields, ga or lnav: see airgap tables.")
@click.option("--columns", metavar="NAME,...", help="Only these columns, in this order.")
@options.raw
@click.option("-o", "--output", type=OUTPUT, help=_OUTPUTS)
@click.option("--semicolons", is_flag=True, help="CSV with semicolons and decimal commas.")
@click.option("--rinex-version", type=click.IntRange(3, 4), default=4, help="For .rnx; version 3 cannot hold CNAV.")
@with_settings
def export(
    files: tuple[Path, ...],
    display_filter: str,
    table: str,
    columns: str | None,
    raw: bool,
    output: Path | None,
    semicolons: bool,
    rinex_version: int,
    settings: Settings,
) -> None:
    """Write a table, or RINEX or EMS for GNSS tools."""
    from analyzer.views.tables.catalogue import table_named
    from analyzer.views.tables.exports import columns_meant
    from analyzer.writers import broadcasts, tables

    is_broadcast = output is not None and output.suffix.lower() in broadcasts.ENDINGS
    if is_broadcast and columns is not None:
        raise click.UsageError("--columns is for tables; RINEX and EMS have fixed columns.")
    capture = open_capture(files, settings, display_filter)
    chosen = None if columns is None else columns_meant(columns, table_named(capture.icd, table).columns)
    if output and is_broadcast:
        for warning in broadcasts.save_broadcast(capture, output, rinex_version):
            warn(f"{output}: {warning}")
        return
    batches = (batch.select(chosen) if chosen else batch for batch in capture.batches(table, raw=raw))
    for remark in table_named(capture.icd, table).remarks(capture.dissection):
        note(remark)
    if output is None or output == Path("-"):
        tables.write_csv(batches, sys.stdout.buffer, semicolons=semicolons)
        return
    with progress_bar():
        tables.save_table(batches, output, semicolons=semicolons)
