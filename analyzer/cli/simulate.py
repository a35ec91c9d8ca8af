"""airgap simulate"""

from typing import Annotated

import typer

from analyzer.cli.common import CaptureOutput, Euroradio, Faults, checked_faults, progress_bar


def simulate(
    output: CaptureOutput,
    seconds: Annotated[int, typer.Option(min=60, max=604_800, help="How long the session lasts.")] = 1200,
    trains: Annotated[int, typer.Option(min=1, max=10_000, help="How many trains, each with its session.")] = 1,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same file.")] = 1,
    faults: Faults = None,
    euroradio: Euroradio = False,
) -> None:
    """Write a simulated session: a URA rises, a satellite goes unhealthy, the streams drop out."""
    from analyzer.traffic import simulation
    from analyzer.writers import captures

    kinds = checked_faults(faults, output)
    with progress_bar():
        records = simulation.simulate(seconds=seconds, trains=trains, seed=seed, faults=kinds)
        comment = "Simulated by airgap simulate. This is no recording."
        captures.save_capture(records, output, comment=comment, euroradio=euroradio or "frame.checksum" in kinds)
