import json
import os
import shutil
import tomllib

import pytest
from PySide6.QtWidgets import QFileDialog

from analyzer.cli.main import main
from analyzer.gui.review.dialogs import AcceptDialog, CommentDialog, WaiversDialog
from tests.support import files, wire
from tests.support.driver import FAULTY


@pytest.fixture
def path(tmp_path):
    (tmp_path / "lab").mkdir()
    return shutil.copy(FAULTY, tmp_path / "lab" / "run.pcapng")


@pytest.fixture
def review(path):
    return path.with_name("run.pcapng.review.toml")


def accept(user, reason, scope=0):
    user.run("Accept Finding")
    dialog = user.dialog(AcceptDialog)
    dialog.scopes.buttons()[scope].setChecked(True)
    dialog.reason.setText(reason)
    dialog.accept()
    user.settle()
    return dialog


def comment(user, text):
    user.run("Comment on Message")
    dialog = user.dialog(CommentDialog)
    before = dialog.text.toPlainText()
    dialog.text.setPlainText(text)
    dialog.accept()
    user.settle()
    return before


def errors(user):
    return user.capture.table("findings").filter(severity="error", waived=False)


def tree_text(user):
    return "\n".join(line.node.label for line in user.tree.lines)


def assert_check_agrees(user, word, report, *options):
    status = main(["check", str(user.capture.path), "--report", str(report), *options])
    checked = json.loads(report.read_text())
    assert (status, checked["verdict"]) == (["PASS", "FAIL"].index(word), word.lower())
    assert user.window.overview.verdict.text().split()[0] == word
    assert user.capture.verdict().deviations == sum(each["waived"] for each in checked["findings"])


def test_the_window_and_check_agree_as_findings_are_accepted_and_a_waiver_is_withdrawn(empty, path, tmp_path):
    empty.open(path)
    assert_check_agrees(empty, "FAIL", tmp_path / "r.json")
    for place, number in enumerate(errors(empty)["number"]):
        if number in errors(empty)["number"]:
            empty.click_message(number)
            accept(empty, f"Ticket {place}", scope=-(place % 3))
    assert_check_agrees(empty, "PASS", tmp_path / "r.json")

    empty.run("Waivers")
    empty.dialog(WaiversDialog).withdraw.click()
    empty.settle()
    assert_check_agrees(empty, "FAIL", tmp_path / "r.json")


def test_a_deviation_needs_a_reason_and_stays_in_sight_with_it(empty, path, review):
    empty.open(path)
    first = errors(empty).row(0, named=True)
    accept(empty, "  ").reject()
    assert not review.exists()

    accept(empty, "Known; <b>ticket</b> 212")
    (waiver,) = tomllib.loads(review.read_text())["waivers"]
    assert (waiver["key"], waiver["message"]) == (first["key"], first["number"])
    assert "1 deviation" in empty.window.status.tally.text()
    assert "Accepted: Known; <b>ticket</b> 212" in tree_text(empty)
    empty.run("Findings (Expert Info)")
    assert empty.window.views.expert.table.current["Severity"] == "deviation"
    assert "ticket</b> 212" in empty.window.views.expert.about.toPlainText()


def test_a_comment_is_written_edited_and_removed(empty, path, review):
    empty.open(path)
    empty.click_message(5)
    comment(empty, "Radio off")
    assert comment(empty, "Radio\non") == "Radio off"
    assert empty.list.rows.cells(4)[-1].startswith("“Radio on”")
    assert tree_text(empty).startswith("Comment: Radio on")
    assert tomllib.loads(review.read_text())["comments"] == [{"message": 5, "text": "Radio\non"}]
    comment(empty, "")
    assert "Radio" not in review.read_text() + tree_text(empty) + empty.list.rows.cells(4)[-1]


def test_browsing_writes_no_review_and_the_filter_comes_back_for_its_capture_alone(start, path):
    user = start()
    user.open(path)
    user.run("Next Finding")
    user.type_filter("number < 4")
    user.open(FAULTY)
    assert len(user.shown) == len(user.capture)
    user.window.close()
    later = start()
    later.open(path)
    assert later.shown == [1, 2, 3]
    assert list(path.parent.iterdir()) == [path]


def test_marks_filter_and_time_reference_come_back_also_if_the_window_quits_at_once(start, path, review, tmp_path):
    user = start()
    user.open(path)
    user.type_filter("number < 9")
    user.click_message(3)
    for command in ("Mark or Unmark", "Set or Unset Time Reference"):
        user.window.commands[command].trigger()
    user.window.close()
    (tmp_path / "settings.json").unlink()
    written = review.stat().st_mtime_ns

    later = start()
    later.open(path)
    assert (later.window.document.marks, later.window.document.reference, len(later.shown)) == ({3}, 3, 8)
    assert "Read the review run.pcapng.review.toml" in later.window.reviewing.notice.label.text()
    assert review.stat().st_mtime_ns == written


def test_a_sample_can_be_reviewed_but_gets_no_file(empty):
    empty.open(FAULTY)
    accept(empty, "Trying it")
    assert empty.capture.verdict().deviations == 1
    assert "not saved" in empty.window.reviewing.notice.label.text()
    assert not list(FAULTY.parent.glob("*.toml"))


def test_a_read_only_review_goes_to_another_place_which_is_remembered(start, path, review, tmp_path, monkeypatch):
    review.write_text(text := 'version = 1\n# Theirs\n[[comments]]\nmessage = 1\ntext = "Old"\n')
    monkeypatch.setattr(os, "access", lambda name, _: name != review)  # root may write any file
    user, elsewhere = start(), tmp_path / "mine.toml"
    user.open(path)
    accept(user, "Known")
    assert user.dialog(QFileDialog).windowTitle() == "Keep the Review Elsewhere"
    user.answer_file_dialog(elsewhere)
    assert review.read_text() == text
    assert "# Theirs" in elsewhere.read_text()

    later = start()
    later.open(path)
    assert later.capture.verdict().deviations == 1
    assert str(elsewhere) in later.window.reviewing.notice.label.text()
    assert_check_agrees(later, "FAIL", tmp_path / "r.json", "--review", str(elsewhere))


def test_a_faulty_review_is_told_by_its_line_and_never_overwritten(empty, path, review):
    review.write_text(text := 'version = 1\n\n[[waivers]]\ncode = "cei"\n')
    empty.open(path)
    assert "line 3: this waiver has no reason" in empty.window.reviewing.notice.label.text()
    empty.run("Mark or Unmark")
    dialog = accept(empty, "Known")
    assert dialog.note.text().startswith("Not saved.")
    assert review.read_text() == text

    review.write_text(text + 'reason = "Mended"\n')
    dialog.accept()
    empty.settle()
    assert len(tomllib.loads(review.read_text())["waivers"]) == 2
    assert "without its review" not in empty.window.reviewing.notice.label.text()


def test_a_waiver_that_matches_nothing_is_named(empty, tmp_path):
    (tmp_path / "a.pcap").write_bytes(files.udp_pcap([wire.initiate()]))
    (tmp_path / "a.pcap.review.toml").write_text('version = 1\n[[waivers]]\ncode = "cei.iod"\nreason = "Old"\n')
    empty.open(tmp_path / "a.pcap")
    assert "Nothing matches 1 waiver: cei.iod (line 2)." in empty.window.reviewing.notice.label.text()
