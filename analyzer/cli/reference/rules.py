"""airgap rules"""

import sys
from pathlib import Path

import click

from analyzer.cli import options
from analyzer.cli.common import in_columns, print_lines, under_definitions
from analyzer.commands import command
from analyzer.errors import AnalyzerError

_SHOWN = ("code", "severity", "clause", "party", "when")
_DETAILS = ("case", "not_judged_if", "live", "advice")


@command
@click.argument("search", default="", help="Only rules with this in their code, clause or description, in full.")
@click.option("--csv", is_flag=True, help="Print every column as CSV.")
@options.definitions
def rules(search: str, csv: bool, definitions: Path | None) -> None:
    """List every rule with its severity, clause and the party at fault."""
    from analyzer.views.tables.rules import rule_reference
    from analyzer.writers.tables import write_csv

    table = rule_reference(under_definitions(definitions)[1])
    table = table.filter([search.lower() in " ".join(row).lower() for row in table["code", "clause", "when"].rows()])
    if table.is_empty():
        raise AnalyzerError(f"no rule has {search!r} in its code, clause or description")
    if csv:
        write_csv([table], sys.stdout.buffer)
    else:
        print_lines(in_columns(table.to_dicts(), _SHOWN, _DETAILS if search else ()))
