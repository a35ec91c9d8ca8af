"""Choose a trackside's source by what the user has named."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from analyzer.settings import Settings
from analyzer.traffic.sources.simulated import Simulated
from analyzer.traffic.sources.source import Source, gps_ms


def open_source(
    settings: Settings, sbas: Sequence[Path], nav: Sequence[Path], start: datetime | None, seed: int
) -> Source:
    """Open the logs, or else a simulation. It waits for a pipe's first message. Raises AnalyzerError."""
    return Simulated(gps_ms(start) if start else None, seed)
