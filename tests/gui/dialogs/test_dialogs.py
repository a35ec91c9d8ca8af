import json

import polars as pl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage

from analyzer import Settings
from analyzer.gui.dialogs.colouring import ColouringDialog
from analyzer.gui.dialogs.differences import DifferencesDialog
from analyzer.gui.dialogs.settings import SettingsDialog
from analyzer.gui.dialogs.statistics import PAGES, StatisticsDialog
from analyzer.gui.frame.preferences import recalled
from analyzer.gui.frame.store import Store
from analyzer.gui.toolkit import theme
from analyzer.gui.toolkit.table_view import TableView


def differing(user):
    dialog = user.dialog(DifferencesDialog)
    dialog.only.click()
    return {field.split("(")[-1].rstrip(")"): tuple(values) for field, *values, _, _ in dialog.table.rows.table.rows()}


def test_two_messages_side_by_side(user):
    first, second = user.capture.table().filter(NID_MESSAGE=61)["number"]
    user.click_message(first)
    user.click_message(second, Qt.KeyboardModifier.ControlModifier)
    user.run("Compare Two Messages")

    assert set(differing(user)) == {"T_TRAIN", "NID_GAMS", "NID_GAS"}


def test_a_data_set_against_the_satellites_previous_one(user):
    user.window.document.select(user.capture.table("lnav").filter(M_LNAVURA=5)["number"][0])
    user.run("Compare with Previous Data Set")
    fields = differing(user)

    assert [text[0] for text in fields["M_LNAVURA"]] == ["2", "5"]
    assert "NID_GSV" not in fields


def test_every_page_of_statistics_has_rows_that_lead_to_messages(user):
    user.run("Summary")
    dialog = user.dialog(StatisticsDialog)
    assert f"Messages\t{len(user.capture):,}" in dialog.table.as_text()
    for page in range(1, len(PAGES)):
        dialog.tabs.setCurrentIndex(page)
        user.settle()
        dialog.table.clicked.emit(dialog.table.rows.index(0, 0))
        assert user.number == dialog.table.rows.table["_number"][0]


def test_traffic_over_time(user):
    user.run("Traffic over Time")

    plot = user.plots.traffic
    assert user.hover(plot, 100, plot.bands["messages/s"].place(2)).startswith("track to train: 2 messages/s")


def test_a_colouring_rule_colours_the_list_and_is_remembered(user, start):
    user.run("Colouring Rules")
    dialog = user.dialog(ColouringDialog)
    dialog.tools["Add"].click()
    dialog.filter.clear()
    user.qtbot.keyClicks(dialog.filter, "number == 2")
    dialog.accept()
    user.settle()

    assert user.list.rows.index(1, 3).data(Qt.ItemDataRole.BackgroundRole) == theme.tint("#56b4e9")
    assert start().window.colouring.rules[0].filter == "number == 2"


def test_a_preference_takes_effect_and_is_remembered(user, tmp_path):
    user.open(user.capture.path)
    user.run("Preferences")
    dialog = user.dialog(SettingsDialog)
    dialog.editors["mute"].setText("stream.gasp")
    dialog.accept()
    assert "stream.gap" in dialog.problem.text()

    dialog.editors["mute"].setText("stream")
    dialog.editors["t_gamaxobtta"].setValue(1800)
    dialog.accept()
    user.settle()
    assert set(user.capture.table("streams")["T_GATIMEOUT"]) == {5000}
    assert recalled(Store(tmp_path / "settings.json"), Settings(t_gamaxobtta=1)) == Settings(
        t_gamaxobtta=1, mute="stream"
    )


def test_damaged_settings_fall_back_to_the_defaults(start, tmp_path, sample):
    settings = {"band": "L7", "week": "x", "mute": [3], "orbit_jump": 5, "unknown": 1}
    damaged = {"version": 1, "settings": settings, "columns": ["nothing", 4], "colouring rules": [{}, 7], "panes": "é"}
    (tmp_path / "settings.json").write_text(json.dumps(damaged | {"theme": 3, "time": "lunar", "saved filters": []}))
    user = start()
    user.window.document.open(sample)
    user.settle()

    assert recalled(user.window.store, Settings()) == Settings(orbit_jump=5)
    assert user.plots.health.has_data


def test_the_layout_is_remembered(user, start, sample):
    user.window.docks["Accuracy"].close()
    user.window.close()
    later = start()
    later.window.document.open(sample)
    later.settle()

    assert (later.window.docks["Accuracy"].isVisible(), later.window.docks["Fields"].isVisible()) == (False, True)


@pytest.mark.parametrize("name", ["Dark", "Light"])
def test_the_plots_follow_the_theme(user, name):
    user.run(name)
    corner = user.plots.timing.graph.grab().toImage().pixelColor(2, 2)
    user.run("System")

    assert (corner.lightness() < 128) == (name == "Dark")


def test_a_plot_is_saved_as_png_and_as_svg(user, tmp_path):
    for name in ("plot.png", "plot.svg"):
        next(action for action in user.plots.timing.menu.actions() if "Save" in action.text()).trigger()
        user.answer_file_dialog(tmp_path / name)

    margin = QImage(tmp_path / "plot.png").width() / 2 - user.plots.timing.width()
    assert 0 < margin < 2 * user.plots.timing.fontMetrics().height()  # a line for the title of the values
    drawing = (tmp_path / "plot.svg").read_text()
    assert ("T_GATIMEOUT" in drawing, "<polyline" in drawing, "<image" in drawing) == (True, True, False)


def test_no_two_commands_share_a_shortcut_or_a_menu_letter(user):
    keys = [key.toString() for action in user.window.commands.values() for key in action.shortcuts()]
    assert sorted(keys) == sorted(set(keys))
    for menu in user.window.menus.values():
        letters = [text.partition("&")[2][0].lower() for action in menu.actions() if "&" in (text := action.text())]
        assert sorted(letters) == sorted(set(letters)), menu.title()


def test_the_last_column_of_a_table_takes_the_room_that_is_left(qtbot):
    table = TableView("Facts")
    qtbot.addWidget(table)
    table.resize(1200, 200)
    table.show()
    table.show_table(pl.DataFrame({"What": ["File"], "Value": ["long " * 20]}))
    qtbot.waitUntil(lambda: table.horizontalHeader().length() == table.viewport().width())
