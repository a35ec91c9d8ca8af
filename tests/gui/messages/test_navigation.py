import pytest
from PySide6.QtCore import Qt

from tests.support import files, wire


def find(user, command, way, text):
    user.run(command)
    user.window.find_bar.way.setCurrentText(way)
    user.qtbot.keyClicks(user.window.find_bar.edit, text)
    user.qtbot.keyClick(user.window.find_bar.edit, Qt.Key.Key_Return)
    user.settle()


def test_find_by_text_filter_and_hex(user):
    first, second = user.capture.table().filter(NID_MESSAGE=61)["number"]
    for way, text in (("Text", "stream allocated"), ("Filter", "nid_gap"), ("Hex", "3d:05")):
        user.run("First Message")
        find(user, "Find", way, text)
        assert user.number == first, way
    user.run("Find Next")
    assert user.number == second
    find(user, "Find", "Hex", "3")
    assert "two digits" in user.window.find_bar.outcome.text()


def test_go_to_back_and_forward(user):
    find(user, "Go to Message", "Number", "700")
    user.run("Next Finding")
    finding = user.capture.table("findings")["number"][0]
    visited = [user.number]
    for command in ("Back", "Back", "Forward"):
        user.run(command)
        visited.append(user.number)

    assert visited == [finding, 700, 1, 700]


def test_marks(user):
    for number in (3, 9):
        user.click_message(number)
        user.run("Mark or Unmark")
    user.run("Next Mark")

    assert user.number == 3
    assert "2 marked" in user.window.status.counts.text()


def test_follow_this_stream(user):
    user.window.document.select(user.capture.table("ga").filter(NID_GAMS=1)["number"][0])
    user.run("Follow This Stream")

    assert set(user.window.document.shown.table("ga")["NID_GAMS"]) == {1}


@pytest.mark.parametrize(
    ("command", "text"), [("GPS week, s", "2356 208215.800"), ("Elapsed, s", "0.000"), ("T_TRAIN, s", "3600.000")]
)
def test_one_time_setting_serves_the_list_and_the_plots(user, command, text):
    user.run(command)  # the session opens 2.2 s before Tuesday 09:50:18 GPS time

    assert (user.list.rows.columns[1].title, user.list.rows.cells(0)[1]) == (f"Time ({command})", text)
    assert user.plots.timing.scale_label.toPlainText() == command


def test_a_time_reference(user):
    user.click_message(2)
    user.run("Set or Unset Time Reference")

    assert [user.list.rows.cells(row)[1] for row in range(3)] == ["-0.200", "*REF*", "0.200"]


def test_deltas_count_from_the_message_before_or_from_the_one_shown_before(empty):
    empty.window.document.open(
        files.load_udp(*(wire.ga_message(1000 * n) for n in range(4)), seconds=[0, 1, 2.5, 2.75])
    )
    empty.type_filter("number in {2, 4}")
    for command, texts in (
        ("Since previous, s", ["1.000000", "0.250000"]),
        ("Since previous shown, s", ["0.000000", "1.750000"]),
    ):
        empty.run(command)
        assert [empty.list.rows.cells(row)[1] for row in range(2)] == texts
        assert empty.window.navigation.time.currentText() == f"Time: {command}"
