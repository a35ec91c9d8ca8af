from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication, QMenu

from analyzer.gui.dialogs.export_table import ExportDialog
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
    click_header(user, "Bytes")
    lengths = user.capture.table()["L_MESSAGE"].gather(user.list.rows.numbers - 1)
    assert lengths.is_sorted()
    assert user.list.selected_numbers().tolist() == [7]
    click_header(user, "Bytes")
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


def test_focus_does_not_choose_a_message_and_leave_it_unmarked(empty, sample):
    empty.window.document.open(sample, number=None)
    empty.settle()
    assert empty.list.hasFocus()
    empty.window.document.select(1)
    assert empty.list.selected_numbers().tolist() == [1]


def test_a_filter_that_shows_nothing_says_so(user, qtlog):
    user.window.filters.in_plots.setChecked(True)
    user.type_filter("number == 0")
    user.list.rows.renew()
    assert "filter" in user.list.why_empty()
    assert "filter" in user.plots.types.why_blank()
    assert not [record for record in qtlog.records if "dataChanged" in record.message]
    user.run("Export Table")
    assert len(user.dialog(ExportDialog).scope.capture()) == len(user.capture)


def test_the_list_is_sorted_by_keyboard(user):
    user.run("Sort By")
    menu = next(menu for menu in user.list.findChildren(QMenu) if menu.isVisible())
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Return):
        user.qtbot.keyClick(menu, key)
    assert user.shown == list(range(len(user.capture), 0, -1))
