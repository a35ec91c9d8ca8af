"""airgap extract"""

from pathlib import Path

import click

from analyzer.cli import options
from analyzer.cli.common import open_capture, print_lines, progress_bar, warn
from analyzer.commands import OUTPUT, command, with_settings
from analyzer.errors import printable
from analyzer.settings import Settings


@command
@options.capture_files
@click.option("--message", "number", type=int, required=True, metavar="N", help="The message that has the findings.")
@click.option("-o", "--output", type=OUTPUT, required=True, help="A .pcapng file.")
@with_settings
def extract(files: tuple[Path, ...], number: int, output: Path, settings: Settings) -> None:
    """Write the evidence for a message's findings. It is a small capture that gives the same findings again."""
    from analyzer.evidence import extraction

    extraction.check_ending(output)
    capture = open_capture(files, settings)
    with progress_bar():
        evidence = extraction.extract(capture, number, output)
    print_lines([printable(evidence.summary(output))])
    for warning in evidence.warnings:
        warn(f"{output}: {warning}")
