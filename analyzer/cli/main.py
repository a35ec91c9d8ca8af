"""The entry point: the list of commands, and the rule that a failure is one line and exit 2."""

import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from analyzer.cli import export, fields, show, simulate
from analyzer.cli.common import printable
from analyzer.errors import AnalyzerError

UNUSABLE = 2

app = typer.Typer(
    add_completion=False, pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]}
)
for command in (show.show, export.export, fields.fields, simulate.simulate):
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
    try:
        status = app(arguments, prog_name="airgap", standalone_mode=False)
        sys.stdout.flush()
    except typer.TyperException as error:
        return _refuse(f"{error.format_message()} See airgap --help.")
    except AnalyzerError as error:
        return _refuse(str(error))
    except MemoryError:
        return _refuse("there is not enough memory for this file; split it, as with editcap -c")
    except BrokenPipeError:  # the reader, such as head, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        return _refuse(str(error))
    return int(status or 0)


def _refuse(text: str) -> int:
    print(f"airgap: {printable(text)}", file=sys.stderr)
    return UNUSABLE
