"""List all faults, and put them into a session."""

from collections.abc import Sequence

from analyzer.errors import AnalyzerError
from analyzer.traffic.faults import data_sets, messages, procedure, recording, streams
from analyzer.traffic.faults.scene import NoPlace, Scene
from analyzer.traffic.session import Sent

_OF_SESSIONS = messages.FAULTS | procedure.FAULTS | streams.FAULTS | data_sets.FAULTS
KINDS = sorted([*_OF_SESSIONS, *recording.OF_RECORDS, *recording.OF_FILES])

# These change every message, so they come after the faults that add messages.
_LAST = ("clock.ahead", "clock.drift")
_FROM_PERCENT, _PERCENTS = 40, 38  # where the simulated streams are otherwise quiet
_OPENING_AND_CLOSE_MS = 5000


def inject(session: list[Sent], kinds: Sequence[str]) -> list[Sent]:
    """The faults are spread over the middle of the session, or of its first stream if that is shorter."""
    kinds = sorted((kind for kind in kinds if kind in _OF_SESSIONS), key=_LAST.__contains__)
    span = _span(session) if kinds else session
    start, end = span[0].time, span[-1].time
    for place, kind in enumerate(kinds, 1):
        time = start + (end - start) * (_FROM_PERCENT + _PERCENTS * place // (len(kinds) + 1)) // 100
        try:
            _OF_SESSIONS[kind](Scene(session, time))
        except NoPlace as lack:
            raise AnalyzerError(f"the fault {kind} needs {lack}, which this session lacks") from None
        session.sort(key=lambda sent: sent.time)
    return session


def _span(session: list[Sent]) -> list[Sent]:
    stream = Scene(session, 0).whole_stream()
    idle = stream[0].time - session[0].time + session[-1].time - stream[-1].time if stream else 0
    return stream if idle > _OPENING_AND_CLOSE_MS else session
