"""The entry point: the list of commands."""

from collections.abc import Sequence
from typing import Annotated

import typer

from analyzer.cli import batch, build, check, compare, convert, export, fields, plugin, show, simulate, tables
from analyzer.commands import application, run

app = application()
for command in (
    show.show,
    export.export,
    check.check,
    compare.compare,
    batch.batch,
    build.build,
    convert.convert,
    fields.fields,
    tables.tables,
    simulate.simulate,
    plugin.wireshark_plugin,
):
    app.command()(command)


@app.callback(invoke_without_command=True)
def _airgap(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False
) -> None:
    """Analyze GNSS augmentation over the ERTMS/ETCS airgap. The window is `airgap-analyzer`."""
    if version:
        from importlib import metadata

        print(f"airgap-analyzer {metadata.version('airgap-analyzer')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def main(arguments: Sequence[str] | None = None) -> int:
    return run(app, "airgap", arguments)
