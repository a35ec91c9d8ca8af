"""airgap build"""

from pathlib import Path
from typing import Annotated

import typer

from analyzer.cli.common import CaptureOutput, Euroradio, Faults, checked_faults, open_capture, progress_bar, warn
from analyzer.errors import AnalyzerError
from analyzer.settings import Settings


def build(
    output: CaptureOutput,
    sbas: Annotated[
        list[Path] | None, typer.Option(metavar="LOG", help="An EMS, SBS or receiver log. May be repeated.")
    ] = None,
    nav: Annotated[
        list[Path] | None, typer.Option(metavar="RINEX", help="A RINEX file or receiver log. May be repeated.")
    ] = None,
    trains: Annotated[int, typer.Option(min=1, max=10_000, help="How many trains get it all.")] = 1,
    latency: Annotated[int, typer.Option(min=0, max=600_000, help="The least delay of a GA message, in ms.")] = 250,
    jitter: Annotated[int, typer.Option(min=0, max=900, help="How much longer it may be, in ms.")] = 80,
    loss: Annotated[float, typer.Option(min=0, max=1, help="The share of nominal GA messages that is lost.")] = 0,
    faults: Faults = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same file.")] = 1,
    euroradio: Euroradio = False,
) -> None:
    """Wrap real broadcasts in a lawful, constructed session."""
    from analyzer.traffic import building, session
    from analyzer.writers import captures

    kinds, inputs = checked_faults(faults, output), [*(sbas or ()), *(nav or ())]
    if not inputs:
        raise AnalyzerError("name a recording with --sbas or --nav")
    opened = {path: open_capture(path, Settings()) for path in dict.fromkeys(inputs)}
    with progress_bar():
        broadcast = building.broadcast_of([opened[path] for path in sbas or ()], [opened[path] for path in nav or ()])
        link = session.Link(latency_ms=latency, jitter_ms=jitter, loss=loss)
        records = building.build(broadcast, link, trains=trains, seed=seed, faults=kinds)
        comment = "Built by airgap build. The broadcasts are recorded; the session around them is constructed."
        captures.save_capture(
            records, output, inputs=inputs, comment=comment, euroradio=euroradio or "frame.checksum" in kinds
        )
    if len(broadcast.channels) > building.STREAMS_PER_TRAIN:
        warn(f"A train takes two streams, so the {len(broadcast.channels)} signals were spread over several trains.")
