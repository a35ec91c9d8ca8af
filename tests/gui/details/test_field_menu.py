import pytest
from PySide6.QtCore import Qt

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
    assert later.list.rows.columns[-2].title == "M_LNAVURA"
    later.window.field_menu.columns_menu.aboutToShow.emit()
    later.window.field_menu.columns_menu.actions()[0].trigger()
    later.settle()
    assert later.list.rows.columns[-2].title == "Len"


def test_a_field_is_plotted_by_satellite_with_its_unit(user):
    user.window.document.select(user.capture.table("ga").filter(sbas_type=2)["number"][9])
    user.tree.select_bit(user.window.document.message["correction"].bit_offset)
    user.run("Plot over Time")
    plot = user.plots.fields["sbas.correction"]
    g05 = next(curve for curve in plot.curves if curve.name == "G05")

    assert g05.value.tolist() == user.capture.table("sbas_fast").filter(satellite="G05")["correction"].to_list()
    assert "in m" in plot.legend.entries
    plot.split.setCurrentText("By stream")
    assert [curve.name for curve in plot.curves] == ["Stream 0"]


def test_the_definition(at_ura):
    at_ura.run("Show Definition")

    assert "Clause: 4.4.3.2" in at_ura.dialog(ReferenceDialog).definition.toPlainText()
