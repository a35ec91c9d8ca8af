"""airgap check"""

from pathlib import Path
from typing import Annotated

import typer

from analyzer.cli.common import CaptureFile, open_capture, print_verdict, progress_bar
from analyzer.commands import with_settings
from analyzer.settings import Settings

_MOST_OF_A_CODE = 10


@with_settings
def check(
    file: CaptureFile,
    settings: Settings,
    reports: Annotated[
        list[Path] | None,
        typer.Option("--report", help="Also write a .html, .json or .xml (JUnit) report. May be repeated."),
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help=f"List more than {_MOST_OF_A_CODE} findings of a code.")
    ] = False,
) -> int:
    """Print a verdict and the findings. Exit 1 if any is an error."""
    from analyzer.writers.reports import formats
    from analyzer.writers.reports.verdict import Verdict

    for path in reports or ():
        formats.check_ending(path)
    capture = open_capture(file, settings)
    with progress_bar():
        verdict = Verdict.of(capture)
        for path in reports or ():
            formats.save_report(verdict, path)
    print_verdict(formats.lines(verdict, verdict.findings.height if everything else _MOST_OF_A_CODE))
    return 0 if verdict.passed else 1
