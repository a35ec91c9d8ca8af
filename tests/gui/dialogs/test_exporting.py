import csv
import shutil

from PySide6.QtCore import Qt

from analyzer.gui.dialogs.comparison import ComparisonDialog
from analyzer.gui.dialogs.exporting import ExportDialog, SaveDialog
from tests.support.driver import SAMPLE


def exported(user, path, table, *, raw=False):
    user.run("Export Table")
    dialog = user.dialog(ExportDialog)
    dialog.table.setCurrentIndex(dialog.table.findData(table))
    dialog.raw.setChecked(raw)
    dialog.accept()
    user.answer_file_dialog(path)
    with path.with_suffix(".csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_all_messages_by_default_and_the_ending_is_added(user, tmp_path):
    rows = exported(user, tmp_path / "all", "messages")
    assert len(rows) == len(user.capture)
    assert float(rows[0]["T_TRAIN"]) == 3600


def test_selected_messages_raw(user, tmp_path):
    user.click_message(1)
    user.click_message(4, Qt.KeyboardModifier.ControlModifier)
    rows = exported(user, tmp_path / "two.csv", "messages", raw=True)
    assert [row["number"] for row in rows] == ["1", "4"]
    assert rows[0]["T_TRAIN"] == "360000"


def test_a_failure_is_told_in_the_banner(empty, tmp_path):
    empty.open(shutil.copy(SAMPLE, tmp_path / "capture.pcapng"))
    empty.run("Export Table")
    empty.dialog(ExportDialog).accept()
    empty.answer_file_dialog(tmp_path / "table.xyz")
    assert "the ending picks the format" in empty.window.banner.label.text()
    assert not (tmp_path / "table.xyz").exists()


def test_the_selected_messages_are_saved(user, tmp_path):
    user.click_message(2)
    user.run("Save As")
    dialog = user.dialog(SaveDialog)
    next(button for button in dialog.scope.buttons() if "Selected" in button.text()).click()
    dialog.accept()
    user.answer_file_dialog(tmp_path / "one.bin")

    assert (tmp_path / "one.bin").read_bytes() == user.capture.message(2).data


def test_an_export_as_ems_compares_as_identical(user, tmp_path):
    user.run("SBAS Messages as EMS")
    user.answer_file_dialog(tmp_path / "out.ems")
    user.run("Compare with Recordings")
    user.answer_file_dialog(tmp_path / "out.ems")
    dialog = user.dialog(ComparisonDialog)

    assert dialog.summary.text().startswith("PASS")
    assert dialog.table.rows.rowCount() == user.capture.table("ga").height
    dialog.table.clicked.emit(dialog.table.rows.index(5, 0))
    assert user.number == dialog.table.rows.table["number"][5]
