"""answer.content: the data of a message 63 or 64 against what the train asked for."""

from collections.abc import Iterator

from analyzer.dissection.core import Dissection
from analyzer.findings.cases import BOTH_DIRECTIONS, messages
from analyzer.findings.found import Found
from analyzer.findings.rule import AFTER_REPLIES, TRACKSIDE, WARNING, rule
from analyzer.findings.rules.session import active_data, navigation_data
from analyzer.protocols.airgap import nid


@rule(
    "answer.content",
    WARNING,
    clause="20E087 4.3.3",
    party=TRACKSIDE,
    when="An answer does not fit its request",
    advice="Compare the answer with the request that the finding cites.",
    cases=messages(nid.ACTIVE_DATA, nid.NAVIGATION_DATA),
    needs=(BOTH_DIRECTIONS,),
    live=AFTER_REPLIES,
    looks_back=True,
)
def content(d: Dissection) -> Iterator[Found]:
    yield from navigation_data.misfits(d)
    yield from active_data.misfits(d)
