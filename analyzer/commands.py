"""What our two commands share: the settings as options, and how a failure is reported."""

import gc
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import Any

import click

from analyzer.errors import AnalyzerError, printable
from analyzer.settings import Settings, choices

UNUSABLE = 2
_INTERRUPTED = 130  # what shells give for Ctrl+C
OBJECTS_BETWEEN_COLLECTIONS = 100_000  # at the usual 700, the imports stop again and again to find no garbage
PATH = click.Path(path_type=Path, readable=False, allow_dash=True)  # the readers and writers word their own refusals
CONTEXT = {"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 120}


class _Setting(click.Option):
    """Listed apart in the help, so that a command's own few options stand out."""

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        return None


class Command(click.Command):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            status = super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError:  # the reader, such as head, has had enough; click would exit 1
            silence_output()
            return 0
        return status

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        super().format_options(ctx, formatter)
        settings = (click.Option.get_help_record(each, ctx) for each in self.params if isinstance(each, _Setting))
        if records := list(filter(None, settings)):
            with formatter.section("Settings"):
                formatter.write_dl(records)


def command(function: Callable[..., int | None]) -> Command:
    return click.command(cls=Command, context_settings=CONTEXT)(function)


def with_settings(function: Callable[..., int | None]) -> Callable[..., int | None]:
    """Give a command an option for every setting, and hand it their values as `settings`."""

    @wraps(function)
    def wrapper(**arguments: Any) -> int | None:
        settings = Settings(**{setting.name: arguments.pop(setting.name) for setting in fields(Settings)})
        return function(**arguments, settings=settings)

    for setting in reversed(fields(Settings)):
        click.option(
            f"--{setting.name.replace('_', '-')}",
            cls=_Setting,
            type=click.Choice(words) if (words := choices(setting.type)) else None,
            multiple=isinstance(setting.default, tuple),
            default=setting.default,
            help=setting.metadata["help"],
        )(wrapper)
    return wrapper


def run(program: click.Command, name: str, arguments: Sequence[str] | None) -> int:
    """The exit status. A failure is one line on standard error, and status 2."""
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    try:
        # On Windows click would expand patterns, and so take the * in a filter for one.
        status = program.main(arguments, name, standalone_mode=False, windows_expand_args=False)
    except click.ClickException as error:
        return _refuse(name, f"{error.format_message()} See {name} --help.")
    except click.Abort:
        return _INTERRUPTED
    except AnalyzerError as error:
        return _refuse(name, str(error))
    except MemoryError:
        return _refuse(name, "there is not enough memory for this file; split it, as with editcap -c")
    except OSError as error:
        return _refuse(name, str(error))
    return int(status or 0)


def silence_output() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _refuse(name: str, text: str) -> int:
    print(f"{name}: {printable(text)}", file=sys.stderr)
    return UNUSABLE
