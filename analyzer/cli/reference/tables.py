"""airgap tables"""

from pathlib import Path

from analyzer.cli import options
from analyzer.cli.common import print_lines, under_definitions
from analyzer.commands import command


@command
@options.definitions
def tables(definitions: Path | None) -> None:
    """List the tables and their columns."""
    from analyzer.views.tables.catalogue import tables_of

    _, icd = under_definitions(definitions)
    for name, table in tables_of(icd).items():
        print_lines([f"{name}: one row for each {icd.renumbered(table.row)}", f"    {', '.join(table.columns)}"])
