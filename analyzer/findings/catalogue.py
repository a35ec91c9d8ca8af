"""Every rule, by its code."""

from collections.abc import Iterable
from difflib import get_close_matches

import polars as pl

from analyzer.errors import AnalyzerError
from analyzer.findings.rule import Rule
from analyzer.findings.rules import capture
from analyzer.findings.rules.format import field, frame, mac, message, packet
from analyzer.findings.rules.navigation import cei, logs
from analyzer.findings.rules.session import ack, answer, clock, resume, retry, session
from analyzer.findings.rules.stream import alert, protection, renewal, sbas, service, stream

# Rules are listed in the order of these modules, and within each as they are declared.
_MODULES = (
    *(capture, frame, mac, message, packet, field, clock, ack, alert, answer, retry, session, resume),
    *(stream, service, sbas, renewal, logs, protection, cei),
)
RULES = {rule.code: rule for module in _MODULES for rule in vars(module).values() if isinstance(rule, Rule)}
CODE = pl.Enum(list(RULES))


def codes_meant(words: Iterable[str], purpose: str = "mute") -> set[str]:
    """The codes that these codes and families stand for. A family is written `cei` or `cei.*`."""
    codes: set[str] = set()
    for word in words:
        if not (meant := {code for code in RULES if word.removesuffix(".*") in (code, code.partition(".")[0])}):
            nearest = "".join(f"; try {code}" for code in get_close_matches(word, RULES, 1))
            raise AnalyzerError(f"there is no finding {word!r} to {purpose}{nearest}")
        codes |= meant
    return codes
