"""Outcomes, verdicts, waivers and reports."""

import json
from functools import cache
from xml.etree import ElementTree

import pytest

from analyzer.conformance import reports
from analyzer.dissection.review import Review, Waiver
from analyzer.settings import Settings
from tests.support.conformance import Bench, never, setting, with_settings


@cache
def faulty():
    """One case passes, one breaks a deduction, one breaks a timer of the ICD, and one cannot be judged."""
    bench = Bench("trackside")
    bench.trackside("session-open")
    bench.trackside("session-end", never(67))
    bench.trackside("navigation-resent", with_settings(t_gnssndsrtimeout=2000))
    bench.trackside("active-resent", setting(63, M_ACK=0))
    return bench


@cache
def lenient():
    return faulty().results(is_strict=False)


def outcomes(results):
    return [each.outcome for each in results.cases]


def test_a_deduction_warns_and_fails_only_if_strict():
    assert outcomes(lenient()) == ["passed", "warned", "failed", "not judged"]
    assert outcomes(faulty().results(is_strict=True)) == ["passed", "failed", "failed", "not judged"]


def test_messages_have_the_numbers_of_their_own_recording():
    (problem,) = lenient().cases[2].problems
    kinds = [each.kind for each in faulty().sessions[2]]
    assert kinds[:4] == [170, 60, 172, 64]
    assert problem.text.startswith("Message 4 is sent again after 2 s")
    assert kinds[problem.message - 1] == 64


def test_waivers_accept_a_code_everywhere_or_in_one_case():
    waivers = (
        Waiver("session.unanswered", "another case", key="session.unanswered case=session-open"),
        Waiver("retry", "its own timer"),
        Waiver("session.unanswered", "it just leaves", key="session.unanswered case=session-end"),
    )
    results = faulty().results(review=Review(waivers=waivers))
    assert outcomes(results) == ["passed", "waived", "waived", "not judged"]
    assert results.headline == "PASS with 2 deviations"
    assert [line for line in reports.lines(results) if "matches nothing" in line] == [
        "The waiver of session.unanswered case=session-open (line 0 of the review) matches nothing."
    ]


@pytest.mark.parametrize(
    ("name", "change", "settings"),
    [("suspend", never(60), Settings(mute=["session"])), ("active-resent", setting(63, M_ACK=0), None)],
)
def test_a_run_that_judged_nothing_is_no_pass(name, change, settings):
    bench = Bench("trackside", settings)
    bench.trackside(name, change)
    assert bench.results().word == "INCONCLUSIVE"


def test_a_trackside_that_gives_no_stream_is_no_pass():
    bench = Bench("trackside")
    bench.trackside("session-open")
    bench.trackside("stream-primary", never(61))
    assert bench.results(is_strict=False).word == "INCONCLUSIVE"


def test_the_reports_agree(tmp_path):
    for ending in ("json", "xml", "html"):
        reports.save_report(lenient(), "<b>here</b>", tmp_path / f"report.{ending}")
    document = json.loads((tmp_path / "report.json").read_text())
    suite = ElementTree.parse(tmp_path / "report.xml").find("testsuite")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")

    assert (document["version"], document["verdict"]) == (1, "fail")
    assert [each["outcome"] for each in document["cases"]] == outcomes(lenient())
    assert [suite.get(name) for name in ("tests", "failures", "skipped", "errors")] == ["4", "1", "1", "0"]
    assert suite.find("testcase[failure]").get("name") == "navigation-resent"
    assert "20E087 4.4.2.23" in page
    assert "<b>here" not in page
