"""airgap check"""

from pathlib import Path

import click

from analyzer.cli import options
from analyzer.cli.common import open_capture, print_verdict, progress_bar
from analyzer.commands import PATH, command, with_settings
from analyzer.settings import Settings

_MOST_OF_A_CODE = 10


@command
@options.capture_file
@click.option(
    "--report",
    "reports",
    type=PATH,
    multiple=True,
    help="Also write a .html, .json or .xml (JUnit) report. May be repeated.",
)
@click.option("--all", "everything", is_flag=True, help=f"List more than {_MOST_OF_A_CODE} findings of a code.")
@with_settings
def check(file: Path, reports: tuple[Path, ...], everything: bool, settings: Settings) -> int:
    """Print a verdict and the findings. Exit 1 if any is an error."""
    from analyzer.writers.reports import formats
    from analyzer.writers.reports.verdict import Verdict

    for path in reports:
        formats.check_ending(path)
    capture = open_capture(file, settings)
    with progress_bar():
        verdict = Verdict.of(capture)
        for path in reports:
            formats.save_report(verdict, path)
    print_verdict(formats.lines(verdict, verdict.findings.height if everything else _MOST_OF_A_CODE))
    return 0 if verdict.passed else 1
