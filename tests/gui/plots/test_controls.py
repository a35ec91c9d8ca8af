"""What every plot over time can do, tried on the traffic: two messages a second go to the train."""

import pytest
from PySide6.QtCore import QPoint, Qt

from analyzer.gui.plots.parts.legend import Legend, no_swatch
from tests.support.driver import LEFT


@pytest.fixture
def plot(user):
    user.raise_dock("Traffic")
    return user.plots.traffic


def test_a_level_drag_zooms_the_time_and_filters_nothing(user, plot):
    user.drag(plot, user.point_in(plot, 300, 1), user.point_in(plot, 600, 1) + QPoint(0, 5))
    assert user.plots.timeline.span == pytest.approx((300, 600), abs=5)
    assert (user.window.filters.edit.text(), plot.values.part) == ("", None)


def test_a_plot_fills_the_window_and_goes_back(user, plot):
    before, layout = plot.size(), user.window.saveState()
    user.plots.filling.toggle("Traffic")
    user.settle()
    assert plot.width() == user.window.width()
    assert plot.height() > 2 * before.height()
    user.qtbot.keyClick(plot, Qt.Key.Key_Escape)
    user.settle()
    assert (plot.size(), user.window.saveState()) == (before, layout)

    user.run("Plot Fills the Window")
    assert user.plots.filling.isVisible()
    user.raise_dock("Fields")
    assert not user.plots.filling.isVisible()


@pytest.mark.parametrize("width", [90, 200, 500, 3000])
def test_a_legend_shows_or_counts_every_entry(qtbot, width):
    legend, names = Legend(), [f"Train {train}, stream 0" for train in range(15)]
    qtbot.addWidget(legend)
    legend.resize(width, 10)
    legend.list((name, no_swatch) for name in names)
    assert all(legend.rect().toRectF().contains(box) for box in legend.boxes.values())
    if list(legend.boxes) != names:
        qtbot.mouseClick(legend, LEFT, pos=legend.more.center().toPoint())
        assert [action.text() for action in legend.menu.actions()] == names
        legend.menu.close()


def test_the_second_cursor_measures_an_accuracy_and_a_status_can_be_hidden(user):
    accuracy, health = user.plots.accuracy, user.plots.health
    assert accuracy.values_at(500)["G05"] == (13.65, "m")  # URA index 5
    user.plots.timeline.measure_to(500)
    assert accuracy.measurement.text().startswith("Δt +500.000 s")

    row = next(place for place, row in enumerate(health.rows) if row.title == "G12 LNAV")
    assert "unhealthy" in user.hover(health, 900, row)
    health.legend.toggle("unhealthy")
    assert user.hover(health, 900, row) == ""
