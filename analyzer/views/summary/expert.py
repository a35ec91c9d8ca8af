"""The findings as the window shows them: their table and tally, and the waivers that accept them."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from analyzer.dissection.core import Dissection, of_message, once
from analyzer.dissection.headers import headers
from analyzer.dissection.review import Review, Waiver
from analyzer.findings.catalogue import RULES
from analyzer.findings.collect import DEVIATION, all_findings, counts_of, findings, severity_counts, worst_severities
from analyzer.findings.rule import ERROR, NOTE, WARNING
from analyzer.layout.buffer import Flags
from analyzer.views.listing.numbering import all_called
from analyzer.views.plots.series import Narrowing
from analyzer.views.summary.review import acceptance, review_note
from analyzer.views.summary.verdict import usual
from analyzer.wording import counted

Finding = dict[str, Any]  # the columns of _KNOWN, and its rule's `advice`

_KNOWN = (
    *("number", "severity", "code", "bit", "text", "key", "last", "party", "train"),
    *("inconclusive", "waiver", "waived", "reason", "by"),
)
_KINDS = pl.Enum([NOTE, DEVIATION, WARNING, ERROR])
_KIND = pl.when("waived").then(pl.lit(DEVIATION)).otherwise(pl.col("severity").cast(pl.String)).cast(_KINDS)
_MOST_NAMED = 3
_MOST_REASONS = 10


@dataclass(frozen=True)
class Listing:
    rows: pl.DataFrame  # its Time is on the plots' axis
    caption: str


@once
def earlier_findings(d: Dissection) -> pl.DataFrame:
    """Those on the messages that an excerpt has let go of, each with its `arrival`. The live capture supplies them."""
    return pl.DataFrame()


def listing(d: Dissection, narrowed: Narrowing, *, grouped: bool, with_earlier: bool = True) -> Listing:
    """The gravest first. If `grouped`, a row is the first of its code and train, and counts the rest."""
    rows = of_message(headers(d), narrowed(findings(d).select(_KNOWN)), "arrival", "train_key")
    rows, earlier = rows.with_columns(number=all_called(d, rows["number"])), earlier_findings(d)
    if earlier.height and with_earlier:
        earlier = earlier.with_columns(train_key=pl.col("train").fill_null(-1)).select(rows.columns)
        rows = pl.concat([earlier, rows], how="vertical_relaxed")
    rows, count = rows.with_columns(kind=_KIND, count=1), rows.height
    if grouped:  # an inconclusive finding is a warning, whatever its code
        alike = ("kind", "code", "train_key", "waiver")
        rows = rows.with_columns(count=pl.len().over(alike)).unique(alike, keep="first", maintain_order=True)
    shown = rows.sort("kind", descending=True, maintain_order=True).select(
        Severity="kind",
        Time="arrival",
        Train="train",
        Count="count",
        Code="code",
        **{"No.": "number"},
        Finding=pl.when("waived").then(pl.format("Accepted: {} — {}", "reason", "text")).otherwise("text"),
        _severity=pl.when("waived").then(pl.lit(NOTE)).otherwise(pl.col("severity").cast(pl.String)),
        _bit="bit",
        _finding=pl.struct(*_KNOWN, _advice(d)),
    )
    return Listing(shown, _caption(count, findings(d).height + earlier.height))


def _caption(shown: int, found: int) -> str:
    if shown < found:
        return f"{shown:,} of {counted(found, 'finding')}, by the filter and the chosen train."
    return f"{counted(found, 'finding')}." if found else "There are no findings."


def tally(d: Dissection, *severities: str) -> list[str]:
    """As in "2 errors", for each of these severities; then the deviations, if there are any."""
    found = severity_counts(d)
    if earlier_findings(d).height:
        found.update(counts_of(earlier_findings(d)))
    return [counted(found[name], name) for name in (*severities, *[DEVIATION] * bool(found[DEVIATION]))]


def with_findings(d: Dissection) -> Flags:
    return worst_severities(d).is_not_null().to_numpy()


def on_message(d: Dissection, number: int) -> list[Finding]:
    """The gravest first."""
    rows = findings(d).filter(number=number).sort(_KIND, descending=True, maintain_order=True)
    return rows.select(*_KNOWN, _advice(d)).to_dicts()


def first_error(d: Dissection) -> Finding | None:
    """The first that no waiver accepts."""
    rows = findings(d).filter(severity=ERROR, waived=False).head(1)
    return next(rows.select(*_KNOWN, _advice(d)).iter_rows(named=True), None)


def _advice(d: Dissection) -> pl.Expr:
    """What each finding's rule advises, with the numbers on the wire."""
    by_code = {code: d.icd.renumbered(rule.advice) for code, rule in RULES.items()}
    return pl.col("code").cast(pl.String).replace_strict(by_code, return_dtype=pl.String).alias("advice")


def sentence(finding: Finding) -> str:
    return f"{finding['code']}, message {finding['number']}: {finding['text']}"


def explained(finding: Finding) -> str:
    """Its text; its clause, party and advice; and before them its waiver's reason."""
    clause = RULES[finding["code"]].clause
    facts = {"Clause": clause, "At fault": finding["party"], "Advice": finding["advice"].removesuffix(".")}
    lines = [finding["text"], " ".join(f"{name}: {fact}." for name, fact in facts.items() if fact)]
    if finding["waived"]:
        lines.insert(0, acceptance(finding["reason"], finding["by"]))
    return "\n".join(lines)


def scopes(d: Dissection, finding: Finding) -> dict[str, Waiver]:
    """The waivers that would accept a finding, by their titles, from the narrowest. They have no reason yet."""
    code, key, train, number, last = (finding[name] for name in ("code", "key", "train", "number", "last"))
    alike = findings(d).filter(code=code, waived=False, inconclusive=False)
    wider = [(f"Every “{key}”", Waiver(code, "", key=key), alike.filter(key=key))] * (key != code)
    if train is not None and key != f"{code} train={train}":
        wider += [
            (f"Every {code} of train {train}", Waiver(code, "", filter=f"train == {train}"), alike.filter(train=train))
        ]
    wider += [(f"Every {code}", Waiver(code, ""), alike)]
    last = last if last and last > number else None
    this = f"This one, on messages {number} to {last}" if last else f"This one, on message {number}"
    return {this: Waiver(code, "", key=key, message=number, last=last)} | {
        f"{title}: {counted(rows.height, 'finding')} now": waiver for title, waiver, rows in wider
    }


def review_of(d: Dissection) -> Review:
    return d.review


def review_read(d: Dissection, *, is_beside: bool) -> str:
    """Which review is in force; empty if none is. One beside the capture goes by its name alone."""
    path = d.review.path
    note = review_note(replace(d.review, path=Path(path.name) if path and is_beside else path))
    return note + " Commands need --review to find it." * bool(note and not is_beside)


def waivers(d: Dissection) -> pl.DataFrame:
    """A row for each waiver, with the number of findings that it accepts."""
    uses = dict(all_findings(d)["waiver"].value_counts().iter_rows())
    rows = [
        {
            "Line": waiver.line,
            "Accepts": str(waiver),
            "Matches": counted(uses[place], "finding") if place in uses else "nothing",
            "By": waiver.by,
            "Reason": waiver.reason,
            "_severity": "" if place in uses else WARNING,
            "_place": place,
        }
        for place, waiver in enumerate(d.review.waivers)
    ]
    return pl.DataFrame(rows)


def reasons(d: Dissection) -> list[str]:
    """Why the deviations are accepted: a line for each code and reason, up to a few."""
    rows = findings(d).filter("waived").select("code", "reason", "by").unique(maintain_order=True)
    lines = [f"{code}. {acceptance(reason, by)}" for code, reason, by in rows.head(_MOST_REASONS).rows()]
    return lines + ["…"] * (rows.height > _MOST_REASONS)


def unused_waivers(d: Dissection) -> str:
    """A sentence that names the waivers which match nothing; empty if there are none."""
    unused = usual(d).unused_waivers if d.review.waivers else ()
    names = [f"{waiver} (line {waiver.line})" for waiver in unused[:_MOST_NAMED]] + ["…"] * (len(unused) > _MOST_NAMED)
    return f"Nothing matches {counted(len(unused), 'waiver')}: {'; '.join(names)}." * bool(unused)
