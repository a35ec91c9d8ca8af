"""The verdict of a watch that went on after its file had stopped growing."""

from dataclasses import replace

from analyzer.findings.codes import muted
from analyzer.findings.verdict import EVIDENCE, INCONCLUSIVE, Ground, Verdict, worst
from analyzer.live.streams import Stream
from analyzer.settings import Settings

_MOST_NAMES = 3


def unwitnessed(silent: list[Stream]) -> str:
    names = "; ".join(stream.name for stream in silent[:_MOST_NAMES])
    more = f"; and {len(silent) - _MOST_NAMES:,} more" * (len(silent) > _MOST_NAMES)
    return f"Timed out after the last message: {names}{more}."


def doubted(said: Verdict, silent: list[Stream], settings: Settings) -> Verdict:
    """Only a capture's own record of its end tells a dead link from a writer that has stopped."""
    if "stream.silent" in muted(settings.mute):
        return said
    reason = f"{unwitnessed(silent)} The file does not show whether the link fell silent or its writer stopped."
    ground = Ground(INCONCLUSIVE, EVIDENCE, reason, frozenset(stream.train for stream in silent))
    return replace(said, word=worst([said.word, ground.word]), grounds=(*said.grounds, ground))
