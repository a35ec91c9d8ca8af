"""The settings file of release 0.1.0 opens whole. Its window wrote it; only the recent files' folder was cut off."""

import json
import shutil
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from analyzer import Settings
from analyzer.gui.files.live import StartDialog
from analyzer.gui.frame.preferences import recalled
from analyzer.gui.toolkit import theme
from tests.gui.conftest import start  # noqa: F401
from tests.support import files, wire
from tests.support.driver import FAULTY, SAMPLE

STORED = Path(__file__).with_name("stored") / "settings.json"


@pytest.fixture
def user(start, tmp_path):  # noqa: F811
    shutil.copy(STORED, tmp_path)
    yield start()
    theme.use("System")  # the theme is the whole application's


def test_preferences_filters_rules_and_recent_files(user):
    window = user.window
    preferred = {"band": "L1", "mask_order": "last", "date_order": "dmy", "t_gamaxobtta": 900, "orbit_jump": 250}
    menu = window.filters.known.menu()
    menu.aboutToShow.emit()

    assert recalled(window.store, Settings()) == Settings(
        **preferred, mute=("cei", "stream.gap"), position="46.948,7.447"
    )
    assert window.filters.saved() == {"Fast corrections": "sbas.type in {2..5}", "Züge": "train == 4711"}
    assert [action.text() for action in menu.actions()[-2:]] == ["satellite == E14", "nid_message != 62"]
    assert [(rule.name, rule.filter, rule.colour, rule.enabled) for rule in window.colouring.rules] == [
        ("Errors", "severity == error", "#aa0000", True),
        ("From the train", "direction == train_to_track", "#0055ff", False),
    ]
    assert window.opening.recent() == [Path("lab/tuesday.pcap"), Path("lab/monday.pcap")]
    assert window.commands["Dark"].isChecked()
    dialog = StartDialog(window, {"eth0": "1. eth0", "eth1": "2. eth1"})
    assert dialog.chosen()[:2] == ("eth1", "udp port 7911")


def test_columns_panes_and_choices_with_a_capture_open(user, tmp_path):
    user.open(SAMPLE)
    window, columns = user.window, user.list.rows.columns

    assert [column.field for column in columns if column.field] == ["T_GAM", "sbas.type"]
    assert columns[1].title == "Time (GPS week, s)"
    assert window.dockWidgetArea(window.docks["Accuracy"]) == Qt.DockWidgetArea.LeftDockWidgetArea
    assert not window.docks["Timing Gaps"].toggleViewAction().isChecked()
    assert window.toolBarBreak(window.strip)
    assert window.overview.width() > 0.95 * window.width()
    user.raise_dock("Protection Level")
    assert window.views.protection.can_be_seen
    assert window.docks["Protection Level"] in window.tabifiedDockWidgets(window.docks["Traffic"])
    user.run("Export Table")
    dialog = QApplication.activeModalWidget()
    assert (dialog.chosen, dialog.semicolons.isChecked()) == ("gaps", True)
    dialog.reject()

    window.close()
    before, after = (json.loads(path.read_bytes()) for path in (STORED, tmp_path / STORED.name))
    assert [key for key in before if after.get(key) != before[key] and key not in ("geometry", "panes")] == []


def test_the_stored_things_work_and_outlast_a_file_that_fills_few_panes(user, start, tmp_path):  # noqa: F811
    (etcs := tmp_path / "etcs.log").write_bytes(files.hex_log([wire.message(24, t_train=t) for t in range(1, 9)]))
    user.open(etcs)
    user.window.close()
    later = start()
    later.open(FAULTY)
    window, rows = later.window, later.list.rows

    assert [title for title, dock in window.docks.items() if dock.isHidden()] == ["Timing Gaps"]
    assert window.dockWidgetArea(window.docks["Accuracy"]) == Qt.DockWidgetArea.LeftDockWidgetArea
    assert [
        each.field for place, each in enumerate(rows.columns) if each.field and not later.list.isColumnHidden(place)
    ] == ["T_GAM", "sbas.type"]
    errors = set(later.capture.table("findings").filter(severity="error")["number"])
    assert errors
    assert {number: colour for number in later.shown if (colour := rows.colour_of(number))} == dict.fromkeys(
        errors, "#aa0000"
    )
    later.type_filter(window.filters.saved()["Fast corrections"])
    ga = later.capture.table("ga")
    assert later.shown == ga.filter(ga["sbas_type"].is_between(2, 5))["number"].unique().sort().to_list()
