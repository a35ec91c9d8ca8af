"""How two runs differ: in their findings, in the rules that were judged, and in their streams."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from analyzer.criteria import Criteria
from analyzer.findings.catalogue import RULES
from analyzer.findings.collect import DEVIATION
from analyzer.findings.coverage import MUTED, NOT_JUDGED
from analyzer.findings.rule import CAPTURE, ERROR, NOTE, WARNING
from analyzer.findings.verdict import WORDS
from analyzer.protocols.airgap import ICD_NAME
from analyzer.review.runs import MEASURES, STREAM, Run
from analyzer.wording import counted

# What became of a finding. One that is gone is mended only if the new run could have shown it.
NEW, STILL_THERE, NOT_RETESTED, MENDED = STATUSES = ("new", "still there", "not retested", "mended")
KINDS = (ERROR, DEVIATION, WARNING, NOTE)  # from grave to mild

_STREAM_IN_KEY = re.compile(r" stream=(\d+)\b")
_DATA_SET_IN_KEY = re.compile(r"cei\..* satellite=(\w+)")
_SHOWN_OTHERWISE = ("review", "no_review", "definitions")  # by the deviations, or by a remark of its own


@dataclass(frozen=True)
class Tally:
    """The findings of one key in one run. `number`, `bit` and `text` are of the first of the gravest kind."""

    code: str
    train: int | None
    counts: dict[str, int]  # how many faults there are of each kind that occurs, from grave to mild
    number: int | None
    bit: int | None
    text: str

    @property
    def kind(self) -> str:
        return next(iter(self.counts))


@dataclass(frozen=True)
class Change:
    """What became of the findings of one key."""

    key: str
    status: str
    old: Tally | None
    new: Tally | None
    why: str = ""

    @property
    def latest(self) -> Tally:
        tally = self.new or self.old
        assert tally
        return tally


@dataclass(frozen=True, eq=False)
class Diff:
    old: Run
    new: Run
    changes: list[Change]  # in the order of STATUSES, and within each from grave to mild
    no_longer_judged: dict[str, str]  # by a rule's code, the reason
    streams: pl.DataFrame  # STREAM, then `old` and `new`: structs of MEASURES, null if the run lacks the stream
    remarks: list[str]  # what limits the comparison

    @classmethod
    def of(cls, old: Run, new: Run) -> "Diff":
        changes = sorted(_changes(old, new), key=lambda c: (STATUSES.index(c.status), KINDS.index(c.latest.kind)))
        before, after = _rules(old), _rules(new)
        lost = {
            code: why for code in before if not _why_not_judged(before, code) and (why := _why_not_judged(after, code))
        }
        return cls(old, new, changes, lost, _side_by_side(old, new), list(_remarks(old, new)))

    @property
    def reasons(self) -> list[str]:
        """Why the new run is worse; empty if it is not."""
        errors = sum(change.status == NEW and change.latest.kind == ERROR for change in self.changes)
        reasons = [counted(errors, "new error")] * bool(errors)
        if WORDS.index(self.new.verdict) > WORDS.index(self.old.verdict):
            reasons.append(f"the verdict fell from {self.old.verdict} to {self.new.verdict}")
        return reasons

    @property
    def is_worse(self) -> bool:
        return bool(self.reasons)


_Rules = dict[str, dict[str, Any]]


def _rules(run: Run) -> _Rules:
    return {row["code"]: row for row in run.rules.iter_rows(named=True)}


def _why_not_judged(rules: _Rules, code: str) -> str:
    """Return a clause that can follow "as", or nothing if the rule was judged."""
    if code not in rules:
        return "that run has no such rule"
    if rules[code]["outcome"] != NOT_JUDGED:
        return ""
    return "the rule is muted" if rules[code]["why"] == MUTED else rules[code]["why"] or "it examined nothing"


def _changes(old: Run, new: Run) -> Iterator[Change]:
    by_key = old.has_keys and new.has_keys
    before, after = _tallies(old, by_key=by_key), _tallies(new, by_key=by_key)
    old_rules, gone = _rules(old), _explainer(old, new)
    for key, now in after.items():
        if (then := before.get(key)) is None:
            why = _why_not_judged(old_rules, now.code)
            yield Change(key, NEW, None, now, why and f"It was not judged in the old run, as {why}.")
        elif now.kind == ERROR and then.kind != ERROR:
            yield Change(key, NEW, then, now, f"It was a {then.kind} in the old run.")
        else:
            yield Change(key, STILL_THERE, then, now, _trend(then, now))
    yield from (gone(key, then) for key, then in before.items() if key not in after)


def _trend(then: Tally, now: Tally) -> str:
    if now.kind != then.kind:
        return f"It is now a {now.kind}."
    more = now.counts[now.kind] - then.counts[now.kind]
    return f"{abs(more):,} {'more' if more > 0 else 'fewer'} than in the old run." * bool(more)


def _tallies(run: Run, *, by_key: bool) -> dict[str, Tally]:
    """Without keys, a finding is known by its code and train. One on the capture itself is of no train."""
    on_capture = [code for code, rule in RULES.items() if rule.party == CAPTURE]
    kind = pl.when("waived").then(pl.lit(DEVIATION)).otherwise("severity").cast(pl.Enum(KINDS))
    table = run.findings.with_columns(kind=kind, train=pl.when(~pl.col("code").is_in(on_capture)).then("train"))
    if not by_key:
        key = pl.concat_str("code", pl.format("train={}", "train"), separator=" ", ignore_nulls=True)
        table = table.with_columns(key=key)
    groups = table.sort("kind", maintain_order=True).group_by("key", maintain_order=True)
    rows = groups.agg(
        pl.col("code", "train", "number", "bit").first(),
        pl.col("text").first().fill_null(""),
        *(pl.col("count").clip(1).filter(pl.col("kind") == each).sum().alias(each) for each in KINDS),
    )
    return {
        key: Tally(code, train, {k: n for k, n in zip(KINDS, counts, strict=True) if n}, number, bit, text)
        for key, code, train, number, bit, text, *counts in rows.iter_rows()
    }


def _explainer(old: Run, new: Run) -> Callable[[str, Tally], Change]:
    """Return a function that says of a finding that is gone whether it is mended."""
    before, after, trains = _rules(old), _rules(new), new.trains
    lost_streams = _judged_streams(old) - _judged_streams(new)

    def obstacle(key: str, then: Tally) -> str:
        if why := _why_not_judged(after, then.code):
            return f"It is not judged in the new run, as {why}."
        if then.train is not None and then.train not in trains:
            return f"The new run has no train {then.train}."
        if (stream := _STREAM_IN_KEY.search(key)) and (then.train, int(stream[1])) in lost_streams:
            return f"The new run has no stream {stream[1]} of this train that can be judged."
        if (
            (satellite := _DATA_SET_IN_KEY.match(key))
            and new.satellites is not None
            and satellite[1] not in new.satellites
        ):
            return f"The new run has no data set of {satellite[1]}."
        rule = after[then.code]
        if (skipped := rule["not_examined"] or 0) > (before.get(then.code, {}).get("not_examined") or 0):
            return f"The new run leaves {counted(skipped, 'case')} unexamined, as {rule['why_not_examined']}."
        return ""

    def gone(key: str, then: Tally) -> Change:
        if why := obstacle(key, then):
            return Change(key, NOT_RETESTED, then, None, why)
        cases = after[then.code]["examined"]
        return Change(key, MENDED, then, None, f"Its rule examined {counted(cases, 'case')}." if cases else "")

    return gone


def _judged_streams(run: Run) -> set[tuple[Any, ...]]:
    return set(run.streams.drop_nulls("availability").select("train", "NID_GAMS").rows())


def _side_by_side(old: Run, new: Run) -> pl.DataFrame:
    """Streams are paired by train, number and band. Where a run has several such, they are paired in order."""
    names = list(STREAM)
    before, after = (
        run.streams.select(*names, pl.struct(*MEASURES).alias(side), turn=pl.int_range(pl.len()).over(names))
        for side, run in (("old", old), ("new", new))
    )
    paired = before.join(after, on=[*names, "turn"], how="full", coalesce=True, nulls_equal=True)
    return paired.sort(*names, "turn", nulls_last=True).drop("turn")


def _remarks(old: Run, new: Run) -> Iterator[str]:
    for run in (old, new):
        if not run.has_keys:
            yield (
                f"{run.name} is an older report, whose findings have no keys. Findings are compared by code and train"
                " alone, so a fault on another stream or satellite is not seen as new."
            )
    if _sha256(old) != _sha256(new):
        yield (
            f"The runs were judged under different definitions: {old.definitions or ICD_NAME} in the old run, "
            f"{new.definitions or ICD_NAME} in the new. That may itself raise or hide findings, or change their keys."
        )
    elif new.definitions:
        yield f"Both runs were judged under the definitions {new.definitions}."
    if old.criteria != new.criteria:
        yield f"The verdicts rest on different criteria: {_criteria(old)} in the old run, {_criteria(new)} in the new."
    elif old.criteria != Criteria():
        yield f"Both verdicts rest on these criteria: {_criteria(old)}."
    shared = (name for name in old.settings if name in new.settings and name not in _SHOWN_OTHERWISE)
    if differing := [name for name in shared if old.settings[name] != new.settings[name]]:
        values = "; ".join(f"{name} was {old.settings[name]!r} and is {new.settings[name]!r}" for name in differing)
        yield f"The settings differ, which may itself raise or hide findings: {values}."


def _sha256(run: Run) -> str:
    """Definitions are the same if their content is, wherever the file lies."""
    return run.definitions.sha256 if run.definitions else ""


def _criteria(run: Run) -> str:
    least = run.criteria.min_availability
    return f"--fail-on {run.criteria.fail_on}" + ("" if least is None else f" --min-availability {least:g}")
