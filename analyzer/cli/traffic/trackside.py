"""airgap trackside"""

from contextlib import closing
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import click

from analyzer.cli.common import progress_bar, warn
from analyzer.cli.traffic.live import Live, live_options
from analyzer.commands import INPUT, command, with_settings
from analyzer.settings import Settings


def _time(_context: click.Context, _option: click.Parameter, text: str | None) -> datetime | None:
    try:
        return datetime.fromisoformat(text) if text else None
    except ValueError:
        raise click.BadParameter(f"{text!r} is no time; write 2025-03-04T09:50:00.") from None


@command
@click.option("--listen", required=True, metavar="[HOST:]PORT", help="HOST is 127.0.0.1 unless given; 0 is any port.")
@click.option("--sbas", type=INPUT, multiple=True, metavar="LOG", help="An EMS, SBS or receiver log. May be repeated.")
@click.option("--start", callback=_time, metavar="TIME", help="Where the broadcast begins; UTC unless it has a zone.")
@click.option("--idle", type=click.IntRange(1), default=300, help="Drop a train that is silent for so many seconds.")
@live_options(latency=250, jitter=80)
@with_settings
@click.option(
    "--nav", type=INPUT, multiple=True, metavar="RINEX", help="A RINEX file or receiver log. May be repeated."
)
def trackside(
    listen: str, sbas: tuple[Path, ...], start: datetime | None, idle: int, settings: Settings, **given: Any
) -> int:
    """Play the trackside for real trains, and judge the recording. It is test equipment, not for operation."""
    from analyzer.peers.trackside import check_national_values
    from analyzer.traffic.network.serving import Serving
    from analyzer.traffic.sources.opening import open_source

    # Here --nav is what trackside serves, and not what the train has from the sky.
    nav, settings = list(map(Path, settings.nav)), replace(settings, nav=())
    live = Live("trackside", listen, settings, **given)
    check_national_values(live.plan.settings)
    if given["commands"] and Path("-") in (*sbas, *nav):
        raise click.UsageError("Standard input cannot bring both --commands and a log.")
    with progress_bar():
        source = open_source(live.plan.settings, sbas, nav, start, live.plan.seed)
    with closing(source):
        for warning in source.warnings:
            warn(warning)
        return live.play(partial(Serving, live.plan, source, idle), source.description)
