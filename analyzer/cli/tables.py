"""airgap tables"""

from analyzer.cli.common import print_lines


def tables() -> None:
    """List the tables that can be exported, with their columns."""
    from analyzer.analysis.tables import TABLES

    for name, table in TABLES.items():
        print_lines([f"{name}: one row for each {table.row}", f"    {', '.join(table.columns)}"])
