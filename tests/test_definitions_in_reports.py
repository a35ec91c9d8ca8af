"""What is written under a definitions file: it names the file, and has the numbers on the wire."""

import csv
import hashlib
import io
import json
import re
from pathlib import Path

import polars as pl
import pytest

from analyzer import Settings, load
from analyzer.cli.main import main
from analyzer.evidence.ticket import ticket
from analyzer.views.summary import expert
from analyzer.writers.tables import write_csv
from tests.support import drafts, reviews
from tests.support.driver import SAMPLE
from tests.support.transports import as_bare_tcp

MESSAGES = {61: 62, 62: 61, 63: 113, 64: 114, 66: 116, 146: 246, 171: 241, 174: 244}
PACKETS = {210: 212, 212: 210, 215: 115, 51: 151}
MOVED = "version = 1\n" + "".join(
    f"[{kind}.{old}]\nnumber = {new}\n"
    for kind, numbers in (("messages", MESSAGES), ("packets", PACKETS))
    for old, new in numbers.items()
)
FAULTS = ("ack.missing", "packet.missing", "packet.unexpected", "session.unanswered", "stream.timeout")


def sha256(path):
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def said(capsys, *words):
    capsys.readouterr()
    main(list(map(str, words)))
    return capsys.readouterr().out


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """One faulty session under 0f and under MOVED, each as a file and its definitions."""
    folder = tmp_path_factory.mktemp("twins")
    pairs = [(folder / "usual.pcapng", ""), (folder / "moved.pcapng", drafts.saved(folder, MOVED))]
    for path, draft in pairs:
        options = [*(f"--fault={fault}" for fault in FAULTS), *[f"--definitions={draft}"] * bool(draft)]
        assert main(["simulate", "--seconds=120", "-o", str(path), *options]) == 0
    return pairs


@pytest.fixture
def bench(tmp_path):
    return reviews.saved(tmp_path, drafts.session(biases=(201,))), drafts.saved(tmp_path)


@pytest.mark.parametrize("form", ["udp.pcap", "euroradio.pcap", "tcp.pcap", "log.txt", "raw.bin"])
def test_new_numbers_change_no_finding(twins, tmp_path, form):
    def findings(path, draft):
        output, settings = tmp_path / f"{path.stem}-{form}", Settings(definitions=draft)
        if form == "tcp.pcap":
            output.write_bytes(as_bare_tcp(load(path, settings)))
        else:
            options = ["--euroradio"] * form.startswith("euro") + [f"--definitions={draft}"] * bool(draft)
            assert main(["convert", str(path), "-o", str(output), *options]) == 0
        return load(output, settings).table("findings")

    usual, moved = (findings(*twin) for twin in twins)
    assert "packet.missing" in usual["code"]
    assert moved.drop("text", "key", "values").equals(usual.drop("text", "key", "values"))
    for before, after in zip(map(json.loads, usual["values"]), map(json.loads, moved["values"]), strict=True):
        for name, numbers in (("NID_MESSAGE", MESSAGES), ("answer", MESSAGES), ("NID_PACKET", PACKETS)):
            assert after.get(name) == numbers.get(before.get(name), before.get(name))


def test_no_output_has_a_number_of_0f(twins, tmp_path, capsys):
    path, draft = twins[1]
    under, reports = f"--definitions={draft}", [tmp_path / f"report.{ending}" for ending in ("html", "json", "xml")]
    texts = [said(capsys, command, under) for command in ("tables", "fields")] + [said(capsys, "rules", "--csv", under)]
    texts += [said(capsys, "check", path, under, *(f"--report={report}" for report in reports))]
    texts += [report.read_text(encoding="utf-8") for report in reports]
    texts += [said(capsys, "show", "-V", "-Y", "number < 20", path, under)]
    text = "\n".join(texts)
    assert re.findall(r".{0,40}(?:a|no|each) (?:message (?:63|64|66|146)|packet 215)\b.{0,20}", text) == []
    for words in ("message 61, 113 or 114", "Message 61 must hold packet 210", "ga: one row for each packet 210"):
        assert words in text
    assert "L1 (from message 62)" in text
    capture = load(path, Settings(definitions=draft))
    number = capture.table("findings").filter(code="ack.missing")["number"][0]
    (finding,) = (each for each in expert.on_message(capture.dissection, number) if each["code"] == "ack.missing")
    assert "with a message 246 that echoes" in expert.explained(finding)


def test_an_excerpt_records_what_it_leaves_out_by_the_numbers_on_the_wire(twins, tmp_path):
    (path, draft), output = twins[1], tmp_path / "excerpt.pcapng"
    assert main(["convert", str(path), "-o", str(output), "-Y", "nid_message != 246", "--definitions", draft]) == 0
    excerpt = load(output, Settings(definitions=draft))
    assert set(excerpt.dissection.records.unread["kind"]) == {246}
    assert excerpt.table("findings").filter(code="ack.missing", severity="error").height <= 1


def test_all_that_is_handed_over_names_the_definitions(bench, tmp_path, capsys):
    path, draft = bench
    under, outputs = f"--definitions={draft}", [tmp_path / f"report.{ending}" for ending in ("html", "json", "xml")]
    texts = [said(capsys, "check", path, under, *(f"--report={output}" for output in outputs))]
    texts += [said(capsys, "watch", path, "--until-idle=0", under, *form) for form in ([], ["--json"])]
    texts += [ticket(load(path, Settings(definitions=draft)), 7)]
    said(capsys, "extract", path, "--message=7", "-o", evidence := tmp_path / "evidence.pcapng", under)
    texts += [output.read_text(encoding="latin-1") for output in (*outputs, evidence)]
    assert [sha256(draft) in text and "Week 7" in text for text in texts] == [True] * 8


def test_diff_tells_definitions_apart_by_their_content(bench, tmp_path, capsys):
    path, draft = bench
    said(capsys, "check", path, "--definitions", draft, "--report", report := tmp_path / "old.json")
    (copy := tmp_path / "copy.toml").write_bytes(Path(draft).read_bytes())
    assert "differ" not in said(capsys, "diff", report, path, "--definitions", copy)
    assert "under different definitions" in said(capsys, "diff", report, path)
    drafts.saved(tmp_path, drafts.DRAFT.replace("[-50, 50]", "[-60, 60]"))
    assert f"{sha256(copy)}) in the old run" in said(capsys, "diff", report, path, "--definitions", draft)


@pytest.mark.parametrize("by_review", [False, True])
def test_a_campaign_judges_again_when_the_definitions_change(tmp_path, capsys, by_review):
    (runs := tmp_path / "runs").mkdir()
    draft, output = drafts.saved(runs), tmp_path / "campaign"
    reviews.saved(runs, drafts.session(biases=(201,)), review='[settings]\ndefinitions = "draft.toml"\n' * by_review)
    command = ["batch", runs, "-o", output, "-j1", "--fail-on=warning", *[f"--definitions={draft}"] * (not by_review)]
    assert re.search("(?s)1 read, 0 done earlier, 0 unreadable.*1 FAIL", said(capsys, *command))
    assert "1 done earlier" in said(capsys, *command)
    drafts.saved(runs, drafts.DRAFT.replace("[-50, 50]", "[-60, 60]"))
    assert re.search("(?s)1 read, 0 done earlier, 0 unreadable.*1 PASS", said(capsys, *command))
    for name in ("campaign.json", "summary.csv", "summary.html"):
        assert sha256(draft) in (output / name).read_text(encoding="utf-8")


def test_labels_stay_text(tmp_path, capsys):
    hostile = drafts.DRAFT
    for label in ("Week 7", "Heartbeat", "Monitor", "Hold time", "For ever", "m", "s"):
        hostile = hostile.replace(f'"{label}"', '"=<i>1"')
    path, under = (
        reviews.saved(tmp_path, drafts.session(biases=(201,))),
        f"--definitions={drafts.saved(tmp_path, hostile)}",
    )
    texts = [said(capsys, "export", path, "-t", table, under) for table in ("messages", "fields", "counts")]
    texts += [said(capsys, "fields", "--csv", under)]
    said(capsys, "batch", path, "-o", tmp_path / "campaign", "-j1", under)
    texts += [(tmp_path / "campaign" / name).read_text(encoding="utf-8") for name in ("summary.csv", "occurrences.csv")]
    write_csv([pl.DataFrame({"=<i>1": [1]})], headed := io.BytesIO())
    for text in (*texts, headed.getvalue().decode()):
        assert {cell for row in csv.reader(io.StringIO(text)) for cell in row if cell.endswith("=<i>1")} >= {"'=<i>1"}
        assert not any(cell.startswith("=") for row in csv.reader(io.StringIO(text)) for cell in row)
    said(capsys, "check", path, under, "--report", tmp_path / "report.html")
    for page in (tmp_path / "report.html", tmp_path / "campaign" / "summary.html"):
        html = page.read_text(encoding="utf-8")
        assert "=&lt;i&gt;1" in html
        assert "=<i>" not in html


def test_the_navigation_files_are_among_a_reports_inputs(tmp_path, capsys):
    said(capsys, "export", SAMPLE, "-o", nav := tmp_path / "orbits.rnx")
    said(capsys, "check", SAMPLE, "--nav", nav, "--report", tmp_path / "a.json", "--report", tmp_path / "a.xml")
    inputs = json.loads((tmp_path / "a.json").read_bytes())["inputs"]
    assert [(each["sha256"], each.get("setting")) for each in inputs] == [(sha256(SAMPLE), None), (sha256(nav), "nav")]
    assert sha256(nav) in (tmp_path / "a.xml").read_text(encoding="utf-8")
