"""What an assessor needs, in each form of the report."""

import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import analyzer
from analyzer.bundled import samples
from analyzer.dissection.core import Dissection
from analyzer.readers.digests import Input
from analyzer.writers.reports.formats import save_report
from analyzer.writers.reports.report import Report
from tests.support import files, wire
from tests.support.reviews import review_of, saved, sha256_of, waiver
from tests.support.sessions import stream_at

MARKUP = '</style><img src=x> & "so"'
REVIEW = (
    waiver("stream.timeout", f"Radio off {MARKUP}", by="Bench 2")
    + waiver("sbas.crc", "Mended since")
    + f"[[comments]]\nmessage = 7\ntext = 'Back again {MARKUP}'\n"
)


def forms(capture, folder):
    report, paths = Report.of(capture), [folder / f"report.{ending}" for ending in ("html", "json", "xml")]
    for path in paths:
        save_report(report, path)
    page, data, junit = (path.read_text(encoding="utf-8") for path in paths)
    return page, json.loads(data), junit


@pytest.fixture(scope="module")
def reviewed(tmp_path_factory):
    """A session that is opened by messages 170, 60, 174 and 61, and has one timeout, which is waived."""
    path = saved(tmp_path_factory.mktemp("lab"), stream_at([0, 1, 9, 10]), review=REVIEW)
    review_of(path).write_bytes(review_of(path).read_text().encode("utf-8-sig"))
    return path, *forms(analyzer.load(path, analyzer.Settings(mute=("ack.late",))), path.parent)


def test_every_form_says_what_was_judged(reviewed):
    path, page, data, junit = reviewed

    assert data["inputs"] == [{"name": "lab.pcap", "sha256": sha256_of(path), "bytes": path.stat().st_size}]
    assert data["review"] == {"name": str(review_of(path)), "sha256": sha256_of(review_of(path))}
    assert (data["version"], data["analyzer"], data["icd"]) == (1, analyzer.__version__, "EUG 20E087 version 0f")
    assert data["span"]["end"].startswith("2025-02-15T17:00:10")
    for words in (sha256_of(path), data["review"]["sha256"], data["icd"], data["analyzer"], "17:00:10 UTC"):
        assert (words, words in page, words in junit) == (words, True, True)


def test_every_form_has_the_review(reviewed):
    _, page, data, junit = reviewed
    suite = ElementTree.fromstring(junit).find("testsuite")

    assert (data["verdict"], data["headline"], data["muted"]) == ("pass", "PASS with 1 deviation", ["ack.late"])
    assert [(row["code"], row["reason"], row["by"]) for row in data["deviations"]] == [
        ("stream.timeout", f"Radio off {MARKUP}", "Bench 2")
    ]
    assert [row["code"] for row in data["unused_waivers"]] == ["sbas.crc"]
    assert [(row["number"], row["text"]) for row in data["comments"]] == [(7, f"Back again {MARKUP}")]
    for words in (data["headline"], "Radio off", "Bench 2", "Back again", "waiver of sbas.crc", "Muted: ack.late"):
        assert (words, words in page, words in junit) == (words, True, True)
    assert (suite.get("failures"), "</b> error" in page, "</b> deviation" in page) == ("0", False, True)
    assert MARKUP in suite.findtext("testcase[@name='stream.timeout']/system-out")
    assert ("<img" in page, page.count("</style>")) == (False, 1)


def test_every_form_lists_what_never_occurred(reviewed):
    _, page, data, junit = reviewed
    absent = {(row["kind"], row["identifier"]) for row in data["never_occurred"]}

    assert absent == {("message", n) for n in (63, 64, 65, 66, 67, 146, 171, 172, 173, 175, 176)} | {
        ("packet", n) for n in (1, 52, 215, 216, 217, 218)
    }
    assert all("16 messages never occurred: 63 GA Active Data Set; 64" in form for form in (page, junit))


def test_a_damaged_message_and_its_packets_have_not_occurred():
    whole = wire.navigation("lnav")
    counts = [
        Report.of(files.load_bytes(files.udp_pcap([wire.initiate(), message]))).occurrences
        for message in (whole, whole[:-20])
    ]
    assert [set(rows.filter(count=1)["identifier"]) & {64, 215} for rows in counts] == [{64, 215}, set()]


def test_the_matrix_has_every_rule_in_the_order_of_the_clauses(reviewed):
    _, page, data, _ = reviewed
    rows = re.findall(r'<tr><td class="prose">([^<]*)</td><td class="prose">([a-z_.]+): ', page)
    of_icd = [tuple(map(int, clause[7:].split("."))) for clause, _ in rows if clause.startswith("20E087")]

    assert sorted(code for _, code in rows) == sorted(rule["code"] for rule in data["rules"])
    assert of_icd == sorted(of_icd) != []
    assert re.search(r"stream\.timeout: .*>waived<", page)
    assert re.search(r"\[\d\] Cases were not judged: muted", page)


def test_a_file_that_changed_after_it_was_read_has_no_hash(reviewed, tmp_path):
    path = reviewed[0]
    d = analyzer.load(path).dissection
    records = replace(d.records, inputs=(Input(path, path.stat().st_size, modified=1),))
    page, data, junit = forms(analyzer.Capture(path, Dissection(records, d.settings)), tmp_path)

    assert data["inputs"][0]["sha256"] is None
    assert all("has changed since it was read" in form for form in (page, junit))


def test_several_files_without_times(tmp_path):
    paths = [tmp_path / "a.bin", tmp_path / "b.bin"]
    for path, seconds in zip(paths, (range(20), range(20, 40)), strict=True):
        path.write_bytes(b"".join(wire.ga_stream(seconds)))
    page, data, junit = forms(analyzer.load(paths), tmp_path)

    assert [(row["name"], row["sha256"]) for row in data["inputs"]] == [(p.name, sha256_of(p)) for p in paths]
    assert data["span"] == {"start": None, "end": None, "seconds": None}
    assert all(sha256_of(path) in page and sha256_of(path) in junit for path in paths)


def test_what_all_trains_had_at_once_takes_one_row(tmp_path):
    path = saved(tmp_path, *[stream_at([0, 1, 4, 5])] * 3)
    outages = forms(analyzer.load(path), tmp_path)[0].partition("<h3>Outages")[2].partition("</table>")[0]

    assert re.findall(r'<tr><td class="word">([^<]*)', outages) == ["3 trains"]


def test_nothing_is_folded_and_every_chart_has_a_title_a_legend_and_axes(tmp_path):
    page = forms(analyzer.load(samples()[0]), tmp_path)[0]
    charts = re.findall("<figure>.*?</figure>", page)

    assert "<details" not in page
    assert len(charts) == page.count('role="img"') > 4
    for chart in charts:
        assert re.match(r'<figure><figcaption>\w.+?</figcaption><p class="legend"><span><svg', chart)
        assert len(re.findall(r'font-style="italic">\w', chart)) == 2


@pytest.mark.skipif(not (shutil.which("chromium") and shutil.which("pdftotext")), reason="needs Chromium and Poppler")
def test_a_dozen_findings_print_on_six_sheets(reference, tmp_path):
    path = shutil.copy(reference / "vectors" / "faults.pcap", tmp_path / 'a "b" é.pcap')
    forms(analyzer.load(path), tmp_path)
    quiet = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
    command = ["chromium", "--headless", *quiet.split(), "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command += [f"--print-to-pdf={tmp_path / 'report.pdf'}", (tmp_path / "report.html").as_uri()]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    sheets = subprocess.check_output(["pdftotext", tmp_path / "report.pdf", "-"], encoding="utf-8").split("\f")[:-1]

    assert 1 < len(sheets) <= 6
    for number, sheet in enumerate(sheets, 1):
        assert f"Page {number} of {len(sheets)}" in sheet
        assert 'a "b" é.pcap: FAIL' in sheet
