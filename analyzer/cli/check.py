"""airgap check"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from analyzer.cli import options
from analyzer.cli.common import open_capture, print_verdict, progress_bar
from analyzer.commands import command, with_settings
from analyzer.criteria import Criteria
from analyzer.settings import Settings

if TYPE_CHECKING:
    from analyzer.capture import Capture

_MOST_OF_A_CODE = 10


@command
@options.capture_files
@options.reports
@click.option("--all", "everything", is_flag=True, help=f"List more than {_MOST_OF_A_CODE} findings of a code.")
@options.fail_on
@options.min_availability
@with_settings
def check(
    files: tuple[Path, ...],
    reports: tuple[Path, ...],
    everything: bool,
    fail_on: str | None,
    min_availability: float | None,
    settings: Settings,
) -> int:
    """Print a verdict and the findings. Exit 0 for PASS, 1 for FAIL and 3 for INCONCLUSIVE."""
    from analyzer.writers.reports import formats

    for path in reports:
        formats.check_ending(path)
    return print_check(
        open_capture(files, settings), Criteria(fail_on or "error", min_availability), reports, everything=everything
    )


def print_check(
    capture: "Capture",
    criteria: Criteria,
    reports: Sequence[Path] = (),
    *,
    everything: bool = False,
    doubts: Sequence[str] = (),
) -> int:
    """Write the reports, print the verdict, and return its exit status. `doubts` forbid a PASS."""
    from analyzer.views.summary.verdict import EXIT_STATUS
    from analyzer.writers.reports import formats
    from analyzer.writers.reports.report import Report

    with progress_bar():
        report = Report.of(capture, criteria, doubts)
        for path in reports:
            formats.save_report(report, path)
    print_verdict(formats.lines(report, report.findings.height if everything else _MOST_OF_A_CODE))
    return EXIT_STATUS[report.verdict.word]
