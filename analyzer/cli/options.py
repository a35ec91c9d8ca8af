"""The arguments and options that several commands take."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import click

from analyzer.commands import INPUT, KEY_FILE, OUTPUT
from analyzer.criteria import FAIL_ON


class _Share(click.ParamType[float]):
    """A bare 99 is refused, for then a bare 1 could be read in two ways."""

    name = "share"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        written = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(%?)\s*", str(value))
        if not written or (share := Decimal(written[1]) / (100 if written[2] else 1)) > 1:
            self.fail(f"{value!r} is no share from 0 to 1; write 0.99 or 99%.", param, ctx)
        return float(share)


capture_file = click.argument("file", type=INPUT, help="The capture; - for standard input.")
capture_files = click.argument(
    "files", type=INPUT, nargs=-1, required=True, metavar="FILE...", help="The capture's files; - for standard input."
)
capture_output = click.option(
    "-o", "--output", type=OUTPUT, required=True, help="A .pcapng, .pcap, .log (hex) or .bin (raw) file."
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
definitions = click.option(
    "--definitions", type=INPUT, help="How the equipment's draft of the ICD differs from version 0f."
)
raw = click.option("--raw", is_flag=True, help="The integers as sent, not scaled values.")
euroradio = click.option("--euroradio", is_flag=True, help="Write Euroradio over TCP, not UDP.")
kmac = click.option(
    "--kmac",
    type=KEY_FILE,
    default="",
    help="A file with the key KMAC as 48 hex digits: write Euroradio with true MACs.",
)
faults = click.option(
    "--fault", "faults", multiple=True, metavar="KIND", help="A finding code to provoke. May be repeated."
)
trains = click.option("--trains", type=click.IntRange(1, 10_000), default=1, help="Each has its own session.")
seed = click.option("--seed", type=click.IntRange(0), default=1, help="The same seed gives the same file.")
fail_on = click.option(
    "--fail-on", type=click.Choice(FAIL_ON), help="The mildest finding that gives FAIL; by default an error."
)
min_availability = click.option(
    "--min-availability", type=_Share(), help="FAIL if a stream is usable for less of its time, such as 0.99 or 99%."
)
transport = click.option(
    "--transport", type=click.Choice(["udp", "tcp", "euroradio"]), default="udp", help="What carries the messages."
)


def link(*, latency: int, jitter: int) -> Callable[[Any], Any]:
    """Return the options that say how the radio link treats GA messages, with these defaults."""
    delay = click.option(
        "--latency", type=click.IntRange(0, 600_000), default=latency, help="The least delay of a GA message, in ms."
    )
    spread = click.option(
        "--jitter", type=click.IntRange(0, 900), default=jitter, help="How much longer it may be, in ms."
    )
    loss = click.option(
        "--loss", type=click.FloatRange(0, 1), default=0, help="The share of nominal GA messages that is lost."
    )
    return lambda function: delay(spread(loss(function)))


reports = click.option(
    "--report",
    "reports",
    type=OUTPUT,
    multiple=True,
    help="Also write a .html, .json or .xml (JUnit) report. May be repeated.",
)
