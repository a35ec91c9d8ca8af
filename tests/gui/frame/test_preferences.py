import json

import pytest

from analyzer import Settings, load
from analyzer.gui.dialogs.settings import SettingsDialog
from analyzer.gui.frame.preferences import recalled, remembered
from analyzer.gui.frame.store import Store
from tests.support import files, wire
from tests.support.driver import FAULTY, SAMPLE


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


def test_every_kind_of_setting_is_edited_and_holds_for_one_capture(empty, start, tmp_path):
    nav, path = tmp_path / "brdc, day 46.rnx", tmp_path / "lab.pcap"
    nav.write_text(
        f"{'     3.04           N: GNSS NAV DATA    M: MIXED':60}RINEX VERSION / TYPE\n{'':60}END OF HEADER\n"
    )
    path.write_bytes(files.udp_pcap([wire.initiate()]))
    empty.open(path)
    empty.run("Settings of This Capture")
    dialog = empty.dialog(SettingsDialog)
    assert dialog.height() < 600
    dialog.editors["nav"].add.click()
    empty.answer_file_dialog(nav)
    dialog.editors["test_service"].setChecked(True)
    dialog.editors["elevation_mask"].setText("7.125")
    dialog.editors["clock_error"].setText("0")
    dialog.editors["week"].setValue(2300)
    dialog.editors["t_nvgambur"].setValue(1500)
    dialog.editors["position"].setText("north")
    dialog.accept()
    assert "position must be" in dialog.problem.text()

    dialog.editors["position"].setText("50,8")
    dialog.accept()
    empty.settle()
    wanted = Settings(
        nav=nav, test_service=True, elevation_mask=7.125, clock_error=0, week=2300, t_nvgambur=1500, position="50,8"
    )
    assert empty.capture.settings == load(path).settings == wanted
    empty.open(SAMPLE)
    assert empty.capture.settings == recalled(Store(tmp_path / "settings.json"), Settings()) == Settings()
    empty.open(path)
    assert empty.capture.settings == wanted


def test_a_navigation_file_that_has_gone_blocks_nothing(empty, tmp_path):
    empty.window.settings = Settings(nav=tmp_path / "gone.rnx")
    empty.open(SAMPLE)
    assert empty.window.document.is_checked
    assert "gone.rnx was not found" in empty.window.banner.label.text()


def test_a_stored_clock_error_applies_is_told_gives_way_to_a_review_and_can_be_cleared(start, tmp_path):
    (tmp_path / "settings.json").write_text(json.dumps({"version": 1, "settings": {"clock_error": -2.5}}))
    (tmp_path / "lab.pcap").write_bytes(files.udp_pcap([wire.initiate()]))
    (tmp_path / "lab.pcap.review.toml").write_text("version = 1\n[settings]\nclock_error = 4.0")
    user = start()
    user.open(tmp_path / "lab.pcap")
    assert user.capture.settings.clock_error == 4
    user.open(SAMPLE)
    assert user.capture.settings.clock_error == -2.5
    assert "clock_error" in user.window.preferences.label.text()

    user.run("Preferences")
    dialog = user.dialog(SettingsDialog)
    assert (dialog.editors["clock_error"].text(), "week" in dialog.editors) == ("-2.5", False)
    dialog.editors["clock_error"].setText("")
    dialog.accept()
    user.settle()
    assert user.capture.settings == recalled(user.window.store, Settings()) == Settings()


def test_a_stored_mute_is_always_told_and_unmuting_keeps_the_marks(start, tmp_path):
    (tmp_path / "settings.json").write_text(json.dumps({"version": 1, "settings": {"mute": ["sbas.crc", "cei"]}}))
    user = start()
    user.open(FAULTY)
    notice, document = user.window.preferences, user.window.document
    user.window.banner.button.click()
    assert notice.isVisible()
    assert "muted" in notice.label.text()
    assert "sbas.crc, cei" in notice.label.text()
    assert "sbas.crc" not in user.capture.table("findings")["code"]

    user.click_message(7)
    user.run("Mark or Unmark")
    user.run("Set or Unset Time Reference")
    notice.button.click()
    user.settle()
    assert "sbas.crc" in user.capture.table("findings")["code"]
    assert (notice.isVisible(), document.marks, document.reference, user.number) == (False, {7}, 7, 7)
    assert recalled(user.window.store, Settings()) == Settings()
