"""airgap tables"""

from analyzer.cli.common import print_lines
from analyzer.commands import command


@command
def tables() -> None:
    """List the tables and their columns."""
    from analyzer.views.tables.catalogue import TABLES

    for name, table in TABLES.items():
        print_lines([f"{name}: one row for each {table.row}", f"    {', '.join(table.columns)}"])
