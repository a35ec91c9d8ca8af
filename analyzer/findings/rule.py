"""How a rule is declared. The engine, the live watch, the reports and the manual all read these declarations."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import polars as pl

from analyzer.dissection.core import Dissection
from analyzer.findings.found import Found

NOTE, WARNING, ERROR = SEVERITIES = ("note", "warning", "error")  # from mild to grave
SEVERITY = pl.Enum(SEVERITIES)

TRAIN, TRACKSIDE, PROVIDER, LINK, CAPTURE = PARTIES = ("train", "trackside", "provider", "link", "capture")
SENDER = "sender"  # either side can break the rule; each finding then names the side that sent its message

DEDUCED = "deduced"  # the clause of a rule that rests on our reading of the procedure

# When a live watch may report a finding: so many seconds after its message, or one of the two words.
Wait = float | Literal["after replies", "at the end"]
AFTER_REPLIES: Wait = "after replies"  # once no reply or retransmission can still be under way
AT_THE_END: Wait = "at the end"


@dataclass(frozen=True)
class Cases:
    """What a rule examines. A rule with no case is not applied, and has not passed."""

    noun: str  # one case, as in "there is no ..."
    numbers: Callable[[Dissection], pl.Series]  # for each case, the number of its message


@dataclass(frozen=True)
class Need:
    """What the capture must show before a case that raised no finding counts as passed."""

    otherwise: str  # the reason for not judging
    # True if the whole capture lacks it, False if nothing does, or else a condition on the columns of `headers`.
    lacking: Callable[[Dissection], bool | pl.Expr]


Apply = Callable[[Dissection], Iterable[Found]]


@dataclass(frozen=True)
class Rule:
    code: str
    severity: str
    clause: str  # empty only for a rule about the capture itself
    party: str  # who is at fault: one of PARTIES, or SENDER
    when: str  # what raises a finding
    advice: str  # what to do about one
    cases: Cases
    apply: Apply
    needs: tuple[Need, ...] = ()
    live: Wait = 0
    looks_back: bool = False  # it needs the capture from its start, so an excerpt of a live one is not judged by it
    # A large capture is checked in groups of connections. This gets the findings of all groups, and drops repeats.
    merge: Callable[[pl.DataFrame], pl.DataFrame] | None = None
    fields: tuple[str, ...] = ()  # where a fault lies in several fields of a group, a tree marks them all

    @property
    def listed_party(self) -> str:
        """The party as lists of rules show it: a rule that either side can break is listed under the link."""
        return LINK if self.party == SENDER else self.party


def rule(
    code: str,
    severity: str,
    *,
    clause: str = "",
    party: str,
    when: str,
    advice: str,
    cases: Cases,
    needs: tuple[Need, ...] = (),
    live: Wait = 0,
    looks_back: bool = False,
    merge: Callable[[pl.DataFrame], pl.DataFrame] | None = None,
    fields: tuple[str, ...] = (),
) -> Callable[[Apply], Rule]:
    """Declare the decorated function as a rule. `catalogue` finds it in its module."""
    return lambda apply: Rule(
        code, severity, clause, party, when, advice, cases, apply, needs, live, looks_back, merge, fields
    )
