"""airgap compare"""

from pathlib import Path

import click

from analyzer.cli import options
from analyzer.cli.common import open_capture, open_reference, print_verdict, progress_bar
from analyzer.commands import PATH, command, with_settings
from analyzer.errors import printable
from analyzer.settings import Settings


@command
@options.capture_file
@click.argument(
    "references",
    type=PATH,
    nargs=-1,
    required=True,
    metavar="REFERENCE...",
    help="SBAS logs, RINEX files, receiver logs or RRLP.",
)
@click.option("-o", "--output", type=PATH, help="Every item, as .csv, .jsonl or .parquet.")
@with_settings
def compare(file: Path, references: tuple[Path, ...], output: Path | None, settings: Settings) -> int:
    """Check that a capture passed on what the satellites sent. Exit 1 if anything was altered."""
    from analyzer.views.comparison import Compared
    from analyzer.writers.tables import save_table

    capture = open_capture(file, settings)
    are_distinct = len({path.name for path in references}) == len(references)
    others = {
        path.name if are_distinct else str(path): open_reference(path, settings).dissection for path in references
    }
    with progress_bar():
        comparison = Compared.of(capture.dissection, others)
        if output:
            save_table([comparison.table], output, inputs=[file, *references])
    more = ["There are more; -o writes them all."] * comparison.has_more_alterations
    print_verdict(map(printable, [*comparison.summary, *comparison.alterations, *more]))
    return 1 if comparison.is_altered else 0
