"""airgap show"""

from pathlib import Path

import click

from analyzer.cli import options
from analyzer.cli.common import open_capture, print_lines
from analyzer.commands import command, with_settings
from analyzer.settings import Settings


@command
@options.capture_files
@options.display_filter
@click.option("-V", "--trees", is_flag=True, help="Print every message's tree.")
@with_settings
def show(files: tuple[Path, ...], display_filter: str, trees: bool, settings: Settings) -> None:
    """List the messages."""
    from analyzer.writers import text

    capture = open_capture(files, settings, display_filter)
    numbers = iter(capture.numbers.tolist())
    for lines in text.list_lines(capture):
        if not trees:
            print_lines(lines)
            continue
        for line in lines:
            print_lines([line, *text.tree_lines(capture.message(next(numbers)).tree, 1), ""])
