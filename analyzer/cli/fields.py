"""airgap fields"""

import sys

import click

from analyzer.cli.common import print_lines
from analyzer.commands import command
from analyzer.errors import AnalyzerError

_SHOWN = ("name", "bits", "signed", "scale", "unit", "clause", "label")
_DETAILS = ("offset", "range", "values", "reserved", "note")


@command
@click.argument("search", default="", help="Only fields with this in their name or label, in full.")
@click.option("--csv", is_flag=True, help="Print every column as CSV.")
def fields(search: str, csv: bool) -> None:
    """List every field with its width, scale, unit and clause."""
    from analyzer.views.tables.reference import field_reference, matching
    from analyzer.writers.tables import write_csv

    table = matching(field_reference(), search)
    if table.is_empty():
        raise AnalyzerError(f"no field has {search!r} in its name or label")
    if csv:
        write_csv([table], sys.stdout.buffer)
        return
    rows = [{name: name for name in _SHOWN}, *table.iter_rows(named=True)]
    widths = {name: max(len(row[name]) for row in rows) for name in _SHOWN}
    for row in rows:
        print_lines(["  ".join(row[name].ljust(widths[name]) for name in _SHOWN).rstrip()])
        if search:
            print_lines(f"    {name}: {row[name]}" for name in _DETAILS if row.get(name))
