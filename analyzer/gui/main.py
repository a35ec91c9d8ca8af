"""The `airgap-analyzer` command. Qt is imported late, so that its absence can be explained."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

import click

from analyzer.commands import INPUT, OUTPUT, command, run, with_settings
from analyzer.errors import AnalyzerError
from analyzer.settings import Settings
from analyzer.tuning import tune


@command
@click.argument("file", type=INPUT, nargs=-1, help="The capture to open; several files are one.")
@click.option("--screenshot", type=OUTPUT, metavar="OUT.png", help="Save a picture of the window; needs no display.")
@with_settings
def airgap_analyzer(file: tuple[Path, ...], screenshot: Path | None, settings: Settings) -> int:
    """Open the Airgap Analyzer's window."""
    if screenshot:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        os.environ.setdefault("QT_LOGGING_RULES", "default.warning=false")  # it lists what offscreen cannot do
    elif not has_display():
        raise AnalyzerError("there is no display; use --screenshot OUT.png, or the airgap command")
    import_module("analyzer.gui.files.loading")  # first, as PySide inspects every module that is imported after it
    try:
        from analyzer.gui import launch

        return launch.photograph(file, settings, screenshot) if screenshot else launch.show(file, settings, _given())
    except ImportError as error:
        raise AnalyzerError(f"Qt cannot start ({error}); packaging/bootstrap.py installs its libraries") from error


def _given() -> list[str]:
    context = click.get_current_context()
    return [name for name in context.params if context.get_parameter_source(name) is click.ParameterSource.COMMANDLINE]


def has_display() -> bool:
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))


def main(arguments: Sequence[str] | None = None) -> int:
    tune(is_lasting=True)
    return run(airgap_analyzer, "airgap-analyzer", arguments)
