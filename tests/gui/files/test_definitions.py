"""The window under a lab's own draft of the ICD."""

import csv
import hashlib
import json
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QLabel

from analyzer import Settings, load
from analyzer.gui.dialogs.export_table import ExportDialog
from analyzer.gui.dialogs.reference import ReferenceDialog
from analyzer.gui.dialogs.settings import SettingsDialog
from analyzer.gui.messages.colouring import Rule
from analyzer.views.plots.fields import Pick
from tests.support import drafts
from tests.support.sessions import pcap_of

BIASES = [-12.25, 1.5]  # -49 and 6 steps of 0.25 m
MONITOR = 7  # the message that carries them


@pytest.fixture
def draft(tmp_path):
    return Path(drafts.saved(tmp_path))


@pytest.fixture
def lab(tmp_path):
    (path := tmp_path / "lab.pcap").write_bytes(pcap_of(drafts.session()))
    return path


def preferring(start, draft, **stored):
    text = json.dumps({"version": 1, "settings": {"definitions": str(draft)}} | stored)
    draft.with_name("settings.json").write_text(text)
    return start()


def said(user):
    return user.window.definitions.label.text()


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def plotted(user):
    return [value for plot in user.plots.fields.plots.values() for curve in plot.curves for value in curve.value]


def choose(user, name):
    user.run("Preferences")
    dialog = user.dialog(SettingsDialog)
    dialog.editors["definitions"].show_name(str(name))
    dialog.accept()
    user.settle()


def test_the_file_is_chosen_and_cleared_in_preferences_and_leaves_nothing_behind(empty, draft, lab):
    empty.open(lab)
    assert not empty.window.definitions.isVisible()
    empty.run("Preferences")
    dialog = empty.dialog(SettingsDialog)
    field = dialog.editors["definitions"]
    field.show_name(str(lab.with_name("gone.toml")))
    dialog.accept()
    assert dialog.isVisible()
    assert "gone.toml: no such file" in field.remark.text()

    field.browse.click()
    empty.answer_file_dialog(draft)
    assert "Week 7" in field.remark.text()
    dialog.accept()
    empty.settle()
    assert (empty.capture.verdict().word, empty.capture.settings.t_gamrtimeout) == ("PASS", 3000)
    assert said(empty) == f"Definitions: Week 7 (draft.toml, SHA-256 {sha256(draft)})."
    assert json.loads(empty.window.store.path.read_text())["settings"] == {"definitions": str(draft), "position": ""}

    empty.run("Preferences")
    dialog = empty.dialog(SettingsDialog)
    dialog.editors["definitions"].clear.click()
    dialog.accept()
    empty.settle()
    assert (empty.capture.verdict().word, empty.capture.settings) == ("FAIL", Settings())
    assert not empty.window.definitions.isVisible()


def test_a_stored_file_that_is_missing_is_said_and_stays_chosen(start, draft, lab):
    draft.unlink()
    user = preferring(start, draft)
    assert f"{draft}: no such file" in said(user)
    user.open(lab)
    assert user.capture is None
    assert "The definitions cannot be used" in user.window.banner.label.text()

    draft.write_text(drafts.DRAFT)
    user.run("Reload Definitions")
    assert user.capture.verdict().word == "PASS"


def test_a_review_names_the_definitions_of_its_capture_alone(empty, draft, lab):
    lab.with_name("lab.pcap.review.toml").write_text('version = 1\n[settings]\ndefinitions = "draft.toml"\n')
    empty.open(lab)
    assert sha256(draft) in said(empty)
    assert {"72 GA Message", "62 Heartbeat"} <= {cell for row in range(7) for cell in empty.list.rows.cells(row)}
    for title in empty.window.docks:
        empty.raise_dock(title)
    assert not empty.window.banner.isVisible()
    empty.open(lab.rename(lab.with_name("other.pcap")))
    assert not empty.window.definitions.isVisible()


def test_reloading_keeps_the_place_and_a_fault_keeps_the_old_definitions(start, draft, lab):
    user = preferring(start, draft, columns=["M_BIAS"])
    user.open(lab)
    user.type_filter("nid_message == 72")
    user.click_message(MONITOR)
    user.run("Expand All")
    user.click_field("M_BIAS")
    user.run("Plot over Time")
    user.plots.timeline.zoom(0.5)
    user.list.horizontalHeader().setSortIndicator(0, Qt.SortOrder.DescendingOrder)

    def place():
        expanded = [line.isExpanded() for line in user.tree.lines if line.node.children]
        return user.number, user.shown, user.tree.node.path, expanded, user.plots.timeline.span

    before, old = place(), sha256(draft)
    draft.write_text(drafts.DRAFT.replace("scale = 0.25", "scael = 0.125"))
    user.qtbot.waitUntil(lambda: "has changed" in said(user))
    user.run("Reload Definitions")
    assert all(part in user.window.banner.label.text() for part in (str(draft), "M_BIAS.scael", "try scale"))
    assert (old in said(user), user.tree.node.value, place()) == (True, BIASES[0], before)

    draft.write_text(drafts.DRAFT.replace("scale = 0.25", "scale = 0.125"))
    user.qtbot.keyClick(user.list, "L", Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier)
    user.settle()
    assert (user.tree.node.value, plotted(user), place()) == (-6.125, [-6.125, 0.75], before)
    assert said(user).endswith(f"{sha256(draft)}).")
    assert not user.window.banner.isVisible()


def test_a_users_field_is_completed_looked_up_and_exported(start, draft, lab):
    user = preferring(start, draft)
    user.open(lab)
    user.qtbot.keyClicks(user.window.filters.edit, "m_bia")
    assert [word.upper() for word in user.window.filters.edit.words.stringList()] == ["M_BIAS"]
    user.window.filters.edit.offers.popup().hide()
    user.click_message(MONITOR)
    user.run("Expand All")
    user.click_field("M_BIAS")
    assert "9 bits" in user.window.status.detail.text()
    user.run("Show Definition")
    assert "Unit: m" in user.dialog(ReferenceDialog).definition.toPlainText()

    user.run("Export Table")
    dialog = user.dialog(ExportDialog)
    assert dialog.tree.lines["biases"].text(1) == "2"
    dialog.choose("biases")
    user.settle()
    dialog.accept()
    user.answer_file_dialog(output := lab.with_name("biases.csv"))
    assert [float(row["M_BIAS"]) for row in csv.DictReader(output.read_text("utf-8-sig").splitlines())] == BIASES


def test_what_names_a_users_field_outlasts_the_absence_of_its_definitions(start, draft, lab):
    user = preferring(start, draft, columns=["M_BIAS"])
    user.open(lab)
    user.type_filter("m_bias < 0")
    user.plots.fields.show([Pick("M_BIAS")])
    user.window.colouring.replace([Rule("Bias", "m_bias < 0", "#ff0000")])
    user.settle()
    choose(user, "")
    assert (len(user.shown), plotted(user)) == (len(user.capture), [])
    assert user.window.filters.edit.error
    assert "Internal" not in user.window.banner.label.text()
    user.click_field("T_TRAIN")
    user.run("Add as Column")
    user.window.close()

    later = start()
    later.open(lab)
    choose(later, draft)
    later.raise_dock("M_BIAS")
    assert (later.shown, sorted(plotted(later))) == ([MONITOR], BIASES)
    assert later.window.store.strings("columns") == ["M_BIAS", "T_TRAIN"]
    assert any("-12.25" in cell for cell in later.list.rows.cells(0))
    assert later.list.rows.colour_of(MONITOR) == "#ff0000"


def test_the_usual_colours_follow_a_message_to_its_new_number(start, draft, lab):
    draft.write_text(drafts.DRAFT.replace("number = 62", "number = 63") + "[messages.63]\nnumber = 62\n")
    user = preferring(start, draft)
    user.open(lab)
    rule = next(rule for rule in user.window.colouring.rules if rule.name == "Data sets")
    assert set(user.capture.filter(rule.filter).table()["NID_MESSAGE"]) == {62}


def test_markup_in_the_file_stays_text(start, draft, lab):
    markup = "<b>a&b</b>"
    text = drafts.DRAFT.replace("Week 7", markup).replace('unit = "m"', f'unit = "<i>m"\nlabel = "{markup}"')
    draft.write_text(text)
    user = preferring(start, draft, columns=["M_BIAS"])
    user.open(lab)
    user.click_message(MONITOR)
    user.run("Expand All")
    line = user.click_field("M_BIAS")
    user.run("Plot over Time")
    user.run("Preferences")
    labels = [label for label in user.window.findChildren(QLabel) if markup in label.text()]
    assert {label.textFormat() for label in labels} == {Qt.TextFormat.PlainText}
    tip = QTextDocument()
    tip.setHtml(line.data(0, Qt.ItemDataRole.ToolTipRole))
    assert "<i>m" in tip.toPlainText()


def test_a_live_capture_ends_in_the_definitions_with_which_it_began(start, draft, lab):
    class Recorded:
        """In place of dumpcap, with every frame written."""

        path, is_running = lab, True

        def stop(self, settings):
            return load(lab, settings)

    user, old = preferring(start, draft), sha256(draft)
    user.window.live.follow(Recorded())
    user.qtbot.waitUntil(lambda: user.capture is not None, timeout=30_000)
    assert old in said(user)
    assert not user.window.commands["Reload Definitions"].isEnabled()
    draft.write_text("not TOML")
    user.run("Stop")
    assert (user.capture.verdict().word, user.capture.icd.sha256) == ("PASS", old)
