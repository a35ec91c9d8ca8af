"""The arguments and options that several commands take."""

import click

from analyzer.commands import PATH

capture_file = click.argument("file", type=PATH, help="The capture; - for standard input.")
capture_output = click.option(
    "-o", "--output", type=PATH, required=True, help="A .pcapng, .pcap, .log (hex) or .bin (raw) file."
)
display_filter = click.option(
    "-Y",
    "--filter",
    "display_filter",
    default="",
    show_default=False,
    metavar="FILTER",
    help="A display filter, such as 'satellite == E14'.",
)
raw = click.option("--raw", is_flag=True, help="The integers as sent, not scaled values.")
euroradio = click.option("--euroradio", is_flag=True, help="Write Euroradio over TCP, not UDP.")
faults = click.option(
    "--fault", "faults", multiple=True, metavar="KIND", help="A finding code to provoke. May be repeated."
)
trains = click.option("--trains", type=click.IntRange(1, 10_000), default=1, help="Each has its own session.")
seed = click.option("--seed", type=click.IntRange(0), default=1, help="The same seed gives the same file.")
