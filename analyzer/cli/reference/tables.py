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

    for name, table in tables_of(under_definitions(definitions)[1]).items():
        print_lines([f"{name}: one row for each {table.row}", f"    {', '.join(table.columns)}"])
