import polars as pl

from analyzer.gui.dialogs.export_table import ExportDialog
from analyzer.views.plots.fields import Pick


def saved(user, path):
    user.answer_file_dialog(path)
    assert path.exists(), user.window.banner.label.text()
    return pl.read_csv(path, infer_schema_length=None)


def test_only_the_ticked_columns_are_written_and_the_choice_is_kept(user, tmp_path):
    user.run("Export Table")
    dialog = user.dialog(ExportDialog)
    dialog.choose("gaps")
    user.settle()
    dialog.columns.none.click()
    assert not dialog.buttons.button(dialog.buttons.StandardButton.Ok).isEnabled()
    dialog.columns.tick_only(["train", "missing"])
    assert dialog.preview.rows.shown == ["train", "missing"]
    dialog.accept()
    assert saved(user, tmp_path / "gaps.csv").columns == ["train", "missing"]
    user.run("Export Table")
    assert user.dialog(ExportDialog).columns.chosen == ["train", "missing"]


def test_a_field_of_the_tree_has_a_row_for_each_value(user, tmp_path):
    number = user.capture.table("ga").filter(sbas_type=2)["number"][3]
    user.click_message(number)
    in_tree = [line.node for line in user.tree.lines if line.node.key == "sbas.udrei"]
    user.click_field(in_tree[0].name)
    user.run("Export Values")
    user.dialog(ExportDialog).accept()
    rows = saved(user, tmp_path / "udrei.csv").filter(number=number)
    assert rows["entry"].to_list() == list(range(1, 14))  # DO-229 gives a message of type 2 13 slots
    assert rows["raw"].to_list() == [node.raw for node in in_tree]
    assert rows["satellite"].n_unique() == 13
    assert set(rows["train"]) == {4711}


def test_every_plot_exports_its_values(user, tmp_path):
    user.click_message(len(user.capture) // 2)
    user.plots.fields.show([Pick("M_LNAVAF0", "G05")])
    user.settle()
    tables = {}
    for place, title in enumerate(user.plots._pictures):
        user.raise_dock(title)
        user.plots.exporting.aboutToShow.emit()
        next(action for action in user.plots.exporting.actions() if action.text() == f"{title}…").trigger()
        tables[title] = saved(user, tmp_path / f"{place}.csv")
        assert tables[title]["time"].count() == tables[title].height > 0
    clocks = user.capture.table("lnav").filter(satellite="G05")["M_LNAVAF0"].to_list()
    assert tables[next(iter(user.plots.fields.plots))].select("value", "unit").rows() == [(af0, "s") for af0 in clocks]
    levels = tables["Protection Level"].filter(quantity="HPL")["value"]
    assert levels.sort().to_list() == user.capture.table("protection")["hpl"].sort().to_list()
    assert tables["Message Types"].height == user.capture.table("ga").filter("crc_ok").height
