"""Choose a trackside's source by what the user has named."""

from collections.abc import Sequence
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

from analyzer.live.sources import is_pipe
from analyzer.settings import Settings
from analyzer.traffic.sources.logs import Log, Wanted
from analyzer.traffic.sources.relay import Relay
from analyzer.traffic.sources.simulated import Simulated
from analyzer.traffic.sources.source import Source, gps_ms


def open_source(
    settings: Settings, sbas: Sequence[Path], nav: Sequence[Path], start: datetime | None, seed: int
) -> Source:
    """Open the logs, or else a simulation. It waits for a pipe's first message. Raises AnalyzerError."""
    gps_time = gps_ms(start) if start else None
    if not sbas and not nav:
        return Simulated(gps_time, seed)
    with ExitStack() as on_failure:
        logs = []
        for path in dict.fromkeys((*sbas, *nav)):
            logs.append(Log(path, settings.for_references(), Wanted(sbas=path in sbas, nav=path in nav)))
            on_failure.callback(logs[-1].close)
        leading = [log for log in logs if log.path in (sbas or nav)]
        for log in logs:
            if log in leading or not is_pipe(log.path):
                log.wait()
        relay = Relay(logs, leading, gps_time)
        on_failure.pop_all()
        return relay
