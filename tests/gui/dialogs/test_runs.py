import shutil

from analyzer.cli.main import main
from analyzer.gui.dialogs.runs import RunsDialog
from tests.support.driver import FAULTY, SAMPLE


def compared(user, path):
    user.run("Compare with Another Run")
    user.answer_file_dialog(path)
    return user.dialog(RunsDialog)


def test_a_new_error_leads_to_its_message_and_is_mended_the_other_way_round(empty, tmp_path):
    empty.open(shutil.copy(FAULTY, tmp_path))
    dialog = compared(empty, shutil.copy(SAMPLE, tmp_path))
    assert dialog.headline.text().startswith("WORSE")
    assert dialog.old.lanes.isVisible()
    assert dialog.old.y() < dialog.new.y()
    for time in (0, 500):
        old, new = (each.lanes.mapTo(dialog, each.lanes.point_of(time, 0)).x() for each in (dialog.old, dialog.new))
        assert abs(old - new) < 1

    def click(code):
        table = dialog.findings.rows.table
        place = table["Finding"].str.starts_with(code).arg_max()
        dialog.findings.clicked.emit(dialog.findings.rows.index(place, 0))
        assert empty.number == empty.capture.table("findings").filter(code=code)["number"][0]
        return table["Status"][place]

    assert click("sbas.crc") == "new"
    dialog.swap.click()
    empty.settle()
    assert dialog.headline.text().startswith("NOT WORSE")
    assert click("cei.iod") == "mended"


def test_a_capture_is_no_worse_than_its_own_report(empty, tmp_path):
    path, report = shutil.copy(FAULTY, tmp_path), tmp_path / "report.json"
    main(["check", path, "--report", str(report)])
    empty.open(path)
    dialog = compared(empty, report)
    assert set(dialog.findings.rows.table["Status"]) == {"still there"}
    assert "A report has no lanes" in dialog.old.title.text()
