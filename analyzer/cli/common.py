"""What the commands share: the settings as options, loading, progress and errors."""

from __future__ import annotations

import inspect
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from analyzer import progress
from analyzer.settings import Settings

if TYPE_CHECKING:
    from analyzer.capture import Capture

CaptureFile = Annotated[Path, typer.Argument(metavar="FILE", help="The capture; - for standard input.")]

_QUIET_SECONDS = 0.7  # quicker work gets no progress bar


def with_settings(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command an option for every setting, and hand it their values as `settings`."""
    signature = inspect.signature(command, eval_str=True)
    options = [
        inspect.Parameter(
            setting.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=typer.Option(setting.default, help=setting.metadata["help"], rich_help_panel="Settings"),
            annotation=setting.type,
        )
        for setting in fields(Settings)
    ]

    @wraps(command)
    def wrapper(**arguments: Any) -> None:
        settings = Settings(**{option.name: arguments.pop(option.name) for option in options})
        command(**arguments, settings=settings)

    parameters = [*(p for p in signature.parameters.values() if p.name != "settings"), *options]
    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def open_capture(path: Path, settings: Settings) -> Capture:
    from analyzer.capture import load

    with progress_bar():
        capture = load(path, settings)
        warnings = capture.warnings
    for warning in warnings:
        warn(f"{path}: {warning}")
    return capture


def warn(text: str) -> None:
    print(f"airgap: warning: {printable(text)}", file=sys.stderr)


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def print_lines(lines: Iterable[str]) -> None:
    """Always UTF-8, whatever the locale."""
    sys.stdout.buffer.write("".join(f"{line}{os.linesep}" for line in lines).encode())


@contextmanager
def progress_bar() -> Iterator[None]:
    """A bar on standard error, if that is a terminal and the work is slow."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, began = bar.add_task("", total=1), time.monotonic()

    def show(stage: str, share: float) -> None:
        bar.update(task, description=stage, completed=share)
        if time.monotonic() - began > _QUIET_SECONDS:
            bar.start()

    try:
        with progress.watched_by(show):
            yield
    finally:
        if bar.live.is_started:
            bar.stop()
