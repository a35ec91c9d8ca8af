"""airgap train"""

from functools import partial
from typing import Any

import click

from analyzer.cli.traffic.live import Live, live_options
from analyzer.commands import command, with_settings
from analyzer.settings import Settings


@command
@click.option("--connect", required=True, metavar="[HOST:]PORT", help="The trackside; HOST is 127.0.0.1 unless given.")
@click.option("--trains", type=click.IntRange(1, 1000), default=1, help="Each has its own connection and session.")
@live_options(latency=0, jitter=0)
@with_settings
def train(connect: str, trains: int, settings: Settings, **given: Any) -> int:
    """Play trains against a real trackside, and judge the recording. It is test equipment, not for operation."""
    from analyzer.traffic.network.calling import Calling

    live = Live("train", connect, settings, **given)
    if not live.plan.address.port:
        raise click.UsageError("Port 0 cannot be called.")
    return live.play(partial(Calling, live.plan, trains))
