"""What our two commands share: the settings as options, and how a failure is reported."""

import errno
import os
import select
import sys
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import Field, fields
from functools import wraps
from pathlib import Path
from typing import Any, TextIO

import click

from analyzer.errors import AnalyzerError, printable
from analyzer.keys import key_file_name
from analyzer.settings import Settings, choices, input_files

UNUSABLE = 2
_INTERRUPTED = 130  # what shells give for Ctrl+C
# Every argument or option that names a file has one of these types, by which `Command` keeps outputs off inputs.
# The readers and writers word their own refusals, so click checks nothing.
INPUT = click.Path(path_type=Path, readable=False, allow_dash=True)
OUTPUT = click.Path(path_type=Path, readable=False, allow_dash=True)


class _KeyFileName(click.ParamType[str]):
    """A key is refused while the options are parsed, before click can quote the rest of it as stray arguments."""

    name = "file"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return key_file_name(value)


KEY_FILE = _KeyFileName()
CONTEXT = {"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 120}


class _Setting(click.Option):
    """Listed apart in the help, so that a command's own few options stand out."""

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        return None


class Command(click.Command):
    def invoke(self, ctx: click.Context) -> Any:
        if outputs := self._paths(ctx, OUTPUT):
            from analyzer.review.reading import reviews_beside  # late, as these import numpy
            from analyzer.writers.files import check_outputs

            inputs = self._paths(ctx, INPUT)
            check_outputs(outputs, [*inputs, *reviews_beside(inputs), *input_files(ctx.params)])
        try:
            status = super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError as error:  # click would exit 1
            if hasattr(select, "poll") and not _has_no_reader(sys.stdout):
                raise AnalyzerError("a pipe to another process broke") from error
            silence(sys.stdout)  # its reader, such as head, has had enough
            return 0
        return status

    def _paths(self, ctx: click.Context, kind: click.Path) -> list[Path]:
        """Return the paths that were given for all parameters of the type INPUT, or of the type OUTPUT."""
        values = (ctx.params[each.name] for each in self.params if each.name and each.type is kind)
        return [path for value in values if value for path in (value if isinstance(value, tuple) else [value])]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        super().format_options(ctx, formatter)
        settings = (click.Option.get_help_record(each, ctx) for each in self.params if isinstance(each, _Setting))
        if records := list(filter(None, settings)):
            with formatter.section("Settings"):
                formatter.write_dl(records)


def command(function: Callable[..., int | None]) -> Command:
    return click.command(cls=Command, context_settings=CONTEXT)(function)


def _option_type(setting: Field[Any]) -> Any:
    """Where this returns None, click takes the type from the default."""
    if setting.name == "kmac":
        return KEY_FILE
    if words := choices(setting.type):
        return click.Choice(words)
    return float if setting.type == float | None else None


def with_settings(function: Callable[..., int | None]) -> Callable[..., int | None]:
    """Give a command an option for every setting, and hand it their values as `settings`.

    An option below this decorator takes the place of the setting's own.
    """

    @wraps(function)
    def wrapper(**arguments: Any) -> int | None:
        settings = Settings(
            **{each.name: arguments.pop(each.name) for each in fields(Settings) if each.name in arguments}
        )
        return function(**arguments, settings=settings)

    own = {flag for option in getattr(function, "__click_params__", ()) for flag in option.opts}
    for setting in reversed([each for each in fields(Settings) if _flag(each.name) not in own]):
        click.option(
            _flag(setting.name),
            cls=_Setting,
            type=_option_type(setting),
            is_flag=setting.type is bool or None,
            multiple=isinstance(setting.default, tuple),
            default=setting.default,
            help=setting.metadata["help"],
        )(wrapper)
    return wrapper


def _flag(setting: str) -> str:
    return f"--{setting.replace('_', '-')}"


def run(program: click.Command, name: str, arguments: Sequence[str] | None) -> int:
    """The exit status. Any failure is one line on standard error, and status 2, as Python's own 1 would read FAIL."""
    _stand_in_for_closed_streams()
    try:
        # On Windows click would expand patterns, and so take the * in a filter for one.
        status = program.main(arguments, name, standalone_mode=False, windows_expand_args=False)
        sys.stdout.flush()
    except click.Abort as abort:  # click also takes an EOFError for the user's wish
        return _refuse(name, abort.__cause__) if isinstance(abort.__cause__, EOFError) else _INTERRUPTED
    except KeyboardInterrupt:
        return _INTERRUPTED
    except SystemExit as stop:  # click's, after completing a word for the shell, or when its help meets a broken pipe
        return UNUSABLE if stop.code else 0
    except BaseException as error:  # a panic of polars is no Exception
        return _refuse(name, error)
    return int(status or 0)


def silence(stream: TextIO) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _stand_in_for_closed_streams() -> None:
    """Writing then fails as it does to a full disk. A pipe whose reader has already left is closed too."""
    if sys.stdout is None or _has_no_reader(sys.stdout):
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    if sys.stderr is None:
        sys.stderr = os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")


def _has_no_reader(stream: TextIO) -> bool:
    with suppress(AttributeError, OSError, ValueError):  # Windows cannot poll, and not every stream is a file
        watch = select.poll()
        watch.register(stream, select.POLLOUT)
        return any(events & (select.POLLERR | select.POLLHUP) for _, events in watch.poll(0))
    return False


def _refuse(name: str, error: BaseException) -> int:
    with suppress(OSError):
        if os.environ.get("AIRGAP_TRACEBACK"):
            traceback.print_exception(error)
        print(f"{name}: {printable(_explained(name, error))}", file=sys.stderr)
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # Python would try again as it ends, and exit 120
            silence(stream)
    return UNUSABLE


def _explained(name: str, error: BaseException) -> str:
    match error:
        case click.ClickException():
            return f"{error.format_message()} See {name} --help."
        case MemoryError():
            return "there is not enough memory for this file; split it, as with editcap -c"
        case OSError(errno=errno.EBADF):
            return "standard input or output is closed"
        case OSError(errno=errno.ENOSPC, filename=None):
            return "cannot write the output: no space left on device"
        case AnalyzerError() | OSError():
            return str(error)
    what = traceback.format_exception_only(error)[0].strip().partition("\n")[0]
    return f"a fault of this program stopped it ({what}); AIRGAP_TRACEBACK=1 shows where"
