"""airgap fields"""

import sys
from pathlib import Path

import click

from analyzer.cli import options
from analyzer.cli.common import in_columns, print_lines, under_definitions
from analyzer.commands import command
from analyzer.errors import AnalyzerError

_SHOWN = ("name", "bits", "signed", "scale", "unit", "clause", "label")
_DETAILS = ("offset", "range", "values", "reserved", "note")


@command
@click.argument("search", default="", help="Only fields with this in their name or label, in full.")
@click.option("--csv", is_flag=True, help="Print every column as CSV.")
@options.definitions
def fields(search: str, csv: bool, definitions: Path | None) -> None:
    """List every field with its width, scale, unit and clause."""
    from analyzer.views.tables.reference import field_reference, matching
    from analyzer.writers.tables import write_csv

    table = matching(field_reference(under_definitions(definitions)[1]), search)
    if table.is_empty():
        raise AnalyzerError(f"no field has {search!r} in its name or label")
    if csv:
        write_csv([table], sys.stdout.buffer)
    else:
        print_lines(in_columns(table.to_dicts(), _SHOWN, _DETAILS if search else ()))
