import pytest
from PySide6.QtCore import Qt

from analyzer.gui.dialogs.field_picker import FieldPicker
from analyzer.gui.dialogs.reference import ReferenceDialog


@pytest.fixture
def at_ura(user):
    user.window.document.select(user.capture.table("lnav").filter(M_LNAVURA=5)["number"][0])
    user.click_field("M_LNAVURA")
    return user


def test_apply_and_prepare_as_filter(at_ura):
    menus, numbers = at_ura.window.field_menu, at_ura.capture.table("lnav").filter(M_LNAVURA=5)["number"].to_list()
    menus.apply.actions()[0].trigger()
    at_ura.settle()
    assert at_ura.shown == numbers

    at_ura.click_field("NID_GSV")
    menus.prepare.actions()[-1].trigger()
    assert at_ura.window.filters.edit.text() == "m_lnavura == 5 && !(nid_gsv == G05)"
    assert at_ura.shown == numbers


def test_a_column_shows_every_occurrence_sorts_and_is_remembered(at_ura, start, sample):
    at_ura.run("Add as Column")
    first = at_ura.capture.table("lnav")["number"][0]
    assert at_ura.list.rows.cells(first - 1)[-2] == "0, 0, 0, 0, 0, 0"
    at_ura.list.horizontalHeader().setSortIndicator(6, Qt.SortOrder.DescendingOrder)
    assert at_ura.shown[0] == at_ura.number

    later = start()
    later.window.document.open(sample)
    later.settle()
    assert later.list.rows.columns[-2].field == "M_LNAVURA"
    later.window.field_menu.columns_menu.aboutToShow.emit()
    later.window.field_menu.columns_menu.actions()[0].trigger()
    later.settle()
    assert later.list.rows.columns[-2].title == "Bytes"


@pytest.mark.parametrize("name", ["correction", "udrei"])
def test_plotting_from_a_satellites_line_plots_that_satellite(user, name):
    number = user.capture.table("ga").filter(sbas_type=2)["number"][9]
    fast = user.capture.table("sbas_fast")
    user.window.document.select(number)
    satellite = fast.filter(number=number)["satellite"][2]
    user.tree.setCurrentItem([line for line in user.tree.lines if line.node.key == f"sbas.{name}"][2])
    user.run("Plot over Time")
    plot = user.plots.fields.plots[f"sbas.{name} {satellite}"]

    assert plot.can_be_seen
    assert [curve.name for curve in plot.curves] == [satellite]
    assert plot.curves[0].value.tolist() == fast.filter(satellite=satellite)[name].to_list()
    assert ("in m" in plot.legend.entries) == (name == "correction")
    plot.split.setCurrentText("By stream")
    assert [curve.name for curve in plot.curves] == [f"{satellite} Stream 0"]


def test_a_data_sets_line_offers_its_fields_and_another_is_added(at_ura):
    at_ura.tree.setCurrentItem(at_ura.tree.currentItem().parent())
    at_ura.run("Plot over Time")
    picker = at_ura.dialog(FieldPicker)
    picker.search.setText("lnavura")
    picker.accept()
    at_ura.click_field("M_LNAVAF0")
    menu = at_ura.window.field_menu.add_to_plot
    menu.aboutToShow.emit()
    menu.actions()[0].trigger()
    at_ura.settle()

    assert [curve.name for curve in at_ura.plots.fields.plots["M_LNAVURA G05"].curves] == [
        "M_LNAVURA G05",
        "M_LNAVAF0 G05",
    ]


def test_the_definition(at_ura):
    at_ura.run("Show Definition")

    assert "Clause: 4.4.3.2" in at_ura.dialog(ReferenceDialog).definition.toPlainText()
