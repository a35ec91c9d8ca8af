"""airgap definitions"""

import sys
from pathlib import Path

import click

from analyzer.commands import OUTPUT, command, with_settings
from analyzer.settings import Settings


@command
@click.option("-o", "--output", type=OUTPUT, help="The file to write, or else it is printed.")
@click.option("--schema", is_flag=True, help="Write the format's JSON Schema, for an editor.")
@with_settings
def definitions(output: Path | None, schema: bool, settings: Settings) -> None:
    """Write the ICD in force as a definitions file, to copy and edit."""
    from analyzer.writers.definitions import definitions_file, schema_file
    from analyzer.writers.files import replacing

    content = schema_file() if schema else definitions_file(settings)
    if output is None or output == Path("-"):
        sys.stdout.buffer.write(content)
        return
    with replacing(output) as file:
        file.write(content)
