import polars as pl
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog

from analyzer.gui.dialogs.export_table import ExportDialog


def test_a_filter_governs_the_list_and_clearing_it_shows_all(user):
    user.type_filter("nid_message == 61")

    assert user.shown == user.capture.table().filter(NID_MESSAGE=61)["number"].to_list()
    assert user.number == user.shown[0]
    assert "2 shown" in user.window.status.counts.text()
    assert user.window.filters.edit.palette().base().color().hue() in range(120, 180)

    user.run("Clear Filter")
    assert len(user.shown) == len(user.capture)


def test_an_error_is_red_explained_and_pointed_at(user):
    user.type_filter("train == 1 && nid_mesage == 61")
    bar = user.window.filters

    assert bar.edit.selectedText() == "nid_mesage"
    assert "did you mean NID_MESSAGE" in user.window.status.detail.text()
    assert bar.edit.palette().base().color().hue() in range(15)
    assert len(user.shown) == len(user.capture)


def test_tab_completes_a_name_and_a_value(user):
    edit = user.window.filters.edit
    for typed in ("q_gamt", " == al"):
        user.qtbot.keyClicks(edit, typed.removesuffix("t"))
        user.qtbot.keyClick(edit.offers.popup(), Qt.Key.Key_Tab)

    assert edit.text() == "q_gamt == Alert"


def test_history_and_saved_filters_outlast_the_window(user, start):
    user.type_filter("sbas.type == 1")
    menu = user.window.filters.known.menu()
    menu.aboutToShow.emit()
    menu.actions()[0].trigger()
    user.dialog(QInputDialog).setTextValue("Masks")
    user.dialog(QInputDialog).accept()

    menu = start().window.filters.known.menu()
    menu.aboutToShow.emit()
    assert {"Masks:  sbas.type == 1", "sbas.type == 1"} <= {action.text() for action in menu.actions()}


def test_a_satellite_narrows_the_export_and_by_choice_the_plots(user, tmp_path):
    user.type_filter("satellite == G05")
    assert len(set(user.plots.health.content.spans["satellite"])) > 1

    user.window.filters.in_plots.click()
    user.settle()
    assert set(user.plots.health.content.spans["satellite"]) == {"G05"}

    user.run("Export Table")
    dialog = user.dialog(ExportDialog)
    dialog.choose("lnav")
    dialog.accept()
    user.answer_file_dialog(tmp_path / "out.csv")
    assert set(pl.read_csv(tmp_path / "out.csv")["satellite"]) == {"G05"}


def test_the_span_that_was_dragged_becomes_a_filter(user):
    plot = user.plots.timing
    user.type_filter("nid_message == 62")
    for start, end in ((100, 900), (600, 300)):
        user.drag(plot, user.point_in(plot, start, 1), user.point_in(plot, end, 1))
        user.run("Filter to the Span in View")
    shown = user.window.document.shown.table()

    assert user.window.filters.edit.text().count("elapsed") == 1
    assert set(shown["NID_MESSAGE"]) == {62}
    assert (round(shown["elapsed"].min(), -2), round(shown["elapsed"].max(), -2)) == (300, 600)


def test_the_other_reading_is_one_click_away(user):
    bar = user.window.filters
    user.type_filter("satellite == G05 && nid_gsv !== G05")
    assert user.shown
    assert bar.other.isVisibleTo(bar)

    bar.other.click()
    user.settle()
    assert bar.edit.text() == "entry(satellite == G05 && nid_gsv !== G05)"
    assert not user.shown
    assert not bar.other.isVisibleTo(bar)
