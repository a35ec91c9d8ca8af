"""Give each case its outcome, from what its script saw and from the findings on its recording."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from analyzer.conformance.case import Case
from analyzer.conformance.tester import Attempt, Tester
from analyzer.dissection.core import Dissection
from analyzer.dissection.review import Review, Waiver
from analyzer.findings.catalogue import RULES, codes_meant
from analyzer.findings.collect import unmerged_findings
from analyzer.findings.coverage import FAILED, NOT_JUDGED, PASSED, WAIVED, WARNED
from analyzer.findings.rule import DEDUCED, ERROR, LINK, NOTE, SENDER
from analyzer.findings.verdict import FAIL, INCONCLUSIVE, PASS, headline
from analyzer.protocols.airgap.procedure import TRAIN
from analyzer.protocols.gnss_time import gps_from_utc
from analyzer.settings import Settings
from analyzer.traffic.sources.source import in_utc

OUTCOMES = (PASSED, FAILED, WARNED, WAIVED, NOT_JUDGED)

# Trackside may refuse any request, and each script says whether the refusal fits.
_ALWAYS_LAWFUL = ("session.error", "stream.withheld")
_NOT_REACHED = "The run ended before this case could begin."


@dataclass(frozen=True, eq=False)
class Call:
    """One connection: its tester, the address of the train's end, the time at which it began, and its recording."""

    tester: Tester
    train_address: str
    start: int
    recording: Path | None = None


@dataclass(frozen=True)
class Problem:
    """A breach that a script saw, or a finding on the `message` of this number in the case's recording."""

    code: str
    text: str
    outcome: str  # what it makes of its case
    message: int | None = None
    waiver: Waiver | None = None


@dataclass(frozen=True)
class Result:
    case: Case
    outcome: str
    why: str = ""  # if it is not judged
    problems: tuple[Problem, ...] = ()
    seconds: float = 0
    call: Call | None = None
    recording: Path | None = None  # where it was left


@dataclass(frozen=True)
class Results:
    """The whole run against one `side`. `doubts` are what forbids a PASS, other than a failed case."""

    side: str
    cases: Sequence[Result]
    doubts: Sequence[str]
    settings: Settings
    review: Review
    is_strict: bool
    started: str  # the time of the first call

    @property
    def counts(self) -> dict[str, int]:
        counts = Counter(each.outcome for each in self.cases)
        return {outcome: counts[outcome] for outcome in OUTCOMES}

    @property
    def word(self) -> str:
        return FAIL if self.counts[FAILED] else INCONCLUSIVE if self.doubts else PASS

    @property
    def headline(self) -> str:
        return headline(self.word, sum(problem.outcome == WAIVED for each in self.cases for problem in each.problems))


@dataclass(frozen=True)
class Judge:
    """Judges the cases against one `side`."""

    side: str
    settings: Settings
    review: Review
    is_strict: bool

    def results(
        self, cases: Sequence[Case], calls: Sequence[Call], d: Dissection | None, unreached: str = ""
    ) -> Results:
        """`d` holds the recordings of all calls. `unreached` says why a case was not attempted."""
        by_id = {result.case.id: result for result in self.attempted(calls, d)}
        results = [by_id.get(case.id) or Result(case, NOT_JUDGED, unreached or _NOT_REACHED) for case in cases]
        doubts = []
        if all(each.outcome == NOT_JUDGED for each in results):
            doubts.append("No case could be judged.")
        elif any(call.tester.wants_stream for call in calls) and not any(call.tester.has_streamed for call in calls):
            doubts.append("No stream flowed in the whole run.")
        elif 2 * sum(case.id in by_id for case in cases) < len(cases):
            doubts.append("Most of the cases could not begin.")
        started = in_utc(min(call.start for call in calls))
        return Results(self.side, results, doubts, self.settings, self.review, self.is_strict, started)

    def attempted(self, calls: Sequence[Call], d: Dissection | None) -> Iterator[Result]:
        found = self._findings(calls, d) if d and len(d) else {}
        for call in calls:
            for attempt in call.tester.attempts:
                yield self._result(call, attempt, found.get(id(attempt), []))

    def _findings(self, calls: Sequence[Call], d: Dissection) -> dict[int, list[dict[str, Any]]]:
        """Return the findings against the equipment, by the identity of the attempt in which each arose."""
        by_address = defaultdict(list)
        for call in sorted(calls, key=lambda call: call.start):
            by_address[call.train_address].append(call)
        flows, rows = d.records.flows, d.records.rows
        times = gps_from_utc(rows["time"].to_numpy()) // 10**6
        connection = pl.lit(pl.Series([flow.connection for flow in flows])).gather(pl.col("flow"))
        numbers = rows.select(pl.int_range(1, pl.len() + 1, dtype=pl.Int32).over(connection)).to_series()
        findings = unmerged_findings(replace(d, cited=numbers)).filter(pl.col("severity") != NOTE)
        found = defaultdict(list)
        for finding in findings.iter_rows(named=True):
            place = finding["number"] - 1
            flow, time = flows[rows["flow"][place]], int(times[place])
            is_from_train = flow.source in by_address
            is_own = is_from_train == (self.side == TRAIN)  # the equipment sent the message
            party = RULES[finding["code"]].party
            if party == self.side or (is_own and party in (LINK, SENDER)):
                first, *later = by_address[flow.source if is_from_train else flow.destination]
                call = [first, *(each for each in later if each.start <= time)][-1]
                # A message that the tester hears as a case begins has ended the case before.
                if attempt := _attempt_of(call.tester.attempts, finding["code"], time - is_own):
                    found[id(attempt)].append(finding | {"number": numbers[place]})
        return found

    def _result(self, call: Call, attempt: Attempt, findings: list[dict[str, Any]]) -> Result:
        case, muted = attempt.case, codes_meant(self.settings.mute)
        ignored = muted | codes_meant([*attempt.excuses, *_ALWAYS_LAWFUL])
        findings = [each for each in findings if each["code"] not in ignored]
        problems = [self._of_finding(case, each) for each in findings if not each["inconclusive"]]
        if attempt.breach and case.codes[0] not in muted:
            problems.insert(0, self._of_breach(case, call.tester.icd.renumbered(attempt.breach), problems))
        doubts = [call.tester.icd.renumbered(attempt.not_judged)] * bool(attempt.not_judged)
        doubts += [each["text"] for each in findings if each["inconclusive"]]
        doubts += [f"{case.codes[0]} is muted."] * (case.codes[0] in muted)
        # A waiver of something else does not judge a case whose own question is open.
        outcomes = {each.outcome for each in problems if not doubts or not each.waiver or each.code in case.codes}
        outcome = next(
            (each for each in (FAILED, WARNED, WAIVED) if each in outcomes), NOT_JUDGED if doubts else PASSED
        )
        why = doubts[0] if outcome == NOT_JUDGED else ""
        return Result(case, outcome, why, tuple(problems), max(attempt.end - attempt.start, 0) / 1000, call)

    def _of_finding(self, case: Case, finding: dict[str, Any]) -> Problem:
        """A warning fails a case that is about it, unless the case is deduced."""
        code = finding["code"]
        is_stated = finding["severity"] == ERROR or (code in case.codes and not case.is_deduced)
        problem = Problem(code, finding["text"], self._weight(is_stated and RULES[code].clause != DEDUCED))
        waiver = self.review.waivers[finding["waiver"]] if finding["waived"] else self._waiver(case, code)
        return _waived(replace(problem, message=finding["number"]), waiver)

    def _of_breach(self, case: Case, text: str, findings: Sequence[Problem]) -> Problem:
        """Where the rules have found the same, and all of that is waived, so is the breach."""
        code = case.codes[0]
        waivers = [each.waiver for each in findings if each.code == code]
        waiver = waivers[0] if waivers and all(waivers) else self._waiver(case, code)
        return _waived(Problem(code, text, self._weight(not case.is_deduced)), waiver)

    def _weight(self, is_stated: bool) -> str:
        return FAILED if is_stated or self.is_strict else WARNED

    def _waiver(self, case: Case, code: str) -> Waiver | None:
        """Return the first waiver of the whole code, or of the code in this case."""
        for waiver in self.review.waivers:
            is_meant = code in codes_meant([waiver.code]) and waiver.key in ("", f"{code} case={case.id}")
            if is_meant and not waiver.filter and not waiver.message:
                return waiver
        return None


def _waived(problem: Problem, waiver: Waiver | None) -> Problem:
    return replace(problem, outcome=WAIVED, waiver=waiver) if waiver else problem


def _attempt_of(attempts: Sequence[Attempt], code: str, time: int) -> Attempt | None:
    """Return the attempt that was running, unless it is not about this code and another is so throughout."""
    if not attempts:
        return None
    running = [attempts[0], *(each for each in attempts if each.start <= time)][-1]
    if code in running.case.codes:
        return running
    return next((each for each in attempts if each.case.throughout and code in each.case.codes), running)
