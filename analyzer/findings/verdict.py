"""The verdict: PASS, FAIL or INCONCLUSIVE, and the grounds for it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import polars as pl

from analyzer.criteria import Criteria
from analyzer.dissection.core import Dissection, once
from analyzer.dissection.headers import stream_names, streams_per_dialogue
from analyzer.dissection.review import Waiver
from analyzer.findings.cases import has_content
from analyzer.findings.catalogue import RULES, codes_meant
from analyzer.findings.collect import all_findings, findings
from analyzer.findings.coverage import coverage
from analyzer.findings.rule import CAPTURE
from analyzer.findings.rules.capture import LOSES_MESSAGES
from analyzer.link.ambiguous_senders import ambiguous_senders
from analyzer.link.availability import streams
from analyzer.link.sessions import sessions
from analyzer.wording import counted, percent

PASS, INCONCLUSIVE, FAIL = WORDS = ("PASS", "INCONCLUSIVE", "FAIL")  # from good to bad

# What a ground is about.
FINDINGS, AVAILABILITY, EVIDENCE = "findings", "availability", "evidence"


@dataclass(frozen=True)
class Ground:
    """One thing that forbids a PASS."""

    word: str
    topic: str
    reason: str
    trains: frozenset[int | None] | None = None  # those that it concerns; None for all


@dataclass(frozen=True, eq=False)
class Verdict:
    """`word` is PASS, FAIL or INCONCLUSIVE, `reasons` say why it is no PASS, and `rules` what it covers.

    `deviations` counts the findings that a review waives.
    """

    word: str
    grounds: tuple[Ground, ...]
    rules: pl.DataFrame = field(repr=False)
    deviations: int = 0
    unused_waivers: tuple[Waiver, ...] = field(default=(), repr=False)

    @property
    def headline(self) -> str:
        return headline(self.word, self.deviations)

    @property
    def reasons(self) -> list[str]:
        return [ground.reason for ground in self.grounds]

    def of_train(self, train: int | None) -> tuple[str, list[str]]:
        """The word and the reasons for one train. The worst word of all trains is the capture's."""
        own = [ground for ground in self.grounds if ground.trains is None or train in ground.trains]
        return worst(ground.word for ground in own), [ground.reason for ground in own]


def headline(word: str, deviations: int) -> str:
    """A verdict in full, as in "PASS with 2 deviations"."""
    return word + f" with {counted(deviations, 'deviation')}" * bool(deviations)


def worst(words: Iterable[str]) -> str:
    return max(words, key=WORDS.index, default=PASS)


def with_doubts(judged: Verdict, reasons: Iterable[str]) -> Verdict:
    """Add reasons against a PASS that a recording does not show, but that the program which made it knows."""
    grounds = (*judged.grounds, *(Ground(INCONCLUSIVE, EVIDENCE, reason) for reason in reasons))
    return replace(judged, word=worst(ground.word for ground in grounds), grounds=grounds)


@once
def verdict(d: Dissection, criteria: Criteria) -> Verdict:
    grounds = [*_failures(d, criteria), *_availability(d, criteria.min_availability), *_lacking_evidence(d)]
    grounds = grounds or list(_no_delivery(d))
    grounds.sort(key=lambda ground: ground.word != FAIL)
    used = set(all_findings(d)["waiver"].unique())
    unused = tuple(waiver for place, waiver in enumerate(d.review.waivers) if place not in used)
    word, deviations = worst(ground.word for ground in grounds), int(findings(d)["waived"].sum())
    return Verdict(word, tuple(grounds), coverage(d, criteria), deviations, unused)


def _failures(d: Dissection, criteria: Criteria) -> Iterator[Ground]:
    for severity in criteria.failing:
        if (rows := findings(d).filter(severity=severity, waived=False)).height:
            reason = "A finding is an error." if severity == "error" else "There are warnings, and none is allowed."
            yield Ground(FAIL, FINDINGS, reason, _trains(rows))


def _lacking_evidence(d: Dissection) -> Iterator[Ground]:
    """Muting a rule on the capture hides its findings, but does not supply what the capture lacks."""
    if not has_content(d):
        yield Ground(INCONCLUSIVE, EVIDENCE, "The file holds no GA message, and nothing else that a rule judges.")
    if omitted := d.records.omitted:
        yield Ground(INCONCLUSIVE, EVIDENCE, f"The file is an excerpt, which leaves out {counted(omitted, 'message')}.")
    muted = {code for code in codes_meant(d.settings.mute) if RULES[code].party != CAPTURE}
    inconclusive = all_findings(d).filter("inconclusive", ~pl.col("code").is_in(muted))
    for (code,), rows in inconclusive.partition_by("code", as_dict=True).items():
        more = _one_of(rows, "findings")
        if code in LOSES_MESSAGES:  # what was not read may have been any train's
            yield Ground(INCONCLUSIVE, EVIDENCE, rows["text"][0] + more)
        else:
            reason = f"Message {rows['number'][0]}: {rows['text'][0]}{more}"
            yield Ground(INCONCLUSIVE, EVIDENCE, reason, _trains(rows))


def _no_delivery(d: Dissection) -> Iterator[Ground]:
    """A capture or its sessions may end before any message 62 is due. That breaks no rule, and shows no delivery."""
    if sessions(d)["wants_stream"].any() and not streams(d)["packets"].sum():
        reason = d.icd.renumbered("A stream is asked for, but the capture holds no message 62.")
        yield Ground(INCONCLUSIVE, EVIDENCE, reason)


def _availability(d: Dissection, least: float | None) -> Iterator[Ground]:
    """Each stream must reach it by itself, as a train that needs one band is not helped by the other."""
    if least is None:
        return
    asked, table = f"{least * 100:.10g} %", streams(d).sort("availability", maintain_order=True)
    if table.is_empty():
        yield Ground(INCONCLUSIVE, AVAILABILITY, f"An availability of {asked} is asked for, but there is no stream.")
        return
    is_short, is_assumed = pl.col("availability") < least, pl.col("assumed")
    is_mixed = (pl.col("stream") // streams_per_dialogue(d)).is_in(ambiguous_senders(d)["dialogue"].implode())
    for word, chosen, wording in (
        (FAIL, is_short & ~is_assumed & ~is_mixed, "was usable for {} of its time"),
        (INCONCLUSIVE, is_mixed, "seems to be several streams, which cannot be told apart"),
        (INCONCLUSIVE, is_short & is_assumed, "was usable for {} of its time, by national values that are assumed"),
        (INCONCLUSIVE, pl.col("availability").is_null(), "has no time that can be judged"),
    ):
        if (rows := table.filter(chosen)).height:
            name, share = stream_names(d)[rows["stream"][0]], percent(rows["availability"][0] or 0)
            reason = f"{name} {wording.format(share)}; {asked} is asked for.{_one_of(rows, 'streams')}"
            yield Ground(word, AVAILABILITY, reason, _trains(rows))


def _one_of(rows: pl.DataFrame, nouns: str) -> str:
    return f" That is one of {rows.height:,} such {nouns}." * (rows.height > 1)


def _trains(rows: pl.DataFrame) -> frozenset[int | None]:
    return frozenset((rows["trains"].explode() if "trains" in rows.columns else rows["train"]).unique())
