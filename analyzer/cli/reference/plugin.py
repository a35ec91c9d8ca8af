"""airgap wireshark-plugin"""

from pathlib import Path

import click

from analyzer.cli import options
from analyzer.cli.common import under_definitions
from analyzer.commands import OUTPUT, command


@command
@click.option("-o", "--output", type=OUTPUT, required=True, metavar="OUT.lua", help="Where to write it.")
@options.definitions
def wireshark_plugin(output: Path, definitions: Path | None) -> None:
    """Write a Lua dissector for Wireshark. It has the GA messages and packets, with scaled values."""
    from analyzer.writers.files import replacing
    from analyzer.writers.plugin import dissector

    with replacing(output) as file:
        file.write(dissector(under_definitions(definitions)[1]).encode())
