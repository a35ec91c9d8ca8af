import pytest
from PySide6.QtCore import Qt

from analyzer.gui.overview.trains import TrainsDialog
from tests.support import files, wire
from tests.support.driver import FAULTY, LEFT, SAMPLE
from tests.support.sessions import flow, opening, pcap_of


def test_the_strip_gives_the_verdict_of_the_file_that_is_open(empty, tmp_path):
    label = empty.window.overview.verdict
    assert not label.isVisible()
    (etcs := tmp_path / "etcs.log").write_bytes(files.hex_log([wire.message(24, t_train=t) for t in range(1, 9)]))
    for path, word in ((FAULTY, "FAIL"), (SAMPLE, "PASS"), (etcs, "INCONCLUSIVE")):
        empty.open(path)
        assert (label.isVisible(), label.text().strip()) == (True, word)
    assert "holds no GA message" in label.toolTip()
    empty.window.document.open(None)
    assert not label.isVisible()


@pytest.fixture
def fleet(empty, tmp_path):
    """Six trains, of which the fourth gets nothing between seconds 40 and 50."""
    scripts = [opening() + (flow(0, 40) + flow(50, 99) if place == 3 else flow(0, 99)) for place in range(6)]
    (path := tmp_path / "fleet.pcap").write_bytes(pcap_of(*scripts))
    empty.open(path)
    return empty


def test_the_sentence_and_the_lane_lead_to_the_timeout(fleet):
    strip, timeout = fleet.window.overview, fleet.capture.table("findings").filter(code="stream.timeout")
    assert strip.lines[1].text().startswith(f"Train {timeout['train'][0]} lost L1 for 9 s")
    resumed = fleet.capture.table()["elapsed"][timeout["number"][0] - 1]
    fleet.qtbot.mouseClick(strip.lanes, LEFT, pos=strip.lanes.point_of(resumed - 2, 0).toPoint())
    assert fleet.number == timeout["number"][0]
    fleet.qtbot.mouseClick(strip.lanes, LEFT, pos=strip.lanes.point_of(80, 0).toPoint())
    assert fleet.window.document.cursor == pytest.approx(80, abs=0.6)
    fleet.qtbot.mouseClick(strip.lines[1], LEFT)
    start, end = fleet.plots.timeline.span
    assert fleet.number == timeout["number"][0]
    assert resumed - 25 < start < resumed - 9 < resumed < end < resumed + 15


def test_a_drag_sets_the_span_of_the_plots(fleet):
    lanes = fleet.window.overview.lanes
    start, end = (lanes.point_of(second, 1).toPoint() for second in (60, 20))
    fleet.qtbot.mousePress(lanes, LEFT, pos=start)
    fleet.qtbot.mouseMove(lanes, end)
    fleet.qtbot.mouseRelease(lanes, LEFT, pos=end)
    assert fleet.plots.timing.view.viewRange()[0] == pytest.approx([20, 60], abs=0.3)


def test_the_picker_governs_lanes_plots_and_panes(fleet):
    strip, views = fleet.window.overview, fleet.window.views
    assert [curve.name for curve in fleet.plots.timing.curves] == [strip.lanes.lanes[0].name]
    strip.picker.setCurrentIndex(6)
    strip.picker.activated.emit(6)
    fleet.raise_dock("Sequence")
    train = fleet.capture.table()["train"].max()
    assert strip.verdict.text().strip() == "FAIL"
    assert strip.lines[0].text().endswith(f"Train {train} alone: PASS.")
    assert [(lane.name, lane.share) for lane in strip.lanes.lanes] == [(f"{train} L1", "100 %")]
    assert [curve.name for curve in fleet.plots.timing.curves] == [f"{train} L1"]
    assert views.sequence.on_board.text() == f"On-board of train {train}"
    assert fleet.shown == fleet.capture.table().filter(train=train)["number"].to_list()
    resumed = fleet.capture.table()["elapsed"][fleet.capture.table("findings")["number"][0] - 1]
    assert "stream." not in fleet.hover(fleet.plots.timing, resumed, fleet.plots.timing.frame.value_at(3))
    fleet.raise_dock("Findings")
    assert views.expert.table.rows.rowCount() == 0
    fleet.open(SAMPLE)
    assert (fleet.window.document.train, strip.picker.isVisible()) == (None, False)


def test_the_keys_lead_from_the_verdict_and_from_a_lane_to_the_error(fleet):
    strip, error = fleet.window.overview, fleet.capture.table("findings").filter(code="stream.timeout")["number"][0]
    assert {"usable", "gap", "timeout", "selected message"} <= set(strip.lanes.legend.entries)
    fleet.run("Overview")
    for widget, key in ((fleet.window.focusWidget(), Qt.Key.Key_Return), (strip.lanes, Qt.Key.Key_Right)):
        fleet.window.document.select(1)
        fleet.qtbot.keyClick(widget, key)
        assert fleet.number == error


def test_the_table_of_trains_chooses_one_within_the_filter(fleet):
    train = fleet.capture.table("findings").filter(code="stream.timeout")["train"][0]
    fleet.type_filter("NID_MESSAGE == 62")
    fleet.run("Verdict by Train")
    table = fleet.dialog(TrainsDialog).pane.table
    assert table.rows.table["Verdict"].to_list() == ["FAIL", *["PASS"] * 5]
    table.setCurrentIndex(table.rows.index(0, 0))
    fleet.qtbot.keyClick(table, Qt.Key.Key_Return)
    fleet.settle()
    assert fleet.shown == fleet.capture.table().filter(train=train, NID_MESSAGE=62)["number"].to_list()


def test_a_waived_error_is_told_as_a_deviation(fleet):
    path = fleet.capture.path
    review = 'version = 1\n[[waivers]]\ncode = "stream.timeout"\nreason = "Known"\n'
    path.with_name(f"{path.name}.review.toml").write_text(review)
    fleet.open(path)
    strip = fleet.window.overview
    assert (strip.verdict.text().strip(), strip.lines[0].text()) == ("PASS with 1 deviation", "Waived: stream.timeout.")
