"""airgap convert"""

from analyzer.cli.common import CaptureFile, CaptureOutput, DisplayFilter, Euroradio, open_capture, progress_bar, warn
from analyzer.commands import with_settings
from analyzer.settings import Settings


@with_settings
def convert(
    file: CaptureFile,
    output: CaptureOutput,
    settings: Settings,
    display_filter: DisplayFilter = "",
    euroradio: Euroradio = False,
) -> None:
    """Write the messages as pcapng, pcap, a hex log or a raw stream."""
    from analyzer.writers import captures

    captures.check_ending(output)
    capture = open_capture(file, settings, display_filter)
    with progress_bar():
        warnings = captures.convert(capture, output, euroradio=euroradio)
    for warning in warnings:
        warn(f"{output}: {warning}")
