"""What our two commands share: the settings as options, and how a failure is reported."""

import inspect
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import wraps
from typing import Any, get_origin

import typer

from analyzer.errors import AnalyzerError, printable
from analyzer.settings import Settings

UNUSABLE = 2


def application() -> typer.Typer:
    return typer.Typer(
        add_completion=False, pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]}
    )


def with_settings(command: Callable[..., int | None]) -> Callable[..., int | None]:
    """Give a command an option for every setting, and hand it their values as `settings`."""
    signature = inspect.signature(command, eval_str=True)
    options = [
        inspect.Parameter(
            setting.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=typer.Option(setting.default, help=setting.metadata["help"], rich_help_panel="Settings"),
            annotation=list[str] if get_origin(setting.type) is tuple else setting.type,
        )
        for setting in fields(Settings)
    ]

    @wraps(command)
    def wrapper(**arguments: Any) -> int | None:
        given = {option.name: arguments.pop(option.name) for option in options}
        settings = Settings(**{name: value for name, value in given.items() if value is not None})
        return command(**arguments, settings=settings)

    parameters = [*(p for p in signature.parameters.values() if p.name != "settings"), *options]
    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def run(app: typer.Typer, name: str, arguments: Sequence[str] | None) -> int:
    """The exit status. A failure is one line on standard error, and status 2."""
    try:
        status = app(arguments, prog_name=name, standalone_mode=False)
        sys.stdout.flush()
    except typer.TyperException as error:
        return _refuse(name, f"{error.format_message()} See {name} --help.")
    except AnalyzerError as error:
        return _refuse(name, str(error))
    except MemoryError:
        return _refuse(name, "there is not enough memory for this file; split it, as with editcap -c")
    except BrokenPipeError:  # the reader, such as head, has had enough
        silence_output()
        return 0
    except OSError as error:
        return _refuse(name, str(error))
    return int(status or 0)


def silence_output() -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _refuse(name: str, text: str) -> int:
    print(f"{name}: {printable(text)}", file=sys.stderr)
    return UNUSABLE
