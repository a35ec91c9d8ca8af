"""airgap compare"""

from pathlib import Path

import click

from analyzer.cli import options
from analyzer.cli.common import open_capture, open_reference, print_verdict, progress_bar, warn
from analyzer.commands import INPUT, OUTPUT, command, with_settings
from analyzer.errors import printable
from analyzer.settings import Settings


@command
@options.capture_file
@click.argument(
    "references",
    type=INPUT,
    nargs=-1,
    required=True,
    metavar="REFERENCE...",
    help="SBAS logs, RINEX files, receiver logs or RRLP.",
)
@click.option("-o", "--output", type=OUTPUT, help="Every item, as .csv, .jsonl or .parquet.")
@click.option("--levels", type=OUTPUT, help="Every second's protection level, as received and as broadcast.")
@click.option("--outages", type=OUTPUT, help="Every outage, with the time that the level took to recover.")
@with_settings
def compare(
    file: Path,
    references: tuple[Path, ...],
    output: Path | None,
    levels: Path | None,
    outages: Path | None,
    settings: Settings,
) -> int:
    """Check that a capture passed on what the satellites sent. Exit 1 if anything was altered."""
    from analyzer.views.summary.comparison import Compared
    from analyzer.writers.tables import save_table

    capture = open_capture(file, settings)
    are_distinct = len({path.name for path in references}) == len(references)
    others = {
        path.name if are_distinct else str(path): open_reference(path, settings).dissection for path in references
    }
    with progress_bar():
        comparison = Compared.of(capture.dissection, others)
        for path, table in ((output, comparison.table), (levels, comparison.levels), (outages, comparison.outages)):
            if path:
                save_table([table], path)
    if (levels or outages) and comparison.levels.is_empty():
        warn("There is no level to compare. That needs an SBAS log of a stream's signal, and data sets or --nav.")
    more = ["There are more; -o writes them all."] * comparison.has_more_alterations
    print_verdict(map(printable, [*comparison.summary, *comparison.alterations, *more]))
    return 1 if comparison.is_altered else 0
