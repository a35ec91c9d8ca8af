"""airgap batch"""

import os
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from analyzer.cli.common import DisplayFilter, Raw, print_lines, progress_bar, warn
from analyzer.commands import with_settings
from analyzer.errors import AnalyzerError, printable
from analyzer.settings import Settings

_DEFAULT_TABLES = "messages,findings"


@with_settings
def batch(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Captures, folders, or patterns with * or **.")
    ],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="Give it again to resume.")],
    settings: Settings,
    tables: Annotated[
        list[str] | None, typer.Option("-t", "--table", help="May be repeated.", show_default=_DEFAULT_TABLES)
    ] = None,
    display_filter: DisplayFilter = "",
    raw: Raw = False,
    jobs: Annotated[
        int | None, typer.Option("-j", "--jobs", min=1, help="Local processes; one a core by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster. Its workers must see the files.")
    ] = None,
) -> None:
    """Write many captures' tables as one Parquet data set, with a summary of the campaign."""
    from analyzer.campaign import workers
    from analyzer.campaign.run import run
    from analyzer.campaign.work import Options

    names = tuple(dict.fromkeys(name for words in tables or [_DEFAULT_TABLES] for name in words.split(",")))
    on_cores = partial(workers.local, min(jobs or os.cpu_count() or 1, workers.MOST_PROCESSES))
    where = partial(workers.cluster, scheduler, warn) if scheduler else on_cores
    with progress_bar():
        tally = run(files, output, Options(names, raw, display_filter, settings), where, warn)
    if not tally.read + tally.earlier:
        raise AnalyzerError("none of the files could be read")
    print_lines([printable(f"{tally}. See {output / 'summary.csv'}")])
