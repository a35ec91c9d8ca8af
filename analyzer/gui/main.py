"""The `airgap-analyzer` command. Qt is imported late, so that its absence can be explained."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from analyzer.commands import application, run, with_settings
from analyzer.errors import AnalyzerError
from analyzer.settings import Settings

app = application()


@app.command()
@with_settings
def _airgap_analyzer(
    settings: Settings,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="The capture to open.")] = None,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="OUT.png", help="Save a picture of the window; needs no display.")
    ] = None,
) -> int:
    """Open the Airgap Analyzer's window."""
    if screenshot:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        os.environ.setdefault("QT_LOGGING_RULES", "default.warning=false")  # it lists what offscreen cannot do
    elif not has_display():
        raise AnalyzerError("there is no display; use --screenshot OUT.png, or the airgap command")
    try:
        from analyzer.gui import launch
    except ImportError as error:
        raise AnalyzerError(f"Qt cannot start ({error}); packaging/bootstrap.py installs its libraries") from error
    return launch.photograph(file, settings, screenshot) if screenshot else launch.show(file, settings)


def has_display() -> bool:
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))


def main(arguments: Sequence[str] | None = None) -> int:
    return run(app, "airgap-analyzer", arguments)
