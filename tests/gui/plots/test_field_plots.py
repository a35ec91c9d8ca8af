import json

import pytest
from PySide6.QtCore import Qt

from analyzer.gui.dialogs.field_picker import FieldPicker
from analyzer.views.plots.fields import Pick, present_fields
from tests.support.driver import LEFT

G05 = Pick("sbas.correction", "G05")


def shown(user, *picks):
    user.plots.fields.show(picks)
    user.settle()
    return list(user.plots.fields.plots.values())[-1]


def test_the_list_has_the_numbers_that_the_messages_have(sample):
    listed = set(present_fields(sample.dissection)["name"])
    firsts = [
        *sample.table().unique("NID_MESSAGE")["number"],
        *sample.table("ga").unique("sbas_type")["number"],
        sample.table("lnav")["number"][0],
    ]
    roots = [root for number in firsts for root in sample.message(number).tree]
    in_trees = {node.key for root in roots for node in root.walk() if node.raw is not None}
    assert {"M_LNAVURA", "sbas.correction"} <= in_trees - {""} <= listed
    assert not any(name.startswith("rrlp") for name in listed)


def test_fields_are_searched_and_ticked_for_one_plot(user):
    user.run("Plot Fields")
    picker = user.dialog(FieldPicker)
    for search, satellite in (("sbas.correction", "G05"), ("sbas.correction", "G12"), ("LATENCY", "G12")):
        picker.satellite.setCurrentText(satellite)
        picker.search.setText(search)
        picker.list.currentItem().setCheckState(0, Qt.CheckState.Checked)
    picker.accept()
    user.settle()
    (plot,) = user.plots.fields.plots.values()

    assert [(line.curve.name, line.unit) for line in plot.lines[:3]] == [
        ("sbas.correction G05", "m"),
        ("sbas.correction G12", "m"),
        ("latency Stream 0", "s"),
    ]
    assert [band.title for band in plot.bands.values()] == ["sbas.correction in m", "latency in s"]


def test_a_satellite_without_the_field_gets_no_other_values(user):
    plot = shown(user, G05, Pick("M_LNAVURA", "E11"), Pick("L_PACKET", "G05"))
    assert [curve.name for curve in plot.curves] == ["sbas.correction G05"]
    assert {"M_LNAVURA E11: no value", "L_PACKET G05: no value"} <= set(plot.legend.entries)


def test_a_legend_entry_hides_its_curve_or_shows_it_alone(user):
    plot = shown(user, G05, Pick("sbas.correction", "G12"), Pick("sbas.correction", "G02"))
    names, place = [curve.name for curve in plot.curves], plot.legend.boxes["G05"].center().toPoint()
    user.qtbot.mouseClick(plot.legend, LEFT, pos=place)
    assert [curve.name for curve in plot.curves] == names[1:]
    user.qtbot.mouseDClick(plot.legend, LEFT, pos=place)
    assert [curve.name for curve in plot.curves] == ["G05"]
    plot.legend.toggle("G05")
    assert (plot.curves, "G05" in plot.legend.boxes) == ([], True)


def test_the_second_cursor_measures_between_two_messages(user):
    plot, fast = shown(user, G05), user.capture.table("sbas_fast").filter(satellite="G05")
    first, second = fast.row(10, named=True), fast.row(100, named=True)
    start, end = (user.capture.table()["elapsed"][row["number"] - 1] for row in (first, second))
    user.window.document.select(first["number"])
    user.plots.timeline.show(end - 50, end + 50)
    point = user.point_in(plot, end + 0.5, plot.bands["m"].place(second["correction"]))
    user.qtbot.mouseClick(plot.graph.viewport(), LEFT, Qt.KeyboardModifier.ShiftModifier, point)

    assert user.number == first["number"]
    assert (
        f"Δt {end - start:+.3f} s;  G05: Δ {second['correction'] - first['correction']:+g} m" in plot.measurement.text()
    )
    user.run("Second Cursor On or Off")
    assert not plot.measurement.isVisible()


def test_a_slanting_drag_zooms_the_values_too(user):
    plot = shown(user, G05)
    user.drag(plot, user.point_in(plot, 300, 0.2), user.point_in(plot, 600, 0.7))
    assert (plot.frame.bottom, plot.frame.top) == pytest.approx((0.2, 0.7), abs=0.02)
    assert plot.fit_button.isVisible()
    user.run("Whole Capture")
    assert (plot.frame.bottom, plot.frame.top, plot.fit_button.isVisible()) == (0, 1, False)


def test_plots_are_remembered_until_closed_and_damage_is_ignored(user, start, sample):
    shown(user, G05, Pick("latency"))
    path = user.window.store.path
    stored = json.loads(path.read_text())
    fields = [{"name": "gone", "satellite": ""}, {"name": "T_GAM", "satellite": "X99"}, {"name": []}, 7]
    damaged = [None, "T_GAM", {"fields": 3}, {"fields": fields}, {"fields": [{"name": "info", "satellite": ""}]}]
    path.write_text(json.dumps(stored | {"plots": damaged + stored["plots"]}))
    later = start()
    later.window.document.open(sample)
    later.settle()
    ((name, plot),) = later.plots.fields.plots.items()
    assert plot.picks == (G05, Pick("latency"))
    assert not plot.can_be_seen  # the first screen stays the overview

    later.plots.fields.change(name, ())
    later.settle()
    later.window.document.select(5)
    assert name not in later.window.docks
    assert json.loads(path.read_text())["plots"] == damaged
