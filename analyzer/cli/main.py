"""The entry point: the list of commands."""

from collections.abc import Sequence

import click

from analyzer import __version__
from analyzer.cli import batch, check, compare, convert, diff, export, extract, show, watch
from analyzer.cli.reference import definitions, fields, plugin, rules, tables
from analyzer.cli.traffic import build, simulate, test, trackside, train
from analyzer.commands import CONTEXT, run
from analyzer.tuning import tune

_COMMANDS = (
    *(show.show, export.export, check.check, watch.watch, compare.compare, diff.diff, batch.batch),
    *(
        build.build,
        convert.convert,
        extract.extract,
        simulate.simulate,
        trackside.trackside,
        train.train,
        test.test,
        fields.fields,
        definitions.definitions,
        rules.rules,
        tables.tables,
        plugin.wireshark_plugin,
    ),
)


@click.group(commands=list(_COMMANDS), invoke_without_command=True, context_settings=CONTEXT)
@click.version_option(__version__, package_name="airgap-analyzer", message="%(package)s %(version)s")
@click.pass_context
def airgap(context: click.Context) -> None:
    """Analyze GNSS augmentation over the ERTMS/ETCS airgap. The window is airgap-analyzer."""
    if context.invoked_subcommand is None:
        print(context.get_help())


def main(arguments: Sequence[str] | None = None) -> int:
    tune()
    return run(airgap, "airgap", arguments)
