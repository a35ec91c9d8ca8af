"""The sample lasts 1,200 s. G12 goes unhealthy after 40 % of it, and the streams drop out after 80 %."""

import re

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QWheelEvent
from PySide6.QtWidgets import QApplication

from analyzer.gui.plots.parts.saving import picture_of


def test_a_click_on_an_unhealthy_span_selects_the_report(user):
    health = user.plots.health
    row = health.row_titles().index("G12 LNAV")
    assert user.hover(health, 300, row).startswith("G12 LNAV: healthy")
    assert user.hover(health, 900, row).startswith("G12 LNAV: unhealthy")
    user.click_plot(health, 900, row)
    assert user.tree.node.text == "G12"
    assert user.tree.currentItem().parent().node.find("M_LNAVSVHEALTH").raw == 63
    assert user.list.selected_numbers().tolist() == [user.number]
    assert user.plots.timing.cursor_line.value() == pytest.approx(user.capture.table()["elapsed"][user.number - 1])


def test_a_gap_is_marked_between_its_limits(user):
    timing = user.plots.timing
    assert {"T_NVGAMBUR", "T_GATIMEOUT", "gap"} <= set(timing.legend.entries)
    assert {name: set(table["value"]) for name, table, _ in timing.limits} == {"T_NVGAMBUR": {1}, "T_GATIMEOUT": {6}}
    assert re.search(r"gap of 4(\.\d+)? s\. Both directions were silent", user.hover(timing, 964, 1))
    user.click_plot(timing, 964, 1)
    assert user.number in user.capture.table("gaps")["number"]


def test_the_wheel_zooms_and_a_drag_pans_every_plot(user):
    plot, plain = user.plots.timing, Qt.KeyboardModifier.NoModifier
    viewport, point = plot.graph.viewport(), user.point_in(plot, 600, 1)
    place = QPointF(point), QPointF(viewport.mapToGlobal(point))
    wheel = QWheelEvent(*place, QPoint(), QPoint(0, 600), Qt.MouseButton.NoButton, plain, Qt.ScrollPhase(0), False)
    QApplication.sendEvent(viewport, wheel)
    start, end = user.plots.health.view.viewRange()[0]
    assert 400 < start < 600 < end < 800
    user.drag(plot, point, point - QPoint(100, 0), Qt.KeyboardModifier.ShiftModifier)
    assert user.plots.accuracy.view.viewRange()[0][0] > start + 20
    user.run("Whole Capture")
    assert user.plots.timeline.span[0] < 0


def test_a_saved_plot_stands_by_itself(user):
    drawing = picture_of(user.plots.accuracy, "Accuracy", ".svg").decode()
    for words in (f"Accuracy: {user.capture.path.name}", "Worst URA", "LNAV URA", "2.4 m", "warning", "UTC"):
        assert words in drawing


def test_the_keys_pan_a_plot_and_open_its_menu(user):
    plot, timeline = user.plots.timing, user.plots.timeline
    timeline.show(100, 200)
    plot.setFocus()
    user.settle()
    assert user.window.focusWidget() is plot.graph
    user.qtbot.keyClick(plot.graph, Qt.Key.Key_Right)
    assert timeline.span == (125, 225)
    QApplication.sendEvent(plot.graph, QContextMenuEvent(QContextMenuEvent.Reason.Keyboard, QPoint(), QPoint()))
    assert plot.menu.isVisible()
    plot.menu.close()
