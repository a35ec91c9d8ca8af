"""airgap convert"""

from pathlib import Path

from analyzer.cli import options
from analyzer.cli.common import open_capture, progress_bar, warn
from analyzer.commands import command, with_settings
from analyzer.settings import Settings


@command
@options.capture_files
@options.capture_output
@options.display_filter
@options.euroradio
@with_settings
def convert(files: tuple[Path, ...], output: Path, display_filter: str, euroradio: bool, settings: Settings) -> None:
    """Write the messages in another format. It may be pcapng, pcap, a hex log or a raw stream."""
    from analyzer.writers import captures, conversion

    captures.check_ending(output)
    capture = open_capture(files, settings, display_filter)
    with progress_bar():
        warnings = conversion.convert(capture, output, euroradio=euroradio)
    for warning in warnings:
        warn(f"{output}: {warning}")
