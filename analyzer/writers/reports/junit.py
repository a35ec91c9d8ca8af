"""The report as JUnit XML. It has neither a failure nor an error only if the verdict is PASS."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from analyzer.errors import printable
from analyzer.findings.catalogue import RULES
from analyzer.findings.coverage import FAILED, NOT_JUDGED
from analyzer.findings.verdict import AVAILABILITY, EVIDENCE, FAIL, worst
from analyzer.writers.reports.report import Report

_MOST_OF_A_CODE = 1000
_TOTALS = {"tests": "testcase", "failures": "*/failure", "errors": "*/error", "skipped": "*/skipped"}


def xml(report: Report) -> bytes:
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", name=printable(report.capture.path.name))
    SubElement(SubElement(suite, "properties"), "property", name="verdict", value=report.verdict.word)
    _add_rules(suite, report)
    _add_topic(suite, report, EVIDENCE)
    if report.criteria.min_availability is not None:
        _add_topic(suite, report, AVAILABILITY)
    SubElement(suite, "system-err").text = "\n".join(map(printable, [*report.caveats, *report.level_remarks]))
    for element in (root, suite):
        element.attrib |= {name: str(len(suite.findall(path))) for name, path in _TOTALS.items()}
    indent(root)
    return tostring(root, "utf-8", xml_declaration=True)


def _add_rules(suite: Element, report: Report) -> None:
    """A test case for each code. The findings that do not fail it are its output."""
    lines: dict[str, list[str]] = {}
    for _, code, _, first in report.by_code(_MOST_OF_A_CODE):
        rows = first.select("number", "text").iter_rows()
        lines.setdefault(code, []).extend(f"Message {number}: {printable(text)}" for number, text in rows)
    for rule in report.verdict.rules.iter_rows(named=True):
        code, outcome, count, why = rule["code"], rule["outcome"], rule["findings"], rule["why"]
        case = SubElement(suite, "testcase", name=code, classname=f"airgap.{code.partition('.')[0]}")
        case.set("assertions", str(rule["examined"]))
        properties = SubElement(case, "properties")
        for name in ("clause", "examined", "not_examined"):
            SubElement(properties, "property", name=name, value=str(rule[name]))
        if outcome == NOT_JUDGED:
            SubElement(case, "skipped", message=why)
        if outcome == FAILED:
            failure = SubElement(case, "failure", message=f"{RULES[code].when} ({count:,})", type=code)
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
