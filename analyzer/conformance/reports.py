"""The results of a run: for a terminal, as HTML, JSON and JUnit, and as the recordings of the cases that went wrong."""

import json
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import polars as pl

from analyzer import __version__
from analyzer.conformance.case import Case
from analyzer.conformance.judging import Problem, Result, Results
from analyzer.criteria import Criteria
from analyzer.errors import printable, spelt
from analyzer.findings.coverage import FAILED, NOT_JUDGED, PASSED, WARNED
from analyzer.findings.verdict import INCONCLUSIVE
from analyzer.protocols.airgap.definitions.parsing import icd_of
from analyzer.protocols.airgap.icd import Icd
from analyzer.wording import counted
from analyzer.writers.files import replacing
from analyzer.writers.reports import basis, junit, markup
from analyzer.writers.reports.formats import check_ending
from analyzer.writers.reports.markup import Column

JSON_VERSION = 1  # it rises only if a key goes or changes its meaning

_COLUMNS = {
    "Clause": Column("clause"),
    "Case": Column("id"),
    "The tester": Column("title", "prose"),
    "Lawful": Column("lawful", "prose"),
    "Outcome": Column("outcome", is_status=True),
    "Remarks": Column("remarks", "prose"),
}


def described(case: Case, icd: Icd) -> dict[str, str]:
    """Return a case as lists show it, with the numbers on the wire."""
    words = {"title": icd.renumbered(case.title), "lawful": icd.renumbered(case.lawful)}
    return {"id": case.id, "clause": case.clause, "basis": "deduced" if case.is_deduced else "stated", **words}


def with_recordings(results: Results, folder: Path) -> Results:
    """Leave the recording of each case that failed or warned in the folder, under the case's id."""

    def left(result: Result) -> Result:
        if result.outcome not in (FAILED, WARNED) or not (result.call and result.call.recording):
            return result
        with replacing(path := recording_path(folder, result.case)) as file:
            file.write(result.call.recording.read_bytes())
        return replace(result, recording=path)

    return replace(results, cases=list(map(left, results.cases)))


def recording_path(folder: Path, case: Case) -> Path:
    return folder / f"{case.id}.pcapng"


def lines(results: Results) -> Iterator[str]:
    width = max(len(each.case.id) for each in results.cases)
    for each in results.cases:
        yield f"{each.outcome:10}  {each.case.id:{width}}  {each.case.clause}"
        yield from (f"{'':12}{printable(remark)}" for remark in _remarks(each))
    yield f"{results.headline}: {_summary(results)}"
    yield from results.doubts
    yield from map(printable, _exemptions(results))


def save_report(results: Results, equipment: str, path: Path) -> None:
    """`equipment` says where it was reached."""
    check_ending(path)
    content = _FORMATS.get(path.suffix.lower(), _html)(results, equipment)
    with replacing(path) as file:
        file.write(content)


def _summary(results: Results) -> str:
    counts = ", ".join(f"{count} {outcome}" for outcome, count in results.counts.items() if count)
    return f"{counts}, of {counted(len(results.cases), 'case')} against the {results.side}"


def _remarks(result: Result) -> list[str]:
    remarks = [result.why] * bool(result.why) + list(map(_in_words, result.problems))
    return remarks + [f"Recording: {spelt(str(result.recording))}"] * bool(result.recording)


def _in_words(problem: Problem) -> str:
    waiver = problem.waiver
    accepted = f" Accepted{f' by {waiver.by}' * bool(waiver.by)}: {waiver.reason}" if waiver else ""
    return f"{problem.code}{f', message {problem.message}' * bool(problem.message)}: {problem.text}{accepted}"


def _exemptions(results: Results) -> list[str]:
    used = {problem.waiver for each in results.cases for problem in each.problems}
    unused = (each for each in results.review.waivers if each not in used)
    muted = [f"Muted: {', '.join(results.settings.mute)}."] * bool(results.settings.mute)
    return muted + [f"The waiver of {each} (line {each.line} of the review) matches nothing." for each in unused]


def _facts(results: Results, equipment: str) -> Iterator[basis.Fact]:
    review, criteria = results.review, Criteria("warning" if results.is_strict else "error")
    yield "Equipment", f"The {results.side}, {equipment}"
    yield "Started", results.started
    yield from basis.method(icd_of(results.settings).title, results.settings, criteria)
    yield "Review", f"{spelt(str(review.path))}\nSHA-256 {review.file_sha256}" if review.path else "None"


def _html(results: Results, equipment: str) -> bytes:
    icd = icd_of(results.settings)
    rows = [
        described(each.case, icd) | {"outcome": each.outcome, "remarks": "\n".join(_remarks(each)) or None}
        for each in sorted(results.cases, key=lambda each: _clause_order(each.case.clause))
    ]
    is_deduced = pl.col("basis") == "deduced"
    table = pl.DataFrame(rows, infer_schema_length=None).with_columns(
        lawful=pl.when(is_deduced).then(pl.col("lawful") + " (deduced)").otherwise("lawful")
    )
    parts = (
        markup.verdict_box(results.word, results.headline, [_summary(results), *results.doubts]),
        *(markup.paragraph(each, "caveat") for each in _exemptions(results)),
        markup.fact_table(_facts(results, equipment)),
        "<h2>Cases that did not pass</h2>",
        markup.table(table.filter(pl.col("outcome") != PASSED), _COLUMNS, most=None),
        "<h2>All cases, by clause</h2>",
        markup.table(table.with_columns(remarks=None), _COLUMNS, most=None),
    )
    return markup.document("Conformance test", f"{results.side}, {equipment}", results.headline, parts)


def _clause_order(clause: str) -> tuple[str, list[int]]:
    document, _, number = clause.partition(" ")
    return document, list(map(int, number.split(".")))


def _json(results: Results, equipment: str) -> bytes:
    icd, review = icd_of(results.settings), results.review
    document = {
        "version": JSON_VERSION,
        "analyzer": __version__,
        "side": results.side,
        "equipment": equipment,
        "started": results.started,
        "icd": icd.title,
        "definitions": asdict(icd.source) if icd.source else None,
        "review": review.path and {"name": spelt(str(review.path)), "sha256": review.file_sha256},
        "strict": results.is_strict,
        "settings": asdict(results.settings),
        "verdict": results.word.lower(),
        "headline": results.headline,
        "reasons": results.doubts,
        "counts": results.counts,
        "cases": [described(each.case, icd) | _as_data(each) for each in results.cases],
    }
    return json.dumps(document, indent=1).encode()


def _as_data(result: Result) -> dict[str, Any]:
    problems = [
        {"code": each.code, "text": each.text, "outcome": each.outcome, "message": each.message}
        | {"reason": each.waiver and each.waiver.reason, "by": (each.waiver and each.waiver.by) or None}
        for each in result.problems
    ]
    return {
        "outcome": result.outcome,
        "why": result.why or None,
        "seconds": result.seconds,
        "problems": problems,
        "recording": result.recording and spelt(str(result.recording)),
    }


def _xml(results: Results, equipment: str) -> bytes:
    """INCONCLUSIVE is an error, as CI servers take a skipped test for a success."""
    suite, icd = Element("testsuite", name=f"airgap test {results.side}"), icd_of(results.settings)
    facts = ((label.lower(), words.replace("\n", "; ")) for label, words in _facts(results, equipment))
    junit.add_properties(suite, [("verdict", results.word), ("headline", results.headline), *facts])
    for each in results.cases:
        case = SubElement(suite, "testcase", name=each.case.id, classname=f"airgap.{results.side}")
        case.set("time", str(each.seconds))
        junit.add_properties(case, [*described(each.case, icd).items(), ("outcome", each.outcome)])
        remarks = "\n".join(map(printable, _remarks(each)))
        if first := next((problem for problem in each.problems if problem.outcome == FAILED), None):
            SubElement(case, "failure", message=printable(first.text), type=first.code).text = remarks
        elif each.outcome == NOT_JUDGED:
            SubElement(case, "skipped", message=printable(each.why))
        elif remarks:
            SubElement(case, "system-out").text = remarks
    if results.doubts:
        case = SubElement(suite, "testcase", name="evidence", classname="airgap.verdict")
        SubElement(case, "error", message=results.doubts[0], type=INCONCLUSIVE).text = "\n".join(results.doubts)
    return junit.document(suite)


_FORMATS: dict[str, Callable[[Results, str], bytes]] = {".json": _json, ".xml": _xml}
