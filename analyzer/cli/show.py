"""airgap show"""

from typing import Annotated

import typer

from analyzer.cli.common import CaptureFile, DisplayFilter, open_capture, print_lines
from analyzer.commands import with_settings
from analyzer.settings import Settings


@with_settings
def show(
    file: CaptureFile,
    settings: Settings,
    display_filter: DisplayFilter = "",
    trees: Annotated[bool, typer.Option("-V", "--trees", help="Print every message's tree.")] = False,
) -> None:
    """List the messages."""
    from analyzer.writers import text

    capture = open_capture(file, settings, display_filter)
    numbers = iter(capture.numbers.tolist())
    for lines in text.list_lines(capture):
        if not trees:
            print_lines(lines)
            continue
        for line in lines:
            print_lines([line, *text.tree_lines(capture.message(next(numbers)).tree, 1), ""])
