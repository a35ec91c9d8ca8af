import json

import pytest

from analyzer import Settings
from analyzer.gui.dialogs.settings import SettingsDialog
from analyzer.gui.frame.preferences import recalled, remembered
from analyzer.gui.frame.store import Store
from tests.support.driver import SAMPLE


@pytest.mark.parametrize(
    ("stored", "position"),
    [
        ({"latitude": -12.5, "longitude": 131.0}, "-12.5,131.0"),
        ({"latitude": 60.0}, "60.0,8.0"),
        ({"latitude": 60.0, "settings": {"position": "1,2"}}, "1,2"),
        ({"latitude": 60.0, "settings": remembered(Settings())}, ""),
        ({"latitude": 600.0}, ""),
        ({"latitude": "north"}, ""),
    ],
)
def test_the_place_of_the_released_sky_becomes_the_position(tmp_path, stored, position):
    (tmp_path / "s.json").write_text(json.dumps({"version": 1} | stored))
    assert recalled(Store(tmp_path / "s.json"), Settings()).position == position


def test_every_kind_of_setting_is_edited_and_remembered(empty, tmp_path):
    nav = tmp_path / "brdc, day 46.rnx"
    nav.touch()
    empty.run("Preferences")
    dialog = empty.dialog(SettingsDialog)
    assert dialog.height() < 600
    dialog.editors["nav"].add.click()
    empty.answer_file_dialog(nav)
    dialog.editors["test_service"].setChecked(True)
    dialog.editors["elevation_mask"].setText("7.125")
    dialog.editors["alert_limit"].setText("1,000")
    dialog.accept()
    assert "alert_limit must be a number" in dialog.problem.text()

    dialog.editors["alert_limit"].setText("12.5")
    dialog.accept()
    wanted = Settings(nav=nav, test_service=True, elevation_mask=7.125, alert_limit=12.5)
    assert recalled(Store(tmp_path / "settings.json"), Settings()) == empty.window.settings == wanted


def test_a_navigation_file_that_has_gone_blocks_nothing(empty, tmp_path):
    empty.window.settings = Settings(nav=tmp_path / "gone.rnx")
    empty.open(SAMPLE)
    assert empty.window.document.is_checked
    assert "gone.rnx was not found" in empty.window.banner.label.text()


def test_the_clock_error_may_be_zero_negative_or_not_known(empty, tmp_path):
    for typed, error in (("0", 0), ("-2.5", -2.5), ("", None)):
        empty.run("Preferences")
        dialog = empty.dialog(SettingsDialog)
        dialog.editors["clock_error"].setText(typed)
        dialog.accept()
        empty.run("Preferences")
        dialog = empty.dialog(SettingsDialog)
        assert dialog.editors["clock_error"].text() == typed
        dialog.reject()
        assert recalled(Store(tmp_path / "settings.json"), Settings()).clock_error == error
