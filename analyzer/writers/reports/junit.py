"""The report as JUnit XML. It has neither a failure nor an error only if the verdict is PASS."""

from collections import Counter
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from analyzer.errors import printable
from analyzer.findings.coverage import FAILED, NOT_JUDGED
from analyzer.findings.verdict import AVAILABILITY, EVIDENCE, FAIL, worst
from analyzer.writers.reports import basis
from analyzer.writers.reports.matrix import never_occurred
from analyzer.writers.reports.report import Report, finding_text

_MOST_OF_A_CODE = 1000
_OF_A_RULE = ("clause", "case", "examined", "not_examined", "outcome", "waived")
_TOTALS = {"tests": "testcase", "failures": "*/failure", "errors": "*/error", "skipped": "*/skipped"}


def xml(report: Report) -> bytes:
    suite = Element("testsuite", name=printable(report.capture.path.name))
    add_properties(suite, _about(report))
    _add_rules(suite, report)
    _add_topic(suite, report, EVIDENCE)
    if report.criteria.min_availability is not None:
        _add_topic(suite, report, AVAILABILITY)
    SubElement(suite, "system-out").text = "\n".join(map(printable, _remarks(report)))
    SubElement(suite, "system-err").text = "\n".join(map(printable, [*report.caveats, *report.level_remarks]))
    return document(suite)


def document(suite: Element) -> bytes:
    """Write a whole file around one suite, with its totals."""
    root = Element("testsuites")
    root.append(suite)
    for element in (root, suite):
        element.attrib |= {name: str(len(suite.findall(path))) for name, path in _TOTALS.items()}
    indent(root)
    return tostring(root, "utf-8", xml_declaration=True)


def _about(report: Report) -> Iterator[tuple[str, object]]:
    """The verdict and what was judged. Some servers keep one property of a name, so several files are numbered."""
    yield from (("verdict", report.verdict.word), ("headline", report.verdict.headline))
    yield from (("deviations", report.verdict.deviations), ("muted", " ".join(report.muted)))
    seen: Counter[str] = Counter()
    for label, words in basis.facts(report):
        seen[label] += 1
        yield label.lower() + f".{seen[label]}" * (seen[label] > 1), words.replace("\n", "; ")


def _remarks(report: Report) -> Iterator[str]:
    yield from never_occurred(report.occurrences)
    for number, words, by in report.comments.select("number", "text", "by").iter_rows():
        yield f"Comment on message {number}{f' by {by}' * bool(by)}: {words}"


def add_properties(element: Element, values: Iterable[tuple[str, object]]) -> None:
    properties = SubElement(element, "properties")
    for name, value in values:
        SubElement(properties, "property", name=name, value=printable(str(value)))


def _add_rules(suite: Element, report: Report) -> None:
    """A test case for each code. The findings that do not fail it are its output."""
    lines: dict[str, list[str]] = {}
    for _, code, total, first in report.by_code(_MOST_OF_A_CODE):
        own = lines.setdefault(code, [])
        own += (f"Message {row['number']}: {finding_text(row)}" for row in first.iter_rows(named=True))
        own += [f"And {total - first.height:,} more."] * (total > first.height)
    when = report.when
    for rule in report.verdict.rules.iter_rows(named=True):
        code, outcome, count, why = rule["code"], rule["outcome"], rule["findings"], rule["why"]
        case = SubElement(suite, "testcase", name=code, classname=f"airgap.{code.partition('.')[0]}")
        case.set("assertions", str(rule["examined"]))
        add_properties(case, ((name, rule[name]) for name in _OF_A_RULE))
        if outcome == NOT_JUDGED:
            SubElement(case, "skipped", message=why)
        if outcome == FAILED:
            failure = SubElement(case, "failure", message=f"{when[code]} ({count - rule['waived']:,})", type=code)
            failure.text = "\n".join(lines[code])
        elif count:
            SubElement(case, "system-out").text = "\n".join(lines[code])


def _add_topic(suite: Element, report: Report, topic: str) -> None:
    """INCONCLUSIVE is an error, as CI servers take a skipped test for a success."""
    case = SubElement(suite, "testcase", name=topic, classname="airgap.verdict")
    if grounds := [ground for ground in report.verdict.grounds if ground.topic == topic]:
        word, reasons = worst(ground.word for ground in grounds), [printable(ground.reason) for ground in grounds]
        SubElement(case, "failure" if word == FAIL else "error", message=reasons[0], type=word).text = "\n".join(
            reasons
        )
