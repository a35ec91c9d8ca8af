import csv
import shutil

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog

from analyzer import Settings, load
from analyzer.gui.dialogs.comparison import ComparisonDialog
from analyzer.gui.dialogs.export_table import AS_DISPLAYED, ExportDialog
from analyzer.gui.dialogs.exporting import SaveDialog
from tests.support import files, recordings, wire
from tests.support.driver import SAMPLE


def exported(user, path, table, *, raw=False):
    user.run("Export Table")
    dialog = user.dialog(ExportDialog)
    dialog.choose(table)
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


def test_as_displayed_has_the_added_columns_and_the_order_of_the_list(start, tmp_path):
    (tmp_path / "settings.json").write_text('{"columns": ["sbas.type"], "time": "elapsed"}')
    (log := tmp_path / "s.pcap").write_bytes(
        files.udp_pcap(
            [wire.ga_message(1000 * n, wire.sbas_frame(kind, second=n)) for n, kind in enumerate((62, 2, 63))],
            [0, 1, 2.5],
        )
    )
    user = start()
    user.open(log)
    user.list.horizontalHeader().setSortIndicator(6, Qt.SortOrder.DescendingOrder)
    rows = exported(user, tmp_path / "list.csv", AS_DISPLAYED)

    assert list(rows[0]) == [column.title for column in user.list.rows.columns if column.title != "Train"]
    assert [(row["No."], row["Time (Elapsed, s)"]) for row in rows] == [("3", "2.5"), ("1", "0.0"), ("2", "1.0")]
    assert [list(row.values())[-2] for row in rows] == ["63", "62", "2"]
    assert rows[0]["Info"].endswith("Sun 00:00:02.000 SBAS time")


def test_the_counts_follow_the_messages_and_the_empty_tables_stand_aside(user):
    user.click_message(1)
    user.run("Export Table")
    dialog = user.dialog(ExportDialog)
    lines = dialog.tree.lines
    assert (lines["gaps"].text(1), lines["protection"].text(1)) == ("2", "not counted")
    assert (lines["gaps"].isHidden(), lines["giove"].isHidden()) == (False, True)
    dialog.choose("gaps")
    user.settle()
    assert dialog.preview.rows.table["missing"].to_list() == [4, 4]

    next(button for button in dialog.scope.buttons() if "Selected" in button.text()).click()
    user.settle()
    assert (lines["messages"].text(1), lines["ga"].isHidden(), lines["gaps"].isHidden()) == ("1", True, False)
    assert dialog.caption.text().endswith("These messages have none.")


@pytest.mark.parametrize("role", ["capture", "navigation", "reference"])
def test_an_export_never_replaces_an_input(empty, tmp_path, role):
    (tmp_path / "navigation.ems").write_text(recordings.rinex(3, recordings.gps_record(3)))
    empty.window.settings = Settings(nav=(str(tmp_path / "navigation.ems"),))
    empty.open(shutil.copy(SAMPLE, tmp_path / "capture.ems"))
    empty.run("SBAS Messages as EMS")
    empty.answer_file_dialog(tmp_path / "reference.ems")
    empty.run("Compare with Recordings")
    empty.answer_file_dialog(tmp_path / "reference.ems")
    empty.dialog(ComparisonDialog).close()
    before = (path := tmp_path / f"{role}.ems").read_bytes()
    empty.run("SBAS Messages as EMS")
    empty.dialog(QFileDialog).setOption(QFileDialog.Option.DontConfirmOverwrite)
    empty.answer_file_dialog(path)

    assert "the file being read" in empty.window.banner.label.text()
    assert path.read_bytes() == before


def test_a_finding_is_exported_as_evidence_and_copied_as_a_ticket(user, tmp_path):
    number, key = user.capture.table("findings").select("number", "key").row(0)
    user.click_message(number)
    user.run("Copy as Ticket")
    assert key in QApplication.clipboard().text()
    user.run("Export Evidence")
    user.answer_file_dialog(tmp_path / "evidence.pcapng")
    assert key in load(tmp_path / "evidence.pcapng").table("findings")["key"]
