"""The sample lasts 1,200 s. G05's URA rises, E11 has no prediction, and G12 goes unhealthy after 40 % of it."""

import numpy as np
from PySide6.QtCore import Qt

from analyzer.views.plots.arithmetic import compressed


def test_a_group_opens_on_a_click_and_another_file_starts_at_the_top(user, sample):
    health = user.plots.health
    folded = health.row_titles()
    health.scroll_bar.setValue(health.scroll_bar.maximum())
    user.click_plot(health, 600, len(folded) - 1)
    assert len(health.row_titles()) == len(folded) + len(health.content.groups[-1].members)
    health.scroll_bar.setValue(5)
    assert health.scroll_bar.value() == 5

    user.window.document.open(sample)
    user.settle()
    assert (health.scroll_bar.value(), health.row_titles()) == (0, folded)


def test_the_list_of_changes_sorts_and_leads_to_the_data_set(user):
    health = user.plots.health
    health.as_list.click()
    table = health.changes
    table.horizontalHeader().setSortIndicator(table.rows.shown.index("Source"), Qt.SortOrder.AscendingOrder)
    assert table.isVisible()
    assert table.rows.table["Source"].is_sorted()
    row = table.rows.table.select("Satellite", "Source", "After").rows().index(("G12", "LNAV", "unhealthy"))
    table.clicked.emit(table.rows.index(row, 0))
    assert user.tree.currentItem().parent().node.find("M_LNAVSVHEALTH").raw == 63


def test_accuracy_is_in_metres_one_source_at_a_time(user):
    accuracy = user.plots.accuracy
    assert "G05 LNAV URA: 13.65 m (index 5)" in user.hover(accuracy, 500, accuracy.row_titles().index("G05"))
    accuracy.source.setCurrentIndex(1)
    assert "E11 I/NAV SISA: no prediction (index 255)" in user.hover(accuracy, 800, 0)
    assert "no prediction" in accuracy.legend.entries


def test_a_click_on_a_name_shows_its_curve_and_others_can_be_added(user):
    accuracy = user.plots.accuracy
    user.click_plot(accuracy, accuracy.frame.time_at(-15), accuracy.row_titles().index("G05"))
    user.settle()
    assert accuracy.curves == ["G05"]
    assert "G05 LNAV URA: 13.65 m" in user.hover(accuracy, 500, compressed(np.array(13.65)))
    accuracy.chooser.menu().aboutToShow.emit()
    accuracy.chooser.boxes["G12"].click()
    assert set(accuracy.curves) == {"G05", "G12"}
