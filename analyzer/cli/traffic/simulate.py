"""airgap simulate"""

from pathlib import Path

import click

from analyzer.cli import options
from analyzer.cli.common import progress_bar, under_definitions
from analyzer.commands import command


@command
@options.capture_output
@click.option("--seconds", type=click.IntRange(60, 604_800), default=1200, help="How long the session lasts.")
@options.trains
@options.seed
@options.faults
@options.euroradio
@options.kmac
@options.definitions
def simulate(
    output: Path,
    seconds: int,
    trains: int,
    seed: int,
    faults: tuple[str, ...],
    euroradio: bool,
    kmac: str,
    definitions: Path | None,
) -> None:
    """Write a simulated session. A URA rises, a satellite goes unhealthy, the streams drop out."""
    from analyzer.traffic import saving, simulation

    settings, _ = under_definitions(definitions, kmac)
    kinds = saving.checked_faults(faults, output, settings)
    with progress_bar():
        records = simulation.simulate(seconds=seconds, trains=trains, seed=seed, faults=kinds, settings=settings)
        comment = "Simulated by airgap simulate. This is no recording."
        saving.save(settings, records, output, kinds, comment=comment, euroradio=euroradio)
