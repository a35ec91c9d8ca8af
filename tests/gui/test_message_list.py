from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

from tests.support.driver import LEFT


def click_header(user, title):
    header = user.list.horizontalHeader()
    section = [column.title for column in user.list.rows.columns].index(title)
    user.qtbot.mouseClick(header.viewport(), LEFT, pos=QPoint(header.sectionViewportPosition(section) + 12, 5))


def test_the_first_row_reads_as_the_session_begins(user):
    number, time, train, direction, name, length, _ = user.list.rows.cells(0)
    assert (number, train, direction, name, length) == ("1", "4711", "→", "170 Initiate GA Session", "15")
    assert time.startswith("09:49:5")


def test_sorting_is_by_value_and_keeps_the_selection(user):
    user.click_message(7)
    click_header(user, "Len")
    lengths = user.capture.table()["L_MESSAGE"].gather(user.list.rows.numbers - 1)
    assert lengths.is_sorted()
    assert user.list.selected_numbers().tolist() == [7]
    click_header(user, "Len")
    assert user.list.rows.cells(0)[5] == str(lengths.max())


def test_keys_move_through_the_list_from_any_pane(user):
    user.tree.setFocus()
    user.qtbot.keyClick(user.tree, Qt.Key.Key_Down, Qt.KeyboardModifier.ControlModifier)
    assert user.number == 2
    user.run("Last Message")
    assert user.number == len(user.capture)


def test_rows_are_copied_with_tabs(user):
    user.click_message(1)
    user.click_message(3, Qt.KeyboardModifier.ShiftModifier)
    user.run("Copy")
    assert [line.split("\t")[0] for line in QApplication.clipboard().text().splitlines()] == ["1", "2", "3"]
