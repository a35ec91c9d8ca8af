"""Every case, by the side that it tests, in the order in which they run."""

from collections.abc import Collection
from types import ModuleType

from analyzer.conformance.case import Case
from analyzer.conformance.trackside import bad_input as bad_for_trackside
from analyzer.conformance.trackside import data, sessions, streams
from analyzer.conformance.train import acknowledgements, interruptions, requests
from analyzer.conformance.train import bad_input as bad_for_train
from analyzer.errors import AnalyzerError
from analyzer.protocols.airgap.procedure import TRACKSIDE, TRAIN


def _declared(*modules: ModuleType) -> dict[str, Case]:
    return {each.id: each for module in modules for each in vars(module).values() if isinstance(each, Case)}


CASES = {
    TRACKSIDE: _declared(sessions, streams, data, bad_for_trackside),
    TRAIN: _declared(requests, acknowledgements, bad_for_train, interruptions),
}


def chosen(side: str, text: str = "", skipped: Collection[str] = ()) -> list[Case]:
    """Return the cases whose id, clause or title holds the text, without those that are skipped."""
    cases = CASES[side]
    for name in skipped:
        if name not in cases:
            raise AnalyzerError(f"there is no case {name!r} against a {side}; --list names them")
    left = [
        each
        for each in cases.values()
        if each.id not in skipped and any(text.lower() in part.lower() for part in (each.id, each.clause, each.title))
    ]
    if not left:
        raise AnalyzerError("no case is chosen; --list names them")
    return left
