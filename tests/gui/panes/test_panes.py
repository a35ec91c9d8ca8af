"""The faulty sample has a stream timeout. In the other, SBAS withdraws G12 after 420 s."""

import json
from itertools import combinations

import pytest
from PySide6.QtCore import QPoint, QPointF
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QApplication

from analyzer.cli.main import main
from analyzer.gui.dialogs.settings import SettingsDialog
from analyzer.gui.panes.on_board import label_boxes
from tests.support.driver import FAULTY, LEFT


@pytest.fixture
def faulty(empty):
    empty.open(FAULTY)
    return empty


def first_finding(user, code):
    return user.capture.table("findings").filter(code=code)["number"][0]


def click_finding(user, code):
    user.run("Findings (Expert Info)")
    table = user.window.views.expert.table
    index = table.rows.index(table.rows.table["Code"].index_of(code), 0)
    table.scrollTo(index)
    user.qtbot.mouseClick(table.viewport(), LEFT, pos=table.visualRect(index).center())


def test_a_finding_leads_to_the_field(faulty):
    click_finding(faulty, "sbas.crc")
    assert (faulty.number, faulty.tree.node.name) == (first_finding(faulty, "sbas.crc"), "crc")


def test_the_counts_lead_to_the_findings_which_sort_and_follow_the_filter(faulty):
    findings = faulty.window.views.expert
    faulty.qtbot.mouseClick(faulty.window.status.tally, LEFT)
    faulty.settle()
    assert findings.can_be_seen
    header = findings.table.horizontalHeader()
    faulty.qtbot.mouseClick(header.viewport(), LEFT, pos=QPoint(header.sectionViewportPosition(1) + 15, 5))
    times = findings.table.rows.table["Time"]
    assert len(times) > 2
    assert times.is_sorted() or times.is_sorted(descending=True)
    faulty.type_filter("finding == sbas.crc")
    assert set(findings.table.rows.table["No."]) == {first_finding(faulty, "sbas.crc")}


def test_the_chosen_finding_has_the_focus_is_explained_and_is_copied(faulty):
    click_finding(faulty, "sbas.crc")
    findings = faulty.window.views.expert
    faulty.list.setFocus()
    faulty.run("Findings (Expert Info)")
    assert findings.table.hasFocus()
    assert "Clause: 20E087 4.4.2.14" in findings.about.toPlainText()
    assert "Advice: " in findings.about.toPlainText()
    faulty.run("Copy")
    assert "\tsbas.crc\t" in QApplication.clipboard().text()

    findings.table.setColumnWidth(6, 3000)
    findings.table.setCurrentIndex(findings.table.rows.index(0, 6))
    assert findings.table.horizontalScrollBar().value() == 0


def test_a_failed_capture_opens_on_its_first_error(faulty):
    assert faulty.number == faulty.capture.table("findings").filter(severity="error")["number"].min()


def test_next_finding_shows_the_two_fields_that_disagree(empty, tmp_path):
    assert main(["simulate", "--seconds", "120", "--fault", "cei.iod", "-o", str(tmp_path / "iod.pcapng")]) == 0
    empty.open(tmp_path / "iod.pcapng")
    empty.run("Previous Message")
    empty.tree.scrollToTop()
    empty.run("Next Finding")
    assert empty.tree.node.name == "NID_LNAVIODE"
    assert empty.tree.viewport().rect().contains(empty.tree.visualItemRect(empty.tree.currentItem()).center())
    assert {line.node.name for line in empty.tree.lines if line.node.severity and line.node.text} == {
        "NID_LNAVIODE",
        "NID_LNAVIODC",
    }


def test_a_mark_in_a_plot_leads_to_its_finding(faulty):
    plot, number = faulty.plots.timing, first_finding(faulty, "stream.timeout")
    time, top = faulty.capture.table()["elapsed"][number - 1], plot.frame.value_at(3)

    assert faulty.hover(plot, time, top).startswith(f"Error stream.timeout, message {number}")
    faulty.click_plot(plot, time, top)
    assert faulty.number == number


def test_a_link_in_the_tree_leads_to_the_answer(user):
    line = user.line("link")
    assert line.node.label == "Answered by message 2, 0.200 s later"

    user.tree.itemActivated.emit(line, 0)
    user.settle()
    assert user.number == 2


def test_the_sequence_folds_the_stream_and_follows_clicks(user):
    user.run("Sequence")
    view = user.window.views.sequence
    texts = [view.steps.index(row).data() for row in range(view.steps.rowCount())]

    assert texts[0] == "170 Initiate GA Session: Offers version 1.0"
    assert any(" × GA Message: over " in text for text in texts)
    assert len(texts) < len(user.capture) / 10
    user.qtbot.mouseClick(view.list.viewport(), LEFT, pos=view.list.visualRect(view.steps.index(3)).center())
    assert user.window.document.message["NID_MESSAGE"].raw == 61


def test_the_on_board_says_why_a_satellite_is_unusable(user):
    user.run("On Board")
    table = user.window.views.on_board.table.rows

    for seconds, verdict in ((200, "Yes"), (450, "No: SBAS says do not use")):
        user.window.document.select(user.capture.table()["elapsed"].search_sorted(seconds))
        user.settle()
        assert table.table.filter(Satellite="G12")["Usable"].to_list() == [verdict] * 2


def test_a_part_of_a_sigma_leads_to_its_field(user):
    user.run("On Board")
    table = user.window.views.on_board.table
    user.window.document.select(user.capture.table()["elapsed"].search_sorted(200))
    user.settle()
    assert "HPL" in user.window.views.on_board.levels.text()
    line = table.rows.table.with_row_index().filter(Satellite="G12", SBAS="L1")["index"][0]

    table.activated.emit(table.rows.index(line, table.rows.shown.index("σ DRE")))
    user.settle()
    assert user.tree.isVisible()
    assert "G12" in user.tree.currentItem().parent().node.label + user.tree.currentItem().node.label


def test_the_sky_depends_on_the_place(user):
    user.open(user.capture.path)
    user.run("Sky")
    user.run("Last Message")
    sky, seen = user.window.views.sky, []
    for position, words in (("50, 8", "50° N, 8° E"), ("-10,-20", "10° S, 20° W"), ("-50,-172", "50° S, 172° W")):
        sky.settings.click()
        dialog = user.dialog(SettingsDialog)
        dialog.editors["position"].setText(position)
        dialog.accept()
        user.settle()
        sky.picture.repaint()
        seen.append({hit.text[:3] for _, hit in sky.picture.spots})
        assert sky.caption.text() == f"Seen from {words}, as given."

    assert seen[0] > seen[1] > seen[2] == set()  # the simulated satellites are those above Europe


def test_the_report_is_saved(faulty, tmp_path):
    faulty.run("Conformance Report")
    faulty.answer_file_dialog(tmp_path / "report.json")

    assert json.loads((tmp_path / "report.json").read_text())["verdict"] == "fail"


def test_names_in_the_sky_do_not_cover_each_other(qapp):
    boxes = label_boxes({f"G0{n}": QPointF(3 * n, n) for n in range(1, 4)}, QFontMetrics(qapp.font()))
    assert len(boxes) == 3
    assert not any(one.intersects(other) for one, other in combinations(boxes.values(), 2))
