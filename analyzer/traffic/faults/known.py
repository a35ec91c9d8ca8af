"""List all faults, and make peers commit them."""

from collections.abc import Sequence
from typing import Any

from analyzer.errors import AnalyzerError
from analyzer.peers.peer import Peer
from analyzer.traffic.faults import acknowledgements, data_sets, messages, procedure, recording, streams
from analyzer.traffic.faults.fault import Attempt, Simulation

_OF_PEERS = messages.FAULTS | procedure.FAULTS | acknowledgements.FAULTS | streams.FAULTS | data_sets.FAULTS
KINDS = sorted([*_OF_PEERS, *recording.OF_RECORDS, *recording.OF_FILES, *recording.OF_KEYS])

_FROM_PERCENT, _PERCENTS = 40, 38  # where the simulated streams are otherwise quiet
_OPENING_AND_CLOSE_MS = 5000


def kinds_of(side: str) -> list[str]:
    """Return the faults that a live peer of this side can commit."""
    return sorted(kind for kind, fault in _OF_PEERS.items() if fault.side == side and fault.is_live)


def inject(kind: str, peer: Peer, time: int) -> Attempt[Any]:
    """Make a live peer commit a fault at its first chance from that time on."""
    if kind not in (kinds := kinds_of(peer.side)):
        raise AnalyzerError(f"a {peer.side} cannot commit the fault {kind!r}; choose from {', '.join(kinds)}")
    attempt = Attempt(peer, max(time, peer.now))
    _OF_PEERS[kind].commit(attempt)
    return attempt


def spread(kinds: Sequence[str], simulation: Simulation) -> list[tuple[str, Attempt[Any]]]:
    """Spread faults over the middle of a session, or of its first stream if that is shorter."""
    kinds = [kind for kind in kinds if kind in _OF_PEERS]
    start, end = _span(simulation)
    attempts = []
    for place, kind in enumerate(kinds, 1):
        fault = _OF_PEERS[kind]
        peer: Peer = simulation.train if fault.side == simulation.train.side else simulation.trackside
        time = start + (end - start) * (_FROM_PERCENT + _PERCENTS * place // (len(kinds) + 1)) // 100
        attempt = Attempt(peer, time)
        if fault.prepare:
            fault.prepare(simulation, attempt)
        if not attempt.lacks:
            fault.commit(attempt)
        attempts.append((kind, attempt))
    return attempts


def check_committed(attempts: Sequence[tuple[str, Attempt[Any]]]) -> None:
    for kind, attempt in attempts:
        if attempt.lacks:
            raise AnalyzerError(f"the fault {kind} needs {attempt.lacks}, which this session lacks")


def _span(simulation: Simulation) -> tuple[int, int]:
    trackside, start = simulation.trackside, simulation.train.journey.start
    for channel in trackside.broadcast.channels[:1]:
        first, last = (channel.messages[end].time + trackside.link.latency_ms for end in (0, -1))
        if first - start + simulation.end - last > _OPENING_AND_CLOSE_MS:
            return first, last
    return start, simulation.end
