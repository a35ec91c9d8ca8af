"""Adjust the verdict of a watch in which streams timed out after the file had stopped growing."""

from dataclasses import replace

from analyzer.findings.catalogue import codes_meant
from analyzer.findings.verdict import EVIDENCE, INCONCLUSIVE, Ground, Verdict, worst
from analyzer.live.streams import Stream, stream_list
from analyzer.settings import Settings


def timeout_remark(silent: list[Stream]) -> str:
    return f"Timed out after the last message: {stream_list(silent)}."


def with_final_timeouts(verdict: Verdict, silent: list[Stream], settings: Settings) -> Verdict:
    """Make the verdict at best INCONCLUSIVE, because the `silent` streams timed out after the file's last message.

    It is no FAIL: unless a file records when the capture ended, a dead link looks the same as a stopped writer.
    """
    if "stream.silent" in codes_meant(settings.mute):
        return verdict
    reason = f"{timeout_remark(silent)} The file does not show whether the link fell silent or its writer stopped."
    ground = Ground(INCONCLUSIVE, EVIDENCE, reason, frozenset(stream.train for stream in silent))
    return replace(verdict, word=worst([verdict.word, ground.word]), grounds=(*verdict.grounds, ground))
