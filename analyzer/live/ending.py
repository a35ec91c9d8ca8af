"""The verdict of a watch that went on after its file had stopped growing."""

from dataclasses import replace

from analyzer.findings.codes import muted
from analyzer.findings.verdict import EVIDENCE, INCONCLUSIVE, Ground, Verdict, worst
from analyzer.live.streams import Stream, named
from analyzer.settings import Settings


def unwitnessed(silent: list[Stream]) -> str:
    return f"Timed out after the last message: {named(silent)}."


def doubted(said: Verdict, silent: list[Stream], settings: Settings) -> Verdict:
    """Only a capture's own record of its end tells a dead link from a writer that has stopped."""
    if "stream.silent" in muted(settings.mute):
        return said
    reason = f"{unwitnessed(silent)} The file does not show whether the link fell silent or its writer stopped."
    ground = Ground(INCONCLUSIVE, EVIDENCE, reason, frozenset(stream.train for stream in silent))
    return replace(said, word=worst([said.word, ground.word]), grounds=(*said.grounds, ground))
