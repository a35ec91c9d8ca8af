"""airgap wireshark-plugin"""

from pathlib import Path
from typing import Annotated

import typer


def wireshark_plugin(
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="OUT.lua", help="Where to write it.", show_default=False)
    ],
) -> None:
    """Write a Lua dissector for Wireshark, with the GA messages and packets and their scaled values."""
    from analyzer.writers.files import replacing
    from analyzer.writers.plugin import dissector

    with replacing(output) as file:
        file.write(dissector().encode())
