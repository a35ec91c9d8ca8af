import json
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from tests.support import files, wire
from tests.support.sessions import ga, pcap_of, stream_at

HOSTILE = '<script>alert("x")<\\script><img src=x onerror=y>]]>&amp;\x1b[2J'
ENDINGS = ("html", "json", "xml")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attrs}

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def stream(tmp_path):
    """A session with messages 62 at these seconds."""

    def write(*seconds):
        path = tmp_path / "stream.pcap"
        path.write_bytes(pcap_of(stream_at(seconds)) if seconds else files.udp_pcap([]))
        return path

    return write


@pytest.fixture
def reported(airgap, tmp_path):
    """The result, and the three reports as their readers see them."""

    def run(*arguments):
        page, data, junit = paths = [tmp_path / f"report.{ending}" for ending in ENDINGS]
        result = airgap("check", *arguments, *(f"--report={path}" for path in paths))
        return result, Page(page), json.loads(data.read_bytes()), ElementTree.parse(junit).getroot()

    return run


def test_warnings_pass_and_many_outages_are_cut_short(airgap, stream):
    result = airgap("check", stream(*range(0, 26, 2)))
    assert (result.status, result.err) == (0, "")
    assert result.out.startswith("PASS: 0 errors, 1 warning, 0 notes in 17 messages\n")
    assert "... and 9 more;" in result.out


def test_an_error_fails_in_every_form(reported, stream):
    result, page, data, junit = reported(stream(0, 1, 9, 10))
    assert result.status == 1
    assert result.out.startswith("FAIL: 1 error, 1 warning")
    assert "usable for 30 % of 10 s" in result.out
    assert ["7", "error", "stream.timeout"] in [line.split()[:3] for line in result.out.splitlines()]

    assert all(words in page.text for words in ("FAIL", "stream.timeout", "Sessions", "30 %", "health", "Accuracy"))
    assert "svg" in page.tags
    assert not page.attributes & {"src", "href"}

    assert (data["verdict"], data["messages"], data["counts"]) == ("fail", 8, {"error": 1, "warning": 1, "note": 0})
    assert [(row["number"], row["code"]) for row in data["findings"]] == [(7, "stream.gap"), (7, "stream.timeout")]
    assert [(row["cause"], row["seconds"]) for row in data["outages"]] == [("timeout", 7)]
    reason = data["outages"][0]["reason"]
    assert f"Worst outages:\n  Stream 0 lost for 7 s (from 17:00:02 UTC, message 7): {reason}\n" in result.out
    assert reason in page.text

    assert [case.get("name") for case in junit.findall(".//testcase[failure]")] == ["stream.timeout"]
    assert "Message 7" in junit.findtext(".//testcase[@name='stream.gap']/system-out")
    assert (junit.get("failures"), int(junit.get("tests"))) == ("1", len(junit.findall(".//testcase")))


def test_a_muted_error_passes_and_every_form_says_so(reported, stream):
    result, page, data, junit = reported(stream(0, 9), "--mute", "stream.timeout")
    assert result.status == 0
    assert "Muted: stream.timeout" in result.out
    assert "Muted: stream.timeout" in page.text
    assert (data["verdict"], data["settings"]["mute"]) == ("pass", ["stream.timeout"])
    assert [case.get("name") for case in junit.findall(".//skipped[@message='muted']/..")] == ["stream.timeout"]


def test_inconclusive_is_no_success_in_any_form(reported, tmp_path):
    (path := tmp_path / "etcs.log").write_bytes(files.hex_log([wire.message(24, t_train=t) for t in range(1, 9)]))
    result, page, data, junit = reported(path)
    assert (result.status, data["verdict"]) == (3, "inconclusive")
    assert all(text.count("INCONCLUSIVE") and "holds no GA message" in text for text in (result.out, page.text))
    assert "holds no GA message" in data["reasons"][0]
    assert (junit.get("failures"), junit.get("errors")) == ("0", "1")
    assert "holds no GA message" in junit.find(".//testcase[@name='evidence']/error").get("message")


def test_every_form_lists_the_rules_that_were_not_judged(reported, stream):
    result, page, data, junit = reported(stream(0, 1, 2))
    why = "there is no LNAV data set or subframe"
    assert re.search("^  Not judged, as there is nothing of their kind: .*, cei$", result.out, re.MULTILINE)
    assert re.search("IS-GPS-200 20.3.4.4cei.iod: .*LNAV data set or subframe000not judged$", page.text, re.MULTILINE)
    (rule,) = (each for each in data["rules"] if each["code"] == "cei.iod")
    assert [rule[key] for key in ("severity", "outcome", "findings", "examined", "why")] == [
        "error",
        "not judged",
        0,
        0,
        why,
    ]
    assert junit.find(".//testcase[@name='cei.iod']/skipped").get("message") == why
    assert "cei.iod" not in result.out  # a bench may search the output for a code


@pytest.mark.parametrize(
    ("option", "case"),
    [
        ("--fail-on=warning", "stream.gap"),
        ("--min-availability=0.76", "availability"),
        ("--min-availability=75.1 %", "availability"),
    ],
)
def test_a_criterion_that_is_not_met_fails_in_every_form(reported, stream, option, case):
    result, page, data, junit = reported(stream(0, 1, 3, 4), option)
    assert (result.status, result.out[:4], data["verdict"], "FAIL" in page.text) == (1, "FAIL", "fail", True)
    assert data["reasons"] == result.out.splitlines()[1:2]
    assert [each.get("name") for each in junit.findall(".//testcase[failure]")] == [case]


@pytest.mark.parametrize("share", ["99", "101%", "-0.1", "nan", "0,99", "", "%"])
def test_a_share_that_is_none_is_refused(airgap, share):
    assert "write 0.99 or 99%" in airgap("check", "x", f"--min-availability={share}").refusal


def test_a_timer_is_an_option(airgap, stream):
    result = airgap("check", stream(0, 2, 4), "--t-gamaxobtta", 5000)
    assert (result.status, "T_GATIMEOUT is 1.8 s" in result.out) == (1, True)


def test_many_findings_of_a_code_are_cut_short_unless_all_are_asked_for(airgap, tmp_path):
    (path := tmp_path / "trains.pcap").write_bytes(pcap_of(*[stream_at([0]) + ga(1, good_crc=False)] * 12))
    assert "sbas.crc  and 2 more" in airgap("check", path).out
    assert airgap("check", path, "--all").out.count("sbas.crc") == 12


def test_what_cannot_be_checked_is_neither_pass_nor_fail(airgap, stream, tmp_path):
    assert "absent" in airgap("check", tmp_path / "absent").refusal
    assert "try stream.gap" in airgap("check", stream(0), "--mute", "stream.gaps").refusal
    assert ".html" in airgap("check", stream(0), "--report", tmp_path / "report.pdf").refusal
    assert "report.json" in airgap("check", stream(0), "--report", tmp_path / "absent" / "report.json").refusal
    empty = airgap("check", stream())
    assert (empty.status, empty.out) == (2, "")


def test_a_report_does_not_replace_its_capture(airgap, stream, tmp_path):
    path = stream(0, 1).rename(tmp_path / "capture.json")
    before = path.read_bytes()
    assert airgap("check", path, "--report", path).refusal
    assert path.read_bytes() == before


def test_hostile_text_stays_text(reported, tmp_path):
    path = tmp_path / f"{HOSTILE}.log"
    lines = files.hex_log(wire.ga_stream(range(20)))
    path.write_bytes(lines + f"2025-02-15T17:00:20.000Z RX {HOSTILE}\n{HOSTILE}\x00\ufffe\n".encode())
    result, page, data, junit = reported(path)
    visible = HOSTILE.partition("\x1b")[0]
    assert "\x1b" not in result.out + result.err + page.text
    assert not {"script", "img"} & set(page.tags)
    assert visible in page.text
    assert visible in data["file"]
    assert visible in junit.find("testsuite").get("name")
