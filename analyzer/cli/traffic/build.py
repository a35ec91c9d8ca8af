"""airgap build"""

from pathlib import Path

import click

from analyzer.cli import options
from analyzer.cli.common import open_capture, progress_bar, under_definitions, warn
from analyzer.commands import INPUT, command
from analyzer.errors import AnalyzerError
from analyzer.settings import Settings


@command
@options.capture_output
@click.option("--sbas", type=INPUT, multiple=True, metavar="LOG", help="An EMS, SBS or receiver log. May be repeated.")
@click.option(
    "--nav", type=INPUT, multiple=True, metavar="RINEX", help="A RINEX file or receiver log. May be repeated."
)
@options.trains
@options.link(latency=250, jitter=80)
@options.faults
@options.seed
@options.euroradio
@options.kmac
@options.definitions
def build(
    output: Path,
    sbas: tuple[Path, ...],
    nav: tuple[Path, ...],
    trains: int,
    latency: int,
    jitter: int,
    loss: float,
    faults: tuple[str, ...],
    seed: int,
    euroradio: bool,
    kmac: str,
    definitions: Path | None,
) -> None:
    """Wrap real broadcasts in a lawful, constructed session."""
    from analyzer.peers.trackside import Link
    from analyzer.traffic import building, saving

    settings, _ = under_definitions(definitions, kmac)
    kinds, inputs = saving.checked_faults(faults, output, settings), [*sbas, *nav]
    if not inputs:
        raise AnalyzerError("name a recording with --sbas or --nav")
    opened = {path: open_capture(path, Settings(no_review=True)) for path in dict.fromkeys(inputs)}
    with progress_bar():
        broadcast = building.broadcast_of([opened[path] for path in sbas], [opened[path] for path in nav])
        link = Link(latency_ms=latency, jitter_ms=jitter, loss=loss)
        records = building.build(broadcast, link, trains=trains, seed=seed, faults=kinds, settings=settings)
        comment = "Built by airgap build. The broadcasts are recorded; the session around them is constructed."
        saving.save(settings, records, output, kinds, comment=comment, euroradio=euroradio)
    if len(broadcast.channels) > building.STREAMS_PER_TRAIN:
        warn(f"A train takes two streams, so the {len(broadcast.channels)} signals were spread over several trains.")
