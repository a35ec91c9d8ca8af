"""airgap batch"""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from analyzer.cli import options
from analyzer.cli.common import print_verdict, progress_bar, warn
from analyzer.commands import INPUT, OUTPUT, command, with_settings
from analyzer.criteria import Criteria
from analyzer.errors import AnalyzerError, printable
from analyzer.settings import Settings


@command
@click.argument(
    "files", type=INPUT, nargs=-1, required=True, metavar="FILE...", help="Captures, folders, or patterns with * or **."
)
@click.option("-o", "--output", type=OUTPUT, required=True, metavar="DIR", help="Give it again to resume.")
@click.option("-t", "--table", "tables", multiple=True, default=("messages", "findings"), help="May be repeated.")
@options.display_filter
@options.raw
@click.option("-j", "--jobs", type=click.IntRange(1), help="Local processes; one a core by default.")
@click.option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster. Its workers must see the files.")
@options.fail_on
@options.min_availability
@with_settings
def batch(
    files: tuple[Path, ...],
    output: Path,
    tables: tuple[str, ...],
    display_filter: str,
    raw: bool,
    jobs: int | None,
    scheduler: str | None,
    fail_on: str | None,
    min_availability: float | None,
    settings: Settings,
) -> int:
    """Read a whole campaign. It writes the tables of all files as one Parquet data set, a summary, and a report.

    With --fail-on or --min-availability it exits as check does, by the worst verdict.
    """
    from analyzer.campaign import workers
    from analyzer.campaign.cluster import cluster
    from analyzer.campaign.run import run
    from analyzer.campaign.work import Options
    from analyzer.views.summary.verdict import EXIT_STATUS

    names = tuple(dict.fromkeys(name for words in tables for name in words.split(",")))
    on_cores = partial(workers.local, min(jobs or os.cpu_count() or 1, workers.MOST_PROCESSES))
    where = partial(cluster, scheduler, warn) if scheduler else on_cores
    if settings.review:  # workers may have another working directory
        settings = replace(settings, review=str(Path(settings.review).resolve()))
    criteria = Criteria(fail_on or "error", min_availability)
    with progress_bar():
        tally = run(files, output, Options(names, raw, display_filter, settings, criteria), where, warn)
    if not tally.read + tally.earlier:
        raise AnalyzerError("none of the files could be read")
    print_verdict([printable(f"{tally}. See {output / 'summary.csv'} and summary.html"), tally.verdict_line])
    is_asked = fail_on is not None or min_availability is not None  # scripts written for 0.1 rely on status 0
    return EXIT_STATUS[tally.verdict] if is_asked else 0
